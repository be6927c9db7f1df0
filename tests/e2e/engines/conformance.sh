#!/bin/sh
# conformance.sh ENGINE: boots one phone with the `etalon` on the PATH, and prints all that every
# engine must agree on, in sections. It needs only busybox and aplay, so it also runs inside a guest.
set -u

if [ "$1" != inside ]; then
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    echo "from the host" | etalon run phone --engine "$1" --journal "$work/journal" \
        --with "$0" --with aplay -- sh "$0" inside 2>"$work/errors"
    printf '== status\n%s\n== errors\n' "$?"
    cat "$work/errors"
    echo "== journal"
    grep -v '"sample"' "$work/journal"
    exit 0
fi

echo "== input"
cat
echo "to standard error" >&2

echo "== drivers"
cat /sys/class/drm/card0-*/modes
sha256sum </sys/class/drm/card0-Virtual-1/edid
grep -E '^(I|N|B):' /proc/bus/input/devices | sort
for sensor in /sys/bus/iio/devices/iio:device*; do
    cat "$sensor/name" "$sensor"/in_*_scale "$sensor"/scan_elements/*_type | xargs
done | sort
cat /proc/asound/pcm
etalon rig ruler | grep -v time_ns

# Two taps: when the rig says that it makes them, and when the kernel stamps their BTN_TOUCH.
touchscreen=$(grep -l touch /sys/class/input/event*/device/name | cut -d / -f 5)
exec 3<"/dev/input/$touchscreen"
echo "== clock"
cut -d ' ' -f 1 /proc/uptime
etalon rig ruler | sed -n 's/^time_ns=//p'
cut -d ' ' -f 1 /proc/uptime
echo "== taps"
for _ in 1 2; do
    etalon rig --after-ms 200 tap 500 500 | sed -n 's/^time_ns=//p'
    sleep 0.5
done
echo "== stamps"
while [ "$(grep -c . /tmp/stamps 2>/dev/null)" != 2 ]; do
    dd bs=24000 count=1 <&3 2>/dev/null | od -v -A n -t u8 -w24 |
        awk '$3 == 4316594177 { printf "%d%06d\n", $1 % 100000, $2 }' >>/tmp/stamps
done
cat /tmp/stamps

echo "== sound"
etalon rig listen | grep heard
yes '~~~~   ' | head -c 8000 | aplay -q -D hw:0,0 -f U8 -r 8000 --buffer-size 16000 --period-size 4000
etalon rig listen --ms 10000 | grep heard

echo "== probe"
etalon probe --json --only 5.5.1/C-1-1 --only '7.1.6/*' --only 7.2.4/C-2-1 --only 7.3.1/C-1-1
exit 7
