//! The command line and the bootconfig.

use etalon_images::android::{Machine, Sources};

use crate::workshop::{DEBIAN_KERNEL, MACHINE, Workshop, bzimage, kernel_of};

fn has_word(cmdline: &str, word: &str) -> bool {
    cmdline.split(' ').any(|own| own == word)
}

#[test]
fn an_android_kernel_gets_its_keys_in_a_bootconfig_with_a_true_trailer() {
    let shop = Workshop::new();
    shop.build(15);
    let boot = shop.boot(&["build"]);
    let (rest, trailer) = boot.initrd.split_at(boot.initrd.len() - 20);
    let word = |at: usize| u32::from_le_bytes(trailer[at..at + 4].try_into().unwrap());
    let (ramdisks, text) = rest.split_at(rest.len() - word(0) as usize);
    assert_eq!(&trailer[8..], b"#BOOTCONFIG\n");
    assert_eq!(word(4), text.iter().map(|&byte| u32::from(byte)).sum::<u32>());
    assert!(ramdisks == [shop.read("vendor"), shop.read("generic")].concat());
    let text = String::from_utf8(text.to_vec()).unwrap();
    for line in [
        "androidboot.hardware=cutf_cvm",
        "androidboot.lcd_density = \"420\"",
        "androidboot.boot_devices = \"pci0000:00/0000:00:0b.0\"",
        "androidboot.slot_suffix = \"_a\"",
        "androidboot.hw_timeout_multiplier = \"3\"",
    ] {
        assert!(text.lines().any(|own| own == line), "no {line} in {text}");
    }
    assert!(has_word(&boot.cmdline, "bootconfig") && !boot.cmdline.contains("androidboot"));
}

#[test]
fn another_kernel_gets_the_keys_on_its_command_line_too() {
    let shop = Workshop::new();
    shop.build(15);
    shop.write("debian", bzimage(DEBIAN_KERNEL));
    let sources = Sources { kernel: Some(shop.path("debian")), ..shop.sources(&["build"]) };
    let machine = Machine { is_emulated: true, ..MACHINE };
    let boot = shop.open_sources(&sources).unwrap().boot(&machine).unwrap();
    assert!(kernel_of(&boot) == shop.read("debian"));
    for word in [
        "init=/init",
        "loop.max_part=7",
        "androidboot.hardware=cutf_cvm",
        "androidboot.lcd_density=420",
        "androidboot.hw_timeout_multiplier=50",
    ] {
        assert!(has_word(&boot.cmdline, word), "no {word} in {}", boot.cmdline);
    }
}

#[test]
fn the_profiles_density_replaces_the_images() {
    let shop = Workshop::new();
    shop.write("config", "androidboot.lcd_density = 160\n");
    shop.sh("mkbootimg --header_version 4 --kernel kernel --ramdisk generic -o boot.img \
             --cmdline 'androidboot.lcd_density=240 quiet -- single' \
             --vendor_ramdisk vendor --vendor_bootconfig config --vendor_boot vendor_boot.img");
    let boot = shop.boot(&["boot.img", "vendor_boot.img"]);
    assert_eq!(boot.cmdline, "quiet console=ttyS0 panic=-1 bootconfig -- single");
    let densities: Vec<_> = boot.bootconfig.lines().filter(|it| it.contains("density")).collect();
    assert_eq!(densities, ["androidboot.lcd_density = \"420\""]);
}

#[test]
fn a_given_key_replaces_etalons_and_other_words_reach_the_kernel() {
    let shop = Workshop::new();
    shop.build(15);
    let arguments = vec!["androidboot.fstab_suffix=cf.ext4.cts note=\"two words\"".into()];
    let image = shop.open_sources(&Sources { arguments, ..shop.sources(&["build"]) }).unwrap();
    let boot = image.boot(&MACHINE).unwrap();
    let suffixes: Vec<_> = boot.bootconfig.lines().filter(|it| it.contains("fstab")).collect();
    assert_eq!(suffixes, ["androidboot.fstab_suffix = \"cf.ext4.cts\""]);
    assert!(boot.cmdline.ends_with(" note=\"two words\""), "{}", boot.cmdline);
}

#[test]
fn arguments_that_the_kernel_would_drop_are_refused() {
    let shop = Workshop::new();
    shop.build(15);
    for (argument, cause) in [
        ("x".repeat(2048), "its kernel takes 2047"),
        (format!("androidboot.x={}", "y".repeat(33_000)), "the kernel takes 32767"),
        ("androidboot.selinux".into(), "not of the form"),
        ("androidboot.a{=b".into(), "not of the form"),
    ] {
        let sources = Sources { arguments: vec![argument], ..shop.sources(&["build"]) };
        let error = shop.open_sources(&sources).unwrap().boot(&MACHINE).map(drop).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
