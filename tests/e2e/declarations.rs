//! Declarations, as a checker finds them in the guest.

use crate::support::{assert_probe_finds_truth, etalon, in_guest};

#[test]
fn properties_are_encoded_as_android_encodes_them() {
    let script = "for name in opengles.version build.version.release build.version.sdk \
        build.characteristics config.low_ram surface_flinger.has_HDR_display product.cpu.abilist; \
        do getprop ro.$name; done";
    assert_eq!(in_guest("tv", script).text(), "196610\n15\n35\ntv\nfalse\ntrue\nx86_64,x86\n");
    let old = "phone --cdd 9 --set graphics.gles.version=2.0 --set memory.available_mib=512";
    assert_eq!(in_guest(old, script).text(), "131072\n9\n28\ndefault\ntrue\nfalse\nx86_64,x86\n");
}

#[test]
fn vulkan_flags_carry_the_claimed_versions() {
    let device = "phone --set graphics.claims.vulkan_version=1.1 --set graphics.vulkan.deqp_level=0x07e30301";
    let flags = in_guest(device, "grep -h vulkan /vendor/etc/permissions/*.xml").text();
    let expected = [
        r#"<feature name="android.hardware.vulkan.level" version="1" />"#,
        r#"<feature name="android.hardware.vulkan.version" version="4198400" />"#, // 0x401000
        r#"<feature name="android.software.vulkan.deqp.level" version="132317953" />"#,
    ];
    assert_eq!(flags.lines().map(str::trim).collect::<Vec<_>>(), expected);
}

#[test]
fn meminfo_gives_the_declared_total() {
    let script = "awk '/^MemTotal/ { print $2, $3 }' /proc/meminfo";
    assert_eq!(in_guest("phone --set memory.available_mib=1824", script).text(), "1867776 kB\n");
}

#[test]
fn the_probe_reads_back_what_is_declared() {
    let odd = "phone --set graphics.vulkan.variant=7 --set graphics.claims.gles_version=1.1 \
        --set 'graphics.claims.hidden_extensions=[\"GL_EXT_sRGB\"]'";
    for device in ["watch", odd] {
        assert_probe_finds_truth(device, "--only 7.1.4.1/C-0-1", "graphics.");
    }
}

#[test]
fn the_manuals_shell_checker_is_right() {
    let manual = include_str!("../../docs/declarations.md");
    let script =
        manual.split("```sh in-guest\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let only = "--only 7.1.4.2/C-1-7 --only 7.1.4.2/C-1-9";
    etalon(&format!(
        "validate --preset phone {only} --timeout 120 -- sh -c {}",
        crate::support::quoted(script)
    ))
    .exits(0);
}

#[test]
fn impossible_declarations_are_refused() {
    for (setting, complaint) in [
        ("graphics.gles.version=2.1", "there is no version 2.1"),
        ("graphics.extensions.remove=[\"KHR_image\"]", "does not start with EGL_, GL_ or VK_"),
        ("memory.available_mib=9000", "cannot be available out of 8192 MiB"),
        ("software.abis=[]", "at least one ABI"),
    ] {
        etalon(&format!("truth phone --set '{setting}'")).exits(2).complains_of(complaint);
    }
}
