#!/bin/sh
# A checker to start from: pixels must be nearly square.
#   etalon validate --only 7.1.6/C-0-3 -- examples/pixel-aspect.sh
IFS=x read -r width_px height_px </sys/class/drm/card0-Virtual-1/modes
width_mm=$(etalon rig ruler | sed -n 's/^width_mm=//p')
height_mm=$(etalon rig ruler | sed -n 's/^height_mm=//p')

# A pixel's width over its height is wide / tall. Whole numbers keep the bounds exact.
wide=$((width_mm * height_px)) tall=$((height_mm * width_px))
if [ $((100 * wide)) -ge $((90 * tall)) ] && [ $((100 * wide)) -le $((115 * tall)) ]; then
    echo "PASS 7.1.6/C-0-3"
else
    echo "FAIL 7.1.6/C-0-3 ${width_px}x$height_px px on ${width_mm}x$height_mm mm"
fi
