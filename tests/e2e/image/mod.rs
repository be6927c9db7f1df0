//! Android images: `start --image`, `image test`, `truth --image` and `validate --adb --image`.

pub(crate) mod build;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use self::build::{Build, assert_cuttlefish_found_all};
use crate::support::{Ran, command, etalon, quoted};

const LIBSLIRP: &str = "/usr/lib/x86_64-linux-gnu/libslirp.so.0";
const SMALL: &str = "--engine qemu --cpus 1 --memory 512M";
/// Options that make the kernel start sooner.
const QUICK: &str = "--cmdline 'quiet cryptomgr.notests'";

/// A zip is unpacked into the cache, so each test has its own. An image needs nothing else there.
fn with_cache(build: &Build, line: &str) -> std::process::Command {
    let mut command = command(line);
    command.env("ETALON_CACHE", build.0.path("cache"));
    command
}

fn run(build: &Build, line: &str) -> Ran {
    Ran::new(line, with_cache(build, line).output().unwrap())
}

struct Started(Child);

impl Drop for Started {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_cuttlefish_zip_boots_and_finds_its_partitions_keys_ports_and_answers() {
    let build = Build::new();
    let (zip, logs) = (build.cuttlefish_zip(15), build.0.path("logs"));
    let before = build.sh("md5sum cf-img.zip");
    let line = format!("start phone --set display.density=400 {SMALL} --image {zip} --logs {logs}");
    let progress = std::fs::File::create(build.0.path("progress")).unwrap();
    let device = with_cache(&build, &line).stdout(Stdio::piped()).stderr(progress).spawn();
    let (mut device, mut ready) = (Started(device.unwrap()), String::new());
    BufReader::new(device.0.stdout.take().unwrap()).read_line(&mut ready).unwrap();
    let progress = build.sh("cat progress");
    let address = ready.strip_prefix("ready: adb connect ").unwrap_or_else(|| panic!("{progress}"));
    for step in ["the framework has started", "adbd answers over vsock", "it has booted"] {
        assert!(progress.contains(step), "no {step:?} in {progress}");
    }
    assert_cuttlefish_found_all(&build.sh("cat logs/logcat.log"), 400);
    assert!(build.sh("cat logs/kernel.log").contains("VIRTUAL_DEVICE_BOOT_COMPLETED"));

    let mut adbd = TcpStream::connect(address.trim()).unwrap();
    adbd.write_all(b"CNXN\0\0\0\x01\0\x10\0\0\0\0\0\0\0\0\0\0\xbc\xb1\xa7\xb1").unwrap();
    let mut answer = [0; 24 + 28];
    adbd.read_exact(&mut answer).unwrap();
    assert!(answer.ends_with(b"device::ro.product.name=test"), "the guest's own adbd answers");
    assert_eq!(build.sh("md5sum cf-img.zip"), before);
}

#[test]
fn a_run_with_an_image_saves_its_sound() {
    let build = Build::new();
    let (iso, elf, wav) = (build.iso(), build.0.path("elf"), build.0.path("played.wav"));
    let image = format!("--adb {SMALL} {QUICK} --image {iso} --kernel {elf}");
    run(&build, &format!("run phone {image} --wav-out {wav} -- true")).exits(0);
    assert!(std::fs::read(wav).unwrap().starts_with(b"RIFF"));
}

#[test]
fn the_zip_boots_on_kvm_too() {
    let build = Build::new();
    build.cuttlefish_zip(15);
    // A copy, as `--with` would put the guest's `etalon` in place of this one.
    std::fs::copy(env!("CARGO_BIN_EXE_etalon"), build.0.path("etalon")).unwrap();
    let [program, zip, elf, work] =
        ["etalon", "cf-img.zip", "elf", "work"].map(|it| build.0.path(it));
    let script = format!(
        "ETALON_CACHE={work} {program} run phone --adb --engine kvm --cpus 1 --memory 512M \
         --image {zip} --kernel {elf} --boot-timeout 2000 --logs {work} -- cat {work}/logcat.log"
    );
    let logcat = if etalon_vmm::check_kvm().is_ok() {
        build.sh(&script)
    } else {
        let with = [&program, &zip, &elf, LIBSLIRP].map(|it| format!("--with {it}")).join(" ");
        let script = quoted(&format!("modprobe kvm-amd; ip link set lo up; {script}"));
        etalon(&format!("run tv --engine qemu --memory 2G {with} -- sh -c {script}")).text()
    };
    assert_cuttlefish_found_all(&logcat, 420);
}

#[test]
fn image_test_boots_an_iso_says_what_fails_and_collects_the_logs() {
    let build = Build::new();
    let (iso, elf, logs) = (build.iso(), build.0.path("elf"), build.0.path("logs"));
    let line =
        format!("image test phone {SMALL} {QUICK} --image {iso} --kernel {elf} --logs {logs}");
    let ran = run(&build, &line).exits(1).complains_of("adbd answers over TCP");
    let verdicts: Vec<_> = ran.stdout.lines().filter_map(|line| line.split(':').next()).collect();
    // This guest has no window manager to ask.
    assert_eq!(
        verdicts,
        ["PASS boot", "PASS density", "FAIL size", "PASS touch"],
        "{}",
        ran.stdout
    );
    assert!(build.sh("cat logs/summary.txt").ends_with(&ran.stdout));
    assert!(build.sh("cat logs/logcat.log").contains("label TESTDISC"));
    assert!(build.sh("cat logs/boot.txt").contains(" DPI=420 "));
    assert!(build.sh("cat logs/input.txt").contains("Etalon"));
}

#[test]
fn validate_boots_the_image_for_each_case_that_etalon_controls() {
    let build = Build::new();
    build.cuttlefish_zip(15);
    build.sh("mkdir devices; for density in 420 421; do
              printf 'format = 1\nextends = \"phone\"\n[display]\ndensity = %s\n' $density \
                  >devices/$density.toml; done");
    let [folder, elf, devices] = ["build", "elf", "devices"].map(|name| build.0.path(name));
    let before = build.sh("md5sum build/*");
    // It is right at 420 only if it reaches the guest, and it wrongly lets 421 pass.
    let checker = quoted("adb shell getprop ro.sf.lcd_density | grep -q '^42'");
    let image = format!("--adb {SMALL} --image {folder} --kernel {elf} --timeout 300");
    let line = format!(
        "validate {image} --profiles {devices} --only 7.1.1.3/C-0-1 --only 7.1.3/C-0-1 --json \
         -- sh -c {checker}"
    );
    let ran = run(&build, &line).exits(1).complains_of("2 of 4 cases");
    let summary = &ran.json()["summary"];
    assert_eq!(
        ["cases", "missed", "false_alarms", "unanswered"].map(|it| &summary[it]),
        [2, 1, 0, 0]
    );
    assert!(ran.stdout.contains(&format!("--image={folder}")), "the reproducing command");
    assert_eq!(build.sh("md5sum build/*"), before);
    run(&build, &format!("validate {image} --only '7.1.3/*' -- true"))
        .exits(2)
        .complains_of("the image decides");
}

#[test]
fn truth_for_an_image_leaves_open_what_the_image_decides() {
    let verdicts = |options: &str| {
        let truth = etalon(&format!("truth phone {options} --json")).exits(0).json();
        ["7.1.6/C-0-3", "7.1.1.3/C-0-1", "7.1.3/C-0-1"].map(|id| {
            let all = truth["verdicts"].as_array().unwrap();
            all.iter().find(|it| it["id"] == id).unwrap()["verdict"].as_str().unwrap().to_owned()
        })
    };
    let build = Build::new();
    let image = format!("--set display.ydpi=520 --image {}", build.iso());
    assert_eq!(verdicts("--set display.ydpi=520"), ["fail", "pass", "pass"]);
    assert_eq!(verdicts(&image), ["fail", "pass", "unknown"]);
    // With an EDID that lies, only the rig's ruler could show the pixels' shape.
    assert_eq!(verdicts(&format!("{image} --set display.claims.ydpi=420"))[0], "unknown");
}

#[test]
fn a_boot_that_fails_or_hangs_shows_the_end_of_its_log() {
    let build = Build::new();
    let [elf, modules] = ["elf", "vendor"].map(|name| build.0.path(name));
    let start = format!("start phone {SMALL} {QUICK} --kernel {elf} --ramdisk {modules}");
    run(&build, &start)
        .exits(3)
        .complains_of("Kernel panic")
        .complains_of("The end of the kernel's log");
    run(&build, &format!("{start} --cmdline rootwait --cmdline root=/dev/vdz --boot-timeout 0.5"))
        .exits(3)
        .complains_of("after the 0.5 s of --boot-timeout, no adbd answers")
        .complains_of("The logs are in");
}

#[test]
fn what_cannot_boot_is_refused_with_its_cause() {
    let build = Build::new();
    let zip = build.cuttlefish_zip(14);
    build.sh("head -c 100000 build/boot.img >short.img
              { head -c 56 /dev/zero; printf ARMd; } >arm64
              mkbootimg --kernel arm64 --ramdisk generic -o arm64.img");
    let [short, arm64, iso] = [build.0.path("short.img"), build.0.path("arm64.img"), build.iso()];
    for (line, cause) in [
        (format!("start phone --image {zip}"), "it is Android 14"),
        (format!("start phone --image {short}"), "is truncated"),
        (format!("start phone --image {arm64}"), "its kernel is for arm64"),
        (format!("start phone --image {iso} --engine lockstep"), "use kvm or qemu"),
        (format!("start phone --image {iso} --with /etc"), "--with"),
        (format!("validate --image {iso} -- true"), "add --adb"),
        ("start phone --logs here".into(), "--logs needs --image"),
    ] {
        run(&build, &line).exits(2).complains_of(cause);
    }
}
