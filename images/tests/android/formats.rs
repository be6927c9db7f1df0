//! Each format gives back what was put in.

use etalon_images::android::{Family, Sources};
use serde_json::json;

use crate::workshop::{MACHINE, Workshop, contents, kernel_of, samples, vbmeta};

#[test]
fn boot_images_of_every_version_round_trip() {
    let shop = Workshop::new();
    // Long enough to spill into the older headers' second field.
    let cmdline = format!("first=1 filler={} last=2", "x".repeat(700));
    let variants = [
        (0, "--pagesize 2048 --second vendor"),
        (1, "--pagesize 16384 --recovery_dtbo vendor"),
        (2, "--pagesize 4096 --dtb vendor"),
        (3, ""),
        (4, ""),
    ];
    for (version, more) in variants {
        shop.sh(&format!(
            "mkbootimg --header_version {version} --kernel kernel --ramdisk generic {more} \
             --cmdline '{cmdline}' --os_version 11.2.3 --os_patch_level 2021-05 -o boot.img"
        ));
        let found = shop.inspect("boot.img");
        let expected = json!({
            "kind": "boot", "header_version": version, "kernel_size": 6848, "ramdisk_size": 5005,
            "cmdline": cmdline, "os_version": "11.2.3", "architecture": "x86_64", "bootable": true,
            "kernel_release": "6.6.30-android15-8",
        });
        for (field, value) in expected.as_object().unwrap() {
            assert_eq!(&found[field], value, "{field} of version {version}");
        }
        let boot = shop.boot(&["boot.img"]);
        assert!(kernel_of(&boot) == shop.read("kernel") && boot.initrd == shop.read("generic"));
        assert!(boot.cmdline.starts_with(&cmdline));
    }
}

#[test]
fn vendor_fragments_come_before_the_generic_ramdisk() {
    let shop = Workshop::new();
    shop.write("modules", b"\x02\x21\x4c\x18modules");
    shop.sh("mkbootimg --header_version 4 --kernel kernel --ramdisk kernel -o boot.img
             mkbootimg --header_version 4 --ramdisk generic -o init_boot.img
             mkbootimg --header_version 4 --pagesize 2048 --vendor_boot vendor_boot.img \
                 --vendor_ramdisk vendor --dtb kernel \
                 --ramdisk_type dlkm --ramdisk_name dlkm --vendor_ramdisk_fragment modules");
    let fragments = json!([{"name": "", "size": 3006}, {"name": "dlkm", "size": 11}]);
    assert_eq!(shop.inspect("vendor_boot.img")["fragments"], fragments);
    assert_eq!(shop.inspect("init_boot.img")["kind"], "init_boot");
    let boot = shop.boot(&["init_boot.img", "boot.img", "vendor_boot.img"]);
    assert!(
        boot.initrd.starts_with(&["vendor", "modules", "generic"].map(|it| shop.read(it)).concat())
    );
}

#[test]
fn an_iso_gives_its_kernel_and_initrd_and_is_the_disk() {
    let shop = Workshop::new();
    // Enough files that the root directory takes several blocks.
    shop.sh("mkdir iso; cp kernel iso/kernel; cp generic iso/initrd.img
             for n in $(seq 60); do echo $n > iso/file$n; done
             xorriso -as mkisofs -quiet -R -J -V 'Android-x86 9.0' -o android.iso iso");
    assert_eq!(shop.inspect("android.iso")["label"], "Android-x86 9.0");
    let image = shop.open(&["android.iso"]).unwrap();
    assert_eq!(image.family(), Family::AndroidX86);
    assert!(contents(image.disk().unwrap()) == shop.read("android.iso"));
    let boot = image.boot(&MACHINE).unwrap();
    assert!(kernel_of(&boot) == shop.read("kernel") && boot.initrd == shop.read("generic"));
    assert!(boot.cmdline.contains(" DPI=420 "), "{}", boot.cmdline);
}

#[test]
fn the_vendors_avb_property_names_the_release() {
    let shop = Workshop::new();
    shop.build(14);
    shop.write("build/vbmeta.img", vbmeta("com.android.build.vendor.os_version", "16"));
    let properties = json!({"com.android.build.vendor.os_version": "16"});
    assert_eq!(shop.inspect("build/vbmeta.img")["properties"], properties);
    assert_eq!(shop.open(&["build"]).unwrap().android_version(), Some(16));
}

#[test]
fn an_avb_footer_names_the_release() {
    let shop = Workshop::new();
    shop.build(15);
    let boot = shop.read("build/boot.img");
    let mut footer = [&b"AVBf"[..], &[0; 16], &(boot.len() as u64).to_be_bytes()].concat();
    footer.resize(64, 0);
    let metadata = vbmeta("com.android.build.boot.os_version", "17.0.0");
    shop.write("build/boot.img", [boot, metadata, vec![0; 999], footer].concat());
    assert_eq!(shop.inspect("build")["android_version"], 17);
}

#[test]
fn googles_test_images_hold_their_known_payloads() {
    let Some(samples) = samples() else { return };
    let shop = Workshop::new();
    let read = |name: &str| std::fs::read(samples.join(name)).unwrap();
    let (generic, vendor) = (read("generic_ramdisk_a.img"), read("vendor_ramdisk_a.img"));
    // Their kernel is random bytes, so another stands in for it.
    let boot = |names: &[&str]| {
        let images = names.iter().map(|name| samples.join(name)).collect();
        let sources = Sources { images, kernel: Some(shop.path("kernel")), ..Sources::default() };
        shop.open_sources(&sources).unwrap().boot(&MACHINE).unwrap()
    };
    for version in 0..=4 {
        let name = format!("boot_v{version}_a.img");
        let found = shop.inspect(samples.join(&name));
        assert_eq!(found["header_version"], version);
        assert_eq!(found["kernel_size"], read("kernel_a.img").len());
        assert_eq!(found["cmdline"], "cmd_key_1=cmd_val_1,cmd_key_2=cmd_val_2");
        assert_eq!(found["bootable"], false);
        assert!(boot(&[&name]).initrd == generic, "{name}");
        // With an ELF header over its first bytes, the rest of their kernel can be had too.
        shop.write("copy.img", read(&name));
        let kernel_at = usize::try_from(found["page_size"].as_u64().unwrap()).unwrap();
        shop.patch("copy.img", kernel_at, &[&b"\x7fELF"[..], &[0; 14], &[62, 0]].concat());
        assert!(kernel_of(&shop.boot(&["copy.img"]))[20..] == read("kernel_a.img")[20..], "{name}");
    }
    assert!(boot(&["boot_no_ramdisk_v4_a.img", "init_boot_a.img"]).initrd == generic);
    assert!(boot(&["vendor_boot_v3_a.img"]).initrd == vendor);
    let whole = boot(&["boot_v4_a.img", "vendor_boot_v4_a.img"]);
    assert!(whole.initrd.starts_with(&[vendor, vec![0; 4], generic].concat()));
    assert!(whole.cmdline.starts_with("cmd_vendor_key_1=cmd_vendor_val_1,"));
    assert!(whole.bootconfig.starts_with("androidboot.config_1=val_1\n"), "{}", whole.bootconfig);
}
