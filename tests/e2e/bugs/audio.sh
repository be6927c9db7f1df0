#!/bin/sh
# Judges the one audio requirement in ETALON_ONLY, by its exit status. It needs aplay.
has_feature() { grep -qF "\"android.hardware.$1\"" /vendor/etc/permissions/*.xml; }
reading() {
    name=$1
    shift
    etalon rig "$@" | sed -n "s/^$name=//p"
}
record() { aplay --capture -q -t raw -f S16_LE -c 1 "$@"; }
mean_square() { od -An -v -td2 | awk '{ for (i = 1; i <= NF; i++) sum += $i * $i; n += NF } END { printf "%d", sum / n }'; }

case $ETALON_ONLY in
5.4.1/C-1-1)
    has_feature microphone || exit 0
    for rate in 8000 11025 16000 44100 48000; do
        record -v -D hw:0,0 -r $rate -s 1 /dev/null 2>&1 | grep -q "^  rate *: $rate$" || exit 1
        # A second of a 1 kHz tone crosses zero upwards a thousand times, if the rate is true.
        etalon rig tone 1000 --ms 1500 >/dev/null
        cycles=$(record -D hw:0,0 -r $rate -s $rate | od -An -v -td2 |
            awk '{ for (i = 1; i <= NF; i++) if ($i < -200) low = 1; else if ($i > 200) { n += low; low = 0 } } END { print n }')
        [ "$cycles" -ge 995 ] && [ "$cycles" -le 1005 ] || exit 1
        sleep 1
    done ;;
5.4.1/C-1-3)
    has_feature microphone || exit 0
    etalon rig tone 5000 --ms 2000 >/dev/null
    [ "$(record -D hw:0,0 -r 8000 -s 800 | mean_square)" -lt $((50 * 50)) ] ;;
5.6/C-1-2)
    has_feature audio.output || exit 0
    yes | head -c 19200 >/tmp/buzz
    # The words are those of `rig listen`.
    starts_quickly() {
        device=$1
        shift
        start_ns=$(reading time_ns listen)
        aplay -q -D "$device" -t raw -f dat /tmp/buzz
        sleep 1
        cold_ns=$(($(reading onset_ns listen --ms 5000 "$@") - start_ns))
        [ $cold_ns -le 500000000 ]
    }
    starts_quickly hw:0,0 || exit 1
    for port in jack usb; do
        etalon rig plug headphones --port $port >/dev/null 2>&1 || continue
        [ $port = jack ] && device=hw:0,0 || device=hw:0,2
        starts_quickly "$device" --at left --port $port || exit 1
    done ;;
5.11/C-1-5)
    [ -e /dev/snd/pcmC0D1c ] || exit 0
    etalon rig tone 1000 --db-spl 94 --ms 3000 >/dev/null
    level=$(record -D hw:0,1 -r 48000 -s 4800 | mean_square)
    [ "$level" -ge $((440 * 440)) ] && [ "$level" -le $((620 * 620)) ] ;;
*) exit 2 ;;
esac
