#!/bin/sh
# Judges the one graphics or memory requirement in ETALON_ONLY, by its exit status.
says() { [ "$(getprop "$1")" = true ]; }
lists() { getprop "ro.etalon.$1" | tr , '\n' | grep -qx "$2"; }
at_least() { awk "BEGIN { exit !($(getprop "ro.etalon.$1") >= $2) }"; }
has_feature() { grep -qF "\"$1\"" /vendor/etc/permissions/*.xml; }
version_of() { sed -n "s/.*\"$1\" version=\"\([0-9]*\)\".*/\1/p" /vendor/etc/permissions/*.xml; }
is_handheld() { [ "$ETALON_DEVICE_TYPE" = handheld ] || [ "$ETALON_DEVICE_TYPE" = tablet ]; }
memory_kib=$(awk '$1 == "MemTotal:" { print $2 }' /proc/meminfo)

case $ETALON_ONLY in
7.1.4.1/C-1-1)
    says ro.etalon.gles.has_1_1 && at_least gles.implemented_version 3.1 ;;
7.1.4.1/C-2-4)
    level=$(version_of android.software.opengles.deqp.level)
    [ "${level:-0}" -ge 132383489 ] ;;
7.1.4.1/C-3-1)
    [ "$(getprop ro.opengles.version)" -lt $((0x30000)) ] || says ro.etalon.gles.exports_symbols ;;
7.1.4.1/C-2-2)
    for name in KHR_image KHR_image_base ANDROID_image_native_buffer ANDROID_get_native_client_buffer KHR_wait_sync \
        KHR_get_all_proc_addresses ANDROID_presentation_time KHR_swap_buffers_with_damage ANDROID_recordable ANDROID_GLES_layers; do
        lists egl.implemented_extensions "EGL_$name" || exit 1
    done ;;
7.1.4.2/C-1-7)
    says ro.etalon.vulkan.implemented || exit 0
    for name in surface android_surface swapchain incremental_present; do
        lists vulkan.implemented_extensions "VK_KHR_$name" || exit 1
    done ;;
7.1.4.2/C-1-12)
    ! says ro.etalon.vulkan.implemented || ! lists vulkan.extensions VK_KHR_performance_query ;;
7.6.1/H-0-2)
    ! is_handheld || [ "$memory_kib" -ge $((1024 * 1024)) ] || says ro.config.low_ram ;;
7.6.1/H-9-1)
    ! is_handheld || [ "$memory_kib" -gt 1048576 ] || has_feature android.hardware.ram.low ;;
7.6.1/W-0-2)
    [ "$ETALON_DEVICE_TYPE" != watch ] || [ $((memory_kib / 1024)) -ge 416 ] ;;
*) exit 2 ;;
esac
