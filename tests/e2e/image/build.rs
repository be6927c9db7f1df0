//! Images with Android's shapes, made with Android's tools from Debian's kernel and busybox.

use std::process::Command;

use etalon_images::{Archive, Cache, Payload};

use crate::support::Scratch;

/// The MD5 sum of `seq 200000 | head -c 1048576`, which is the `super` partition.
const SUPER_MD5: &str = "a8177876b2886cb74338f9a050089431";

/// A folder with `kernel`, and the ramdisks `vendor` and `generic`.
pub(crate) struct Build(pub(crate) Scratch);

impl Build {
    pub(crate) fn new() -> Self {
        let (build, guest) = (Self(Scratch::new()), Cache::locate().unwrap().guest().unwrap());
        let stock = guest.stock_kernel().unwrap();
        let mut scripts = Archive::new();
        scripts.file("/init", include_str!("init.sh"), true);
        scripts.file("/adbd", include_str!("adbd.sh"), true);
        let generic = [
            std::fs::read(guest.base_archive()).unwrap(),
            Payload::pack(&guest, &["socat".into()], &[]).unwrap().archive,
            scripts.finish().unwrap(),
        ];
        build.0.write("generic.cpio", generic.concat());
        for (name, file) in [
            ("kernel", stock.bz_image()),
            ("elf", stock.elf()),
            ("vendor.cpio", stock.modules_archive()),
        ] {
            std::os::unix::fs::symlink(file, build.0.path(name)).unwrap();
        }
        build.sh("for name in vendor generic; do lz4 -lq <$name.cpio >$name; done");
        build
    }

    #[track_caller]
    pub(crate) fn sh(&self, script: &str) -> String {
        let output = Command::new("sh").args(["-ec", script]).current_dir(self.0.path("")).output();
        let output = output.unwrap();
        assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Makes the folder `build` and a zip of it, and gives the zip's path.
    pub(crate) fn cuttlefish_zip(&self, android_version: u32) -> String {
        self.sh(&format!(
            "mkdir build
             echo androidboot.hardware=cutf_cvm >bootconfig
             mkbootimg --header_version 4 --kernel kernel -o build/boot.img
             mkbootimg --header_version 4 --ramdisk generic --os_version {android_version} \
                 -o build/init_boot.img
             mkbootimg --header_version 4 --vendor_ramdisk vendor --vendor_bootconfig bootconfig \
                 --vendor_cmdline 'loglevel=4 cryptomgr.notests mitigations=off' \
                 --vendor_boot build/vendor_boot.img
             seq 200000 | head -c 1048576 >super
             img2simg super build/super.img
             zip -qj1 cf-img.zip build/*"
        ));
        self.0.path("cf-img.zip")
    }

    /// Makes an ISO with Android-x86's layout, and gives its path.
    pub(crate) fn iso(&self) -> String {
        self.sh("mkdir disc; cp kernel disc; cat vendor generic >disc/initrd.img
                 xorriso -as mkisofs -quiet -V TESTDISC -o android.iso disc");
        self.0.path("android.iso")
    }
}

/// Asserts that the zip's guest found all that Cuttlefish needs, on a phone of this density.
#[track_caller]
pub(crate) fn assert_cuttlefish_found_all(logcat: &str, density: u32) {
    let partitions = "boot_a boot_b init_boot_a init_boot_b vendor_boot_a vendor_boot_b \
                      misc frp metadata super userdata";
    let mut expected: Vec<_> = partitions.split(' ').map(|it| format!("partition {it}")).collect();
    expected.push(format!("super {SUPER_MD5}  -"));
    expected.push(format!("androidboot.lcd_density={density}"));
    let fixed = [
        "boot_a ANDROID!",
        "super now overwritten",
        "androidboot.hardware=cutf_cvm",
        "androidboot.slot_suffix=_a",
        "androidboot.hardware.vulkan=pastel",
        "androidboot.vendor.apex.com.android.hardware.keymint=\
         com.android.hardware.keymint.rust_nonsecure",
        "ports 20",
        // The response to command 3, of one byte, repeats what was set.
        "oemlock 030000800100000001",
        // The phone's six sensors are bits 0, 1, 2, 5, 6 and 7.
        "sensors 231",
        "sensors again 231",
        "reading acceleration:",
    ];
    for line in expected.iter().map(String::as_str).chain(fixed) {
        assert!(logcat.lines().any(|own| own.trim_end() == line), "no {line:?} in\n{logcat}");
    }
}
