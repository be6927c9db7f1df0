#!/bin/sh
# Stands in for adbd on one connection: it runs `shell:` commands, one at a time.

# Writes each number as four bytes, the lowest first.
words() {
    for word; do
        for shift in 0 8 16 24; do
            byte=$((word >> shift & 255))
            printf %b "\\0$((byte >> 6))$((byte >> 3 & 7))$((byte & 7))"
        done
    done
}

# A command, its two arguments and a payload.
send() {
    words "$1" "$2" "$3" "${#4}" 0 "$((~$1))"
    printf %s "$4"
}

getprop() { cat "/tmp/$1" 2>/dev/null; }
getevent() { cat /sys/class/input/input*/name; }

CNXN=$((0x4e584e43)) OPEN=$((0x4e45504f)) OKAY=$((0x59414b4f))
WRTE=$((0x45545257)) CLSE=$((0x45534c43))

while header=$(dd bs=1 count=24 2>/dev/null | od -An -v -tu4) && [ -n "$header" ]; do
    # shellcheck disable=SC2086 # One argument for each word.
    set -- $header
    payload=
    [ "$4" = 0 ] || payload=$(dd bs=1 count="$4" 2>/dev/null | tr -d '\0')
    if [ "$1" = $CNXN ]; then
        send $CNXN $((0x01000001)) 4096 'device::ro.product.name=test;features=cmd'
    elif [ "$1" = $OPEN ]; then
        send $OKAY 1 "$2" ''
        send $WRTE 1 "$2" "$(eval "${payload#shell:}" 2>&1 </dev/null)
"
        send $CLSE 1 "$2" ''
    fi
done
