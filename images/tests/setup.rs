//! Set-up and the cache, with a stand-in for the kernel source.
#![allow(clippy::unwrap_used, reason = "test support")]

mod common;

use std::fs;
use std::process::Stdio;
use std::time::{Duration, Instant};

use common::{Bench, assert_fails, output};
use etalon_images::{Cache, SetupOptions, setup};

fn steps(bench: &Bench) -> String {
    fs::read_to_string(bench.path("steps")).unwrap_or_default().replace('\n', " ")
}

fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_missing_guest_asks_for_setup_and_creates_nothing() {
    let bench = Bench::new();
    assert_fails(bench.cache().guest(), "run `etalon setup`");
    assert!(!bench.path("cache").exists());
}

#[test]
fn the_cache_is_located_by_the_first_variable_that_is_set() {
    if Bench::inherited().is_some() {
        return println!("<{}>", Cache::locate().unwrap().path().display());
    }
    let bench = Bench::new();
    for (own, xdg, expected) in
        [("/a", "/b", "</a>"), ("", "/b", "</b/etalon>"), ("", "", "</c/.cache/etalon>")]
    {
        let variables = [("ETALON_CACHE", own), ("XDG_CACHE_HOME", xdg), ("HOME", "/c")];
        assert!(output(bench.child().envs(variables)).contains(expected));
    }
}

#[test]
fn setup_leaves_a_guest_and_no_build_files() {
    let bench = Bench::new();
    bench.guest();
    let guest = bench.cache().guest().unwrap();
    assert_eq!(guest.kernel_version(), "7.1.2");
    output(&mut std::process::Command::new(guest.kernel()));
    assert_eq!(bench.shell("find cache -mindepth 1 -type d; ls -A tree"), "Makefile\n");
}

#[test]
fn a_cached_guest_needs_no_tools() {
    if let Some(bench) = Bench::inherited() {
        setup(&bench.cache(), &SetupOptions::default(), &mut |line| panic!("{line}")).unwrap();
        return;
    }
    let bench = Bench::new();
    bench.guest();
    assert!(output(bench.child().env("PATH", "/nonexistent")).contains("1 passed"));
}

#[test]
fn all_missing_packages_are_named_before_anything_is_done() {
    if let Some(bench) = Bench::inherited() {
        return println!("{}", bench.setup_from("tree").unwrap_err());
    }
    let bench = Bench::new();
    let message = output(bench.child().env("PATH", "/nonexistent"));
    assert!(message.contains("install bc binutils bison busybox-static flex gcc make xz-utils"));
    assert!(!bench.path("cache").exists());
}

#[test]
fn one_changed_byte_is_noticed_and_only_that_file_is_rebuilt() {
    let bench = Bench::new();
    let guest = bench.guest();
    for (file, expected_steps) in
        [(guest.base_archive(), "first second "), (guest.kernel(), "first second first second ")]
    {
        let good = fs::read(file).unwrap();
        fs::write(file, [b"x", &good[1..]].concat()).unwrap();
        assert_fails(bench.cache().guest(), "damaged: run `etalon setup`");
        bench.guest();
        assert!(fs::read(file).unwrap() == good);
        assert_eq!(steps(&bench), expected_steps);
    }
}

#[test]
fn a_manifest_cut_short_counts_as_damage() {
    let bench = Bench::new();
    bench.guest();
    bench.shell("truncate -s 200 cache/base-*.manifest");
    assert_fails(bench.cache().guest(), "damaged: run `etalon setup`");
}

#[test]
fn a_killed_setup_takes_make_with_it_and_resumes() {
    if let Some(bench) = Bench::inherited() {
        return drop(bench.guest());
    }
    let bench = Bench::new();
    bench.write("hold", "");
    let mut child = bench.child().stdout(Stdio::null()).spawn().unwrap();
    wait_until(|| steps(&bench) == "first second ");
    let recipe = format!("/proc/{}/cwd", bench.shell("cat pid").trim());
    assert!(fs::read_link(&recipe).is_ok());
    child.kill().unwrap();
    child.wait().unwrap();
    wait_until(|| fs::read_link(&recipe).is_err());
    assert_fails(bench.cache().guest(), "run `etalon setup`");

    fs::remove_file(bench.path("hold")).unwrap();
    bench.guest();
    assert_eq!(steps(&bench), "first second second ");
}

#[test]
fn a_second_setup_waits_and_uses_the_firsts_kernel() {
    let bench = Bench::new();
    let hold = bench.write("hold", "");
    let mut lines = Vec::new();
    std::thread::scope(|scope| {
        scope.spawn(|| bench.guest());
        wait_until(|| steps(&bench) == "first second ");
        let options = SetupOptions { kernel_source: Some(bench.path("tree")) };
        let mut release = |line: &str| {
            lines.push(line.to_owned());
            fs::remove_file(&hold).unwrap();
        };
        setup(&bench.cache(), &options, &mut release).unwrap();
    });
    assert_eq!(lines, ["waiting for another `etalon setup` to finish"]);
    assert_eq!(steps(&bench), "first second ");
}

#[test]
fn a_failed_compile_shows_the_log_and_leaves_no_guest() {
    let bench = Bench::new();
    bench.write("fail", "");
    assert_fails(bench.setup_from("tree"), "oops.c:1: no good");
    assert_fails(bench.setup_from("tree"), bench.path("cache/setup.log").to_str().unwrap());
    assert_fails(bench.cache().guest(), "run `etalon setup`");
}

#[test]
fn an_option_lost_in_configuring_is_named() {
    let bench = Bench::new();
    bench.shell("sed -i 's/> $(O).\\.config/| grep -v UHID &/' tree/Makefile");
    assert_fails(bench.setup_from("tree"), "does not offer CONFIG_UHID=y");
}

#[test]
fn paths_with_spaces_work() {
    assert_eq!(Bench::with_prefix("two words ").guest().kernel_version(), "7.1.2");
}

#[test]
fn a_tarball_and_a_package_each_replace_the_cached_kernel() {
    let bench = Bench::new();
    let control = "Package: linux-source-7.1\nVersion: 1\nArchitecture: all\n";
    bench.write("package/DEBIAN/control", control);
    bench.shell(
        "mkdir -p package/usr/src; tar czf linux.tgz -C tree .; chmod 755 package/DEBIAN
         sed -i 's/^SUBLEVEL.*/SUBLEVEL = 9/' tree/Makefile
         tar cJf package/usr/src/linux-source-7.1.tar.xz tree; dpkg-deb -b package linux.deb",
    );
    assert_eq!(bench.setup_from("linux.tgz").unwrap().kernel_version(), "7.1.2");
    assert_eq!(bench.setup_from("linux.deb").unwrap().kernel_version(), "7.1.9");
}

#[test]
fn an_unusable_source_is_refused_and_the_cached_guest_kept() {
    let bench = Bench::new();
    bench.guest();
    bench.write("old/Makefile", "VERSION = 6\nPATCHLEVEL = 1\nSUBLEVEL = 0\n");
    bench.shell("tar cf old.tar old; seq 1000 > junk; mkdir empty");
    for (source, words) in [
        ("old", "6.1.0 is too old"),
        ("old.tar", "6.1.0 is too old"),
        ("junk", "cannot build a kernel from"),
        ("empty", "not a Linux source tree"),
        ("absent", "No such file"),
    ] {
        assert_fails(bench.setup_from(source), words);
    }
    bench.cache().guest().unwrap();
}
