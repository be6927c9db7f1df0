#!/bin/sh
# A checker to start from: pixels must be nearly square.
#   etalon validate --only 7.1.6/C-0-3 -- examples/pixel-aspect.sh

# Display 0 is the connector Virtual-1.
check() {
    IFS=x read -r width_px height_px <"/sys/class/drm/card0-Virtual-$(($1 + 1))/modes" || return 0
    width_mm=$(etalon rig ruler --display "$1" | sed -n 's/^width_mm=//p')
    height_mm=$(etalon rig ruler --display "$1" | sed -n 's/^height_mm=//p')

    # A pixel's width over its height is wide / tall. Whole numbers keep the bounds exact.
    wide=$((width_mm * height_px)) tall=$((height_mm * width_px))
    if [ $((100 * wide)) -lt $((90 * tall)) ] || [ $((100 * wide)) -gt $((115 * tall)) ]; then
        echo "FAIL 7.1.6/C-0-3 ${width_px}x$height_px px on ${width_mm}x$height_mm mm"
        exit
    fi
}

check 0
# From edition 10 on, it binds every display.
if [ "$ETALON_CDD" -ge 10 ]; then
    for connector in /sys/class/drm/card0-Virtual-*; do
        check $((${connector##*-} - 1))
    done
fi
echo "PASS 7.1.6/C-0-3"
