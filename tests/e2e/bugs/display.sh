#!/bin/sh
# Judges the one screen requirement in ETALON_ONLY, by its exit status.
holds() { awk "BEGIN { exit !($1) }"; }
reading() { etalon rig "$1" --display "${display:-0}" | sed -n "s/^$2=//p"; }
# Runs a test on each display, with its pixels in width_px and height_px.
on_each_display() {
    display=0
    for modes in /sys/class/drm/card0-Virtual-*/modes; do
        IFS=x read -r width_px height_px <"$modes"
        "$1" || return
        display=$((display + 1))
    done
}
edid() { od -An -tu1 -j "$1" -N 1 /sys/class/drm/card0-Virtual-1/edid; }
is_a() { case " $* " in *" $ETALON_DEVICE_TYPE "*) ;; *) false ;; esac; }
has_feature() { grep -qF "\"$1\"" /vendor/etc/permissions/*.xml; }

IFS=x read -r width_px height_px </sys/class/drm/card0-Virtual-1/modes
short_px=$((width_px < height_px ? width_px : height_px))
long_px=$((width_px + height_px - short_px))
density=$(getprop ro.sf.lcd_density)

measure() {
    width_mm=$(reading ruler width_mm) height_mm=$(reading ruler height_mm)
    square_mm=$((width_mm * width_mm + height_mm * height_mm))
}
read_edid() {
    edid_width_mm=$(($(edid 66) + ($(edid 68) >> 4) * 256))
    edid_height_mm=$(($(edid 67) + $(edid 68) % 16 * 256))
}

case $ETALON_ONLY in
3.8.15/C-1-2)
    etalon rig ruler | sed -n 's/^cutouts.*edge=//p' | sort | uniq -d | { ! grep -q .; } ;;
7.1.1.1/A-0-1)
    measure
    ! is_a automotive || holds "$square_mm >= 6 * 6 * 25.4 * 25.4" ;;
7.1.1.1/A-0-2)
    ! is_a automotive || holds "$long_px * 160 >= 750 * $density && $short_px * 160 >= 480 * $density" ;;
7.1.1.1/H-0-1)
    large() {
        measure
        ! is_a handheld tablet || holds "$width_mm >= 2.2 * 25.4 && $height_mm >= 2.2 * 25.4 &&
            ($width_mm >= 3.4 * 25.4 || $height_mm >= 3.4 * 25.4)"
    }
    large || { etalon rig display fold >/dev/null 2>&1 && large; } || exit 1 ;;
7.1.1.1/W-0-1)
    measure
    ! is_a watch || holds "$square_mm >= 27.94 * 27.94 && $square_mm <= 63.5 * 63.5" ;;
7.1.1.1/Tab-0-1)
    measure
    ! is_a tablet || holds "$square_mm / 645.16 >= 7 * 7 && $square_mm / 645.16 <= 18 * 18" ;;
7.1.1.2/C-0-1)
    longest=$(getprop ro.etalon.display.app_max_aspect)
    ! is_a handheld tablet || holds "100 * $long_px <= 186 * $short_px || ${longest:-99} <= 1.86" ;;
7.1.1.3/C-0-1)
    listed="120 140 160 180 200 213 220 240 260 280 300 320 340 360 390 400 420 440 450 480 520 560 600 640"
    echo "$listed" | grep -qw "$density" ;;
7.1.1.3/C-1-2)
    getprop ro.etalon.display.size_steps | tr , '\n' | awk 'NF && $1 < 0.85 { exit 1 }' ;;
7.1.1.3/H-0-1)
    measure
    ! is_a handheld || holds "$density * $width_mm >= 0.92 * 25.4 * $width_px && $density * $height_mm >= 0.92 * 25.4 * $height_px" ;;
7.1.2/C-1-1)
    measure
    read_edid
    [ "$edid_width_mm" = "$width_mm" ] && [ "$edid_height_mm" = "$height_mm" ] ;;
7.1.3/C-0-1)
    for way in portrait landscape; do
        getprop ro.etalon.display.orientations | grep -q "$way" && can=1 || can=0
        has_feature "android.hardware.screen.$way" && says=1 || says=0
        [ "$can" = "$says" ] || exit 1
    done ;;
7.1.6/C-0-1)
    deep() {
        [ $(($(reading colorimeter red_levels) * $(reading colorimeter green_levels) * $(reading colorimeter blue_levels))) -ge 65536 ]
    }
    on_each_display deep ;;
7.1.6/C-0-3)
    square() {
        measure
        wide=$((width_mm * height_px)) tall=$((height_mm * width_px))
        [ $((100 * wide)) -ge $((90 * tall)) ] && [ $((100 * wide)) -le $((115 * tall)) ]
    }
    on_each_display square ;;
*) exit 2 ;;
esac
