#!/bin/sh
# Judges the one input or VR panel requirement in ETALON_ONLY, by its exit status.
has_feature() { grep -qF "\"android.hardware.$1\"" /vendor/etc/permissions/*.xml; }
rig() { etalon rig "$@" >/dev/null; }
size=$(cat /sys/class/drm/card0-Virtual-1/modes)
width=${size%x*} height=${size#*x}

# Prints the kind, code and value of each event that a command brings from the touchscreen.
events() {
    timeout 3 cat /dev/input/event0 >/tmp/events &
    sleep 0.1
    "$@"
    wait
    od -An -v -td2 -w24 /tmp/events | awk '{ print $9, $10, $11 }'
}
downs() { events "$@" | grep -c '^1 330 1$'; }
double_tap() { rig tap 100 100 && rig tap 100 100 --after-ms 150; }
lay_fingers() { for finger in 0 1 2 3 4 5; do rig tap $((100 + finger)) 100 --finger $finger; done; }
independent_fingers() {
    semi_mt=$((0x$(cat /sys/class/input/event0/device/properties) & 8))
    [ $semi_mt = 0 ] || { echo 1 && return; }
    events lay_fingers | grep -c '^3 57 [0-9]'
}
flash() {
    [ "$(getprop ro.etalon.vr.mode)" = true ] || exit 0
    rig photodiode place 100 100
    sleep 0.2 | modetest -M virtio_gpu -s "Virtual-1:$size" >/tmp/mode
    etalon rig photodiode read >/tmp/light
}
pulse() { sed -n "s/^pulses_$1=//p" /tmp/light; }

case $ETALON_ONLY in
7.2.5/C-1-3)
    ! has_feature faketouch || [ "$(downs rig tap 100 100)" = 1 ] ;;
7.2.5/C-1-4)
    ! has_feature faketouch || [ "$(downs double_tap)" = 2 ] ;;
7.2.5/C-1-5)
    end=$((width - 1))
    ! has_feature faketouch || events rig swipe 0 $((height / 2)) $end $((height / 2)) --over-ms 2000 | grep -q "^3 53 $end$" ;;
7.2.5/C-2-2)
    ! has_feature faketouch.multitouch.distinct || [ "$(independent_fingers)" -ge 2 ] ;;
7.2.5/C-3-2)
    ! has_feature faketouch.multitouch.jazzhand || [ "$(independent_fingers)" -ge 5 ] ;;
7.9.2/C-1-15)
    flash
    hz=$(sleep 4 | modetest -M virtio_gpu -v -s "Virtual-1:$size" 2>&1 | sed -n 's/^freq: \([0-9]*\).*/\1/p')
    [ "$(echo "$hz" | tail -n 1)" -ge 60 ] && [ $(($(pulse 1_start_ns) - $(pulse 0_start_ns))) -le 16666667 ] ;;
7.9.2/C-1-17)
    flash
    [ "$(pulse 0_duration_ns)" -le 5000000 ] ;;
7.9.2/C-1-23)
    flash
    # Half a step of the photodiode is allowed for rounding.
    [ $((100 * $(pulse 0_level_ppm) + 50)) -ge $((85 * $(pulse 3_level_ppm))) ] ;;
*) exit 2 ;;
esac
