#!/bin/sh
# kvm.sh CACHE FOLDER: all that is tested where KVM works, with only busybox, aplay and
# socat. As process 1 it is the init of the guest that it boots.
set -u

numbers() { seq 200000 | head -c 1048576; }

guest() {
    mount -t proc none /proc
    mount -t sysfs none /sys
    mkdir -p /lib/modules
    ln -s /run/modules "/lib/modules/$(uname -r)"
    modprobe virtio_blk
    cpus=/sys/devices/system/cpu
    echo "cores $(cat $cpus/online) $(cat $cpus/cpu1/topology/package_cpus_list)"
    echo "top $(grep 'System RAM' /proc/iomem | tail -n 1)"
    echo "gpu $(cat /sys/bus/pci/devices/0000:00:02.0/device)"
    echo "clock $(cat /sys/devices/platform/rtc_cmos/rtc/rtc0/since_epoch)"
    echo "complaints $(dmesg | grep -cE 'ACPI.*(Error|Warning)|WARNING: CPU|unchecked MSR')"
    if [ "$(head -c 4 /dev/vda)" != back ]; then
        echo "boot first"
        echo "disk $(taskset 2 md5sum </dev/vda)"
        echo back | dd of=/dev/vda conv=fsync 2>/dev/null
    else
        echo "boot second"
        modprobe vmw_vsock_virtio_transport
        numbers | socat -u - VSOCK-CONNECT:2:7000
        echo "vsock $(socat -u VSOCK-LISTEN:8000 - | md5sum)"
    fi
}

if [ $$ = 1 ]; then
    export PATH=/usr/bin:/bin
    mount -t devtmpfs none /dev
    guest 2>&1 | sed 's/^/guest: /' | tee /report >/dev/ttyS0
    # This waits until the serial port has sent it all.
    stty -F /dev/ttyS0 sane
    if grep -q 'boot first' /report; then reboot -f; else poweroff -f; fi
fi

export ETALON_CACHE="$1" PATH="$2:$PATH"
[ -e /dev/kvm ] || { modprobe kvm-amd && ip link set lo up; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

sooner="cryptomgr.notests mitigations=off init_on_alloc=0 rodata=off lsm=capability swiotlb=noforce"
numbers >"$work/disk"
socat -u "UNIX-LISTEN:$work/vsock_7000" "CREATE:$work/received" &
listener=$!
etalon start tv --engine kvm --cpus 2 --memory 5G --kernel "$2/bzImage" --ramdisk "$2/ramdisk" \
    --cmdline "loglevel=1 $sooner" --boot-timeout 2000 \
    --disk "$work/disk" --vsock "$work/vsock" --logs "$work" --control "$work/control" \
    >"$work/said" 2>&1 &
device=$!
is_running() { kill -0 "$device" 2>/dev/null; }

while is_running && [ ! -s "$work/received" ]; do sleep 2; done
filtered=$(grep -l '^Seccomp:.2' /proc/"$device"/task/*/status | xargs grep -h '^Name:' | cut -f 2)
echo "host: filtered $(echo "$filtered" | grep -E '^(devices|vcpu)' | sort | xargs)"
while is_running; do
    { echo CONNECT 8000 && numbers; } | socat -t 600 - "UNIX-CONNECT:$work/vsock" 2>/dev/null |
        grep -q '^OK' && break
    sleep 1
done
wait "$device"
kill "$listener" 2>/dev/null
echo "host: vsock $(md5sum <"$work/received")"
echo "host: disk $(md5sum <"$work/disk")"
sed 's/^/etalon: /' "$work/said"
cat "$work/kernel.log"

echo "== conformance"
sh "$(dirname "$0")/conformance.sh" kvm
