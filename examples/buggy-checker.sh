#!/bin/sh
# A checker with a realistic bug, for Etalon to find. Its author took the tolerance on the pixel
# aspect ratio to be 15% either way; the CDD allows 15% above square but only 10% below.
# It also looks only at the default display.
#   etalon validate --only 7.1.6/C-0-3 --only 7.1.1.1/W-0-1 -- examples/buggy-checker.sh
IFS=x read -r width_px height_px </sys/class/drm/card0-Virtual-1/modes

etalon rig ruler | awk -F = -v width_px="$width_px" -v height_px="$height_px" '
    function verdict(id, ok, why) { print (ok ? "PASS" : "FAIL"), id, why }
    { ruler[$1] = $2 }
    END {
        aspect = (ruler["width_mm"] * height_px) / (ruler["height_mm"] * width_px)
        verdict("7.1.6/C-0-3", aspect >= 0.85 && aspect <= 1.15, "pixel aspect " aspect)

        # The diagonal, squared: the awk in the guest has no sqrt.
        square_in = (ruler["width_mm"] * ruler["width_mm"] + ruler["height_mm"] * ruler["height_mm"]) / (25.4 * 25.4)
        if (ENVIRON["ETALON_DEVICE_TYPE"] == "watch")
            verdict("7.1.1.1/W-0-1", square_in >= 1.1 * 1.1 && square_in <= 2.5 * 2.5, ruler["width_mm"] " x " ruler["height_mm"] " mm")
    }'
