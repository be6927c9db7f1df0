#!/bin/sh
# A checker with a bug: it adds up the latencies that the device reports, and never listens.
#   etalon validate --preset pro-audio --set audio.claims.output_latency_ms=4 \
#       --set audio.claims.input_latency_ms=3 --only 5.10/C-1-2 --with aplay -- examples/trusts-reported-latency.sh

# ALSA's delay is the frames in the ring, and then what the device says that it adds.
avail_and_delay() {
    aplay "$@" -q -v --test-position -D hw:0,0 -t raw -f dat -d 1 --buffer-size 3840 /dev/zero 2>&1 |
        sed -n 's/.*avail=\([0-9]*\) delay=\([0-9]*\).*/\1 \2/p' | tail -n 1
}
output=$(avail_and_delay --playback | awk '{ print $2 - (3840 - $1) }')
input=$(avail_and_delay --capture | awk '{ print $2 - $1 }')

awk -v frames=$((output + input)) -v period="$(getprop ro.etalon.audio.period_ms)" 'BEGIN {
    ms = frames / 48 + period
    print (ms <= 25 ? "PASS" : "FAIL"), "5.10/C-1-2 the round trip is", ms, "ms"
}'
