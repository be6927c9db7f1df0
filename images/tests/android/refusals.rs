//! What cannot be booted is refused, with its cause.

use etalon_images::android::inspect;

use crate::workshop::{MACHINE, Workshop, noise, vbmeta};

#[test]
fn an_arm64_build_is_refused_before_anything_is_unpacked() {
    let shop = Workshop::new();
    shop.write("kernel", [&[0; 56][..], b"ARM\x64", &[0; 900]].concat());
    shop.build(15);
    shop.sh("zip -qj build.zip build/*");
    shop.refuses(&["build.zip"], "its kernel is for arm64");
    assert!(!shop.path("cache").exists());
    let found = shop.inspect("build.zip");
    assert!(found["bootable"] == false && found["architecture"] == "arm64", "{found}");
}

#[test]
fn android_14_is_refused_for_want_of_host_daemons() {
    let shop = Workshop::new();
    shop.build(14);
    shop.refuses(&["build"], "Android 14, whose KeyMint");
}

#[test]
fn missing_pieces_are_named() {
    let shop = Workshop::new();
    shop.build(15);
    shop.refuses(&["build/boot.img"], "there is no ramdisk");
    shop.refuses(&["build/init_boot.img"], "there is no kernel");
    shop.refuses(&["build/super.img"], "one partition of a build");
    shop.refuses(&["build/boot.img", "build/boot.img"], "a second boot image");
    shop.sh(
        "rm build/super.img; mkdir iso; cp kernel iso; xorriso -as mkisofs -quiet -o a.iso iso",
    );
    shop.refuses(&["build"], "it lacks super.img");
    shop.refuses(&["a.iso"], "it has no /initrd.img");
}

#[test]
fn what_is_no_image_is_refused() {
    let shop = Workshop::new();
    shop.sh("touch empty; mkfifo pipe; mkdir folder; zip -q other.zip empty");
    shop.refuses(&["empty"], "it is empty");
    shop.refuses(&["generic"], "is not an Android image");
    shop.refuses(&["pipe"], "not a regular file");
    shop.refuses(&["folder"], "holds no .img file");
    shop.refuses(&["other.zip"], "holds no .img file");
    shop.refuses(&["absent"], "No such file");
}

#[test]
fn truncated_files_say_which_part_is_cut() {
    for (file, len, given, cause) in [
        ("build/boot.img", 100, "build", "the header should end at byte 1584"),
        ("build/boot.img", 5000, "build", "the kernel should end at byte 10944"),
        ("build/vendor_boot.img", 3000, "build", "the vendor ramdisk should end"),
        ("build/super.img", 5000, "build", "chunk 1 of 3 should end"),
        ("kernel", 6000, "kernel", "the kernel's own code"),
        ("build.zip", 9000, "build.zip", "as if truncated"),
        ("a.iso", 40_000, "a.iso", "the volume should end"),
    ] {
        let shop = Workshop::new();
        shop.build(15);
        shop.sh("zip -qj build.zip build/*; xorriso -as mkisofs -quiet -o a.iso kernel");
        shop.write(file, &shop.read(file)[..len]);
        shop.refuses(&[given], cause);
    }
}

#[test]
fn corrupt_headers_are_named() {
    let shop = Workshop::new();
    shop.build(15);
    shop.write("build/vbmeta.img", vbmeta("key", "value"));
    for (file, offset, byte, cause) in [
        ("build/boot.img", 0, b'X', "does not start with ANDROID!"),
        ("build/boot.img", 40, 9, "header version is 9"),
        ("build/vendor_boot.img", 12, 1, "page size of 2049"),
        ("build/vendor_boot.img", 2116, 200, "cannot hold 200 entries"),
        ("build/super.img", 16, 1, "ends beyond"),
        ("build/super.img", 28, 7, "unknown type"),
        ("build/vbmeta.img", 340, 1, "AVB descriptors"),
    ] {
        let sound = shop.read(file);
        shop.patch(file, offset, &[byte]);
        shop.refuses(&["build"], cause);
        shop.write(file, sound);
    }
}

#[test]
fn a_damaged_member_of_a_zip_is_refused_and_not_cached() {
    let shop = Workshop::new();
    shop.build(15);
    shop.sh("zip -qj0 build.zip build/super.img build/*boot.img");
    shop.patch("build.zip", 500, b"damage");
    shop.refuses(&["build.zip"], "super.img in");
    assert!(!shop.sh("ls -A cache/images").contains("super"));
}

#[test]
fn a_zip_may_not_expand_beyond_the_limit_or_what_it_declares() {
    let shop = Workshop::new();
    shop.build(15);
    shop.sh("zip -qj build.zip build/boot.img");
    let entry = shop.read("build.zip").windows(4).rposition(|it| it == b"PK\x01\x02").unwrap();
    for (declared, cause) in [(1_u32 << 30, "the limit is 256 MiB"), (100, "100 bytes it declares")]
    {
        shop.patch("build.zip", entry + 24, &declared.to_le_bytes());
        shop.refuses(&["build.zip"], cause);
    }
}

#[test]
fn random_damage_never_panics() {
    let shop = Workshop::new();
    shop.build(15);
    shop.write("vbmeta", vbmeta("key", "value"));
    shop.sh("zip -qj small.zip build/init_boot.img; cp generic initrd.img
             mkbootimg --header_version 2 --kernel kernel --ramdisk generic --dtb vendor -o old.img
             xorriso -as mkisofs -quiet -no-pad -o a.iso kernel initrd.img");
    let mut refused = 0;
    for (file, hot) in [
        ("old.img", 0..48),
        ("kernel", 0x1f0..0x240),
        ("build/vendor_boot.img", 2096..2128),
        ("build/super.img", 0..40),
        ("vbmeta", 0..360),
        ("small.zip", 0..100),
        ("a.iso", 32_840..32_960),
    ] {
        let sound = shop.read(file);
        for pick in noise(5, 900).chunks(3) {
            let mut bytes = sound.clone();
            bytes[hot.start + usize::from(u16::from_le_bytes([pick[0], pick[1]])) % hot.len()] =
                pick[2];
            shop.write("damaged", bytes);
            refused += usize::from(inspect(&shop.path("damaged")).is_err());
            drop(shop.open(&["damaged"]).map(|image| image.boot(&MACHINE)));
        }
    }
    assert!((100..2000).contains(&refused), "{refused} of 2100 were refused");
}
