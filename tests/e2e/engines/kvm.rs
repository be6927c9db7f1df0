//! The kvm engine: on this host if its KVM works, and otherwise inside the qemu engine, whose
//! emulated processor can run KVM. That is slow, so all the checks share one outer guest.

use std::process::Command;
use std::time::UNIX_EPOCH;

use etalon_images::{Archive, Cache, Payload};
use etalon_vmm::Engine;

use super::conformance;
use crate::support::{Ran, Scratch, command, etalon};

const SCRIPT: &str = "tests/e2e/engines/kvm.sh";
/// The MD5 sum of `seq 200000 | head -c 1048576`, from GNU coreutils.
const NUMBERS_MD5: &str = "a8177876b2886cb74338f9a050089431";

/// Writes `etalon`, Debian's bzImage and a ramdisk whose init is the script.
fn prepare(scratch: &Scratch) {
    let guest = Cache::locate().unwrap().guest().unwrap();
    let stock = guest.stock_kernel().unwrap();
    let mut init = Archive::new();
    init.file("/init", include_str!("kvm.sh"), true);
    let ramdisk = [
        std::fs::read(guest.base_archive()).unwrap(),
        std::fs::read(stock.modules_archive()).unwrap(),
        Payload::pack(&guest, &["socat".into()], &[]).unwrap().archive,
        init.finish().unwrap(),
    ];
    scratch.write("ramdisk", ramdisk.concat());
    std::fs::copy(stock.bz_image(), scratch.path("bzImage")).unwrap();
    // A copy, as `--with` would put the guest's `etalon` in place of the one that is running.
    std::fs::copy(env!("CARGO_BIN_EXE_etalon"), scratch.path("etalon")).unwrap();
}

fn transcript(scratch: &Scratch) -> String {
    let cache = Cache::locate().unwrap();
    let mut shell = if etalon_vmm::check_kvm().is_ok() {
        eprintln!("kvm: on this host");
        Command::new("sh")
    } else {
        eprintln!("kvm: nested in the qemu engine");
        let mut outer =
            command("run tv --engine qemu --memory 3G --timeout 3000 --with socat --with aplay");
        outer.args(["--with", "/usr/lib/x86_64-linux-gnu/libslirp.so.0"]);
        let cached = std::fs::read_dir(cache.path()).unwrap().map(|entry| entry.unwrap().path());
        let own = [SCRIPT, conformance::SCRIPT, &scratch.path("etalon"), &scratch.path("")]
            .map(Into::into);
        for path in cached.filter(|path| path.is_file()).chain(own) {
            outer.arg("--with").arg(path);
        }
        outer.args(["--", "sh"]);
        outer
    };
    shell.current_dir(env!("CARGO_MANIFEST_DIR")).arg(SCRIPT);
    shell.arg(cache.path()).arg(scratch.path(""));
    Ran::new(SCRIPT, shell.output().unwrap()).text()
}

#[test]
fn doctor_and_run_agree_on_whether_kvm_works_and_name_the_other_engines() {
    let report = etalon("doctor").text();
    let line = report.lines().find(|line| line.split_whitespace().nth(1) == Some("kvm")).unwrap();
    let ran = etalon("run tv --engine kvm -- echo booted");
    if line.starts_with("ok") {
        assert_eq!(ran.text(), "booted\n");
    } else {
        let advice = "--engine lockstep or --engine qemu";
        assert!(line.contains(advice), "{line}");
        ran.exits(125).complains_of("/dev/kvm").complains_of(advice);
    }
}

#[test]
fn kvm_conforms_and_its_machine_works_through_a_reboot_to_power_off() {
    let scratch = Scratch::new();
    prepare(&scratch);
    let started_s = UNIX_EPOCH.elapsed().unwrap().as_secs();
    let printed = transcript(&scratch);
    let (machine, conforming) = printed.split_once("== conformance\n").unwrap();
    eprintln!("{machine}");

    let seen = |prefix: &str| -> Vec<&str> {
        machine.lines().filter_map(|line| line.trim_end().strip_prefix(prefix)).collect()
    };
    assert_eq!(seen("guest: boot "), ["first", "second"]);
    assert_eq!(seen("guest: cores "), ["0-1 0-1"; 2], "both are online, in one package");
    // 3 GiB lie below the devices, and the other 2 above 4 GiB.
    assert_eq!(seen("guest: top "), ["100000000-17fffffff : System RAM"; 2]);
    assert_eq!(seen("guest: gpu "), ["0x1050"; 2]);
    assert_eq!(seen("guest: complaints "), ["0"; 2]);
    for subject in ["guest: disk ", "guest: vsock ", "host: vsock ", "host: disk "] {
        assert_eq!(seen(subject), [format!("{NUMBERS_MD5}  -")], "{subject}");
    }
    let clock_s: u64 = seen("guest: clock ")[0].parse().unwrap();
    // Each clock on the way may drop a fraction of a second.
    let possible = started_s - 5..UNIX_EPOCH.elapsed().unwrap().as_secs() + 5;
    assert!(possible.contains(&clock_s), "{clock_s} is not in {possible:?}");
    assert_eq!(seen("host: filtered "), ["devices vcpu0 vcpu1"]);
    assert!(machine.contains("it powered off"));

    conformance::judge(Engine::Kvm, conforming);
}
