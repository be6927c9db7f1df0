#!/bin/sh
# Judges the one sensor requirement in ETALON_ONLY, by its exit status.
holds() { awk "BEGIN { exit !($1) }"; }
rig() { etalon rig "$@" >/dev/null; }

# Enters a sensor's folder. A device without it passes.
open() {
    name=$(grep -lx "$1" /sys/bus/iio/devices/iio:*/name 2>/dev/null) || exit 0
    cd "${name%/name}" || exit 2
    for channel in scan_elements/*_en; do echo 1 >"$channel"; done
    echo 2000 | tee in_*_sampling_frequency >/dev/null
    echo 4096 >buffer/length
    echo 0.5 >buffer/hwfifo_timeout
}
# Prints so many lines of x, y, z and the time in seconds.
samples() {
    echo 1 >buffer/enable
    head -c $((24 * $1)) "/dev/${PWD##*/}" | od -An -v -td4 -w24 | awk -v scale="$(cat in_*_scale)" '{
        seconds = ($6 * 4294967296 + ($5 < 0 ? $5 + 4294967296 : $5)) / 1e9
        printf "%.7f %.7f %.7f %.9f\n", $1 * scale, $2 * scale, $3 * scale, seconds }'
    echo 0 >buffer/enable
}
# Prints the least that any axis can measure: its highest reading, over its gain. The words are a
# rig command, which is given a stimulus that every such sensor takes, and then one that none does.
range() {
    within=$1
    shift
    rig "$@" "$within,$within,$within"
    gains=$(samples 400 | awk -v felt="$within" '{ x += $1; y += $2; z += $3 } END { printf "%.9f %.9f %.9f", x / NR / felt, y / NR / felt, z / NR / felt }')
    rig "$@" 99999,99999,99999
    echo "$(samples 1) $gains" | awk '{ for (i = 1; i <= 3; i++) print $i / $(i + 4) }' | sort -n | head -n 1
}

case $ETALON_ONLY in
7.3.1/H-1-1)
    open accel_3d
    rate=$(samples 21 | awk 'NR == 1 { first = $4 } { last = $4 } END { print (NR - 1) / (last - first) }')
    holds "$rate >= 100" ;;
7.3.1/C-1-3)
    open accel_3d
    rig accelerate --felt 3,6,9
    samples 1 | awk '{ exit !(($1 - 3) * ($1 - 3) < 1 && ($2 - 6) * ($2 - 6) < 1 && ($3 - 9) * ($3 - 9) < 1) }' ;;
7.3.1/C-1-4)
    open accel_3d
    holds "$(range 14 accelerate --felt) >= 4 * 9.80665" ;;
7.3.1/C-1-6)
    open accel_3d
    samples 600 | awk '{ for (i = 1; i <= 3; i++) { sum[i] += $i; squares[i] += $i * $i } }
        END { for (i = 1; i <= 3; i++) if ((squares[i] - sum[i] * sum[i] / NR) / (NR - 1) > 0.05 * 0.05) exit 1 }' ;;
7.3.2/C-1-5)
    open magn_3d
    rig magnet 0,0,0
    samples 50 | awk '{ x += $1; y += $2; z += $3 } END { exit !((x * x + y * y + z * z) / NR / NR < 7 * 7) }' ;;
7.3.4/A-2-3)
    open gyro_3d
    holds "$(range 120 turn --dps) >= 250" ;;
*) exit 2 ;;
esac
