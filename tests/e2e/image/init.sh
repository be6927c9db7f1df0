#!/bin/sh
# Stands in for Android's init: it looks for what that needs, and reports in place of logcat.
export PATH=/usr/bin:/bin
mount -t devtmpfs none /dev
mount -t proc none /proc
mount -t sysfs none /sys
mkdir -p /lib/modules
ln -s /run/modules "/lib/modules/$(uname -r)"

key() { tr ' ' '\n' </proc/cmdline | sed -n "s/^$1=//p"; }

# Debian's kernel has eight terminals. The later ports have only their names.
port() {
    name=$(grep -lx "port$1" /sys/class/virtio-ports/*/name)
    name=${name%/name}
    echo "/dev/${name##*/}"
}

# Sends a port some bytes, and prints so many of its answer.
ask() {
    # shellcheck disable=SC2059 # The bytes are written as a format.
    { printf "$2" >&3 && dd bs=1 count="$3" <&3 2>/dev/null; } 3<>"$(port "$1")"
}

cuttlefish() {
    modprobe vmw_vsock_virtio_transport
    echo "<3>GceService: VIRTUAL_DEVICE_BOOT_STARTED" >/dev/kmsg
    for partition in "/sys/devices/$(key androidboot.boot_devices)"/virtio*/block/vda/vda*; do
        while IFS='=' read -r field value; do
            [ "$field" = PARTNAME ] && name=$value
        done <"$partition/uevent"
        ln -s "/dev/${partition##*/}" "/tmp/$name"
        echo "partition $name"
    done
    echo "super $(md5sum </tmp/super)"
    echo "boot_a $(head -c 8 /tmp/boot_a)"
    echo overwritten | dd of=/tmp/super conv=fsync 2>/dev/null
    echo 3 >/proc/sys/vm/drop_caches
    echo "super now $(head -n 1 /tmp/super)"
    tr ' ' '\n' </proc/cmdline | grep ^androidboot
    echo "ports $(cat /sys/class/virtio-ports/*/name | grep -c '^hvc\|^port')"
    echo "oemlock $(ask 10 '\3\0\0\0\1\0\0\0\1' 9 | xxd -p)"
    echo "sensors $(ask 13 '\0\0\0\0\14\0\0\0list-sensors' 12 | tail -c 4)"
    exec 4<"$(port 19)"
    echo "sensors again $(ask 18 '\0\0\0\0\14\0\0\0list-sensors' 12 | tail -c 4)"
    echo "reading $(dd bs=1 count=21 <&4 2>/dev/null | tail -c 13)"
    exec 4<&-
    socat VSOCK-LISTEN:5555,fork EXEC:/adbd &
    echo "<3>GceService: VIRTUAL_DEVICE_BOOT_COMPLETED" >/dev/kmsg
}

android_x86() {
    modprobe -a virtio_net virtio_input evdev
    echo "label $(dd if=/dev/vda bs=8 skip=4101 count=1 2>/dev/null)"
    ip link set eth0 up
    ip address add 10.0.2.15/24 dev eth0
    echo 1 >/tmp/sys.boot_completed
    socat TCP-LISTEN:5555,fork EXEC:/adbd &
}

modprobe virtio_blk
until [ -e /dev/hvc2 ] && [ -e /dev/vda ]; do sleep 0.1; done
key androidboot.lcd_density >/tmp/ro.sf.lcd_density
if [ -n "$(key DPI)" ]; then android_x86; else cuttlefish; fi >/dev/hvc2 2>&1
wait
