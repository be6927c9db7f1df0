//! Payloads, unpacked over the base archive and run with nothing else of the host in reach.
#![allow(clippy::unwrap_used, reason = "test support")]

mod common;

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Bench, assert_fails, output};
use etalon_images::{Payload, PayloadError};

fn pack(
    bench: &Bench,
    command: &[&dyn AsRef<OsStr>],
    with: &[&Path],
) -> Result<Payload, PayloadError> {
    let command: Vec<OsString> = command.iter().map(|word| word.as_ref().to_owned()).collect();
    let with: Vec<PathBuf> = with.iter().map(|&path| path.to_owned()).collect();
    Payload::pack(&bench.cache().guest().unwrap_or_else(|_| bench.guest()), &command, &with)
}

fn names(bench: &Bench, payload: &Payload) -> String {
    bench.write("payload.cpio", &payload.archive);
    bench.shell("busybox cpio -t < payload.cpio")
}

#[track_caller]
fn assert_prints(bench: &Bench, payload: Result<Payload, PayloadError>, expected: &str) {
    let payload = payload.unwrap();
    bench.write("payload.cpio", &payload.archive);
    bench.shell(
        "rm -rf root; mkdir root; cd root
         busybox cpio -i 'bin*' 'etc*' proc 'usr*' < \"$(ls ../cache/base-*.cpio)\"
         busybox cpio -iu < ../payload.cpio",
    );
    let isolated = || {
        let mut command = Command::new("/usr/bin/unshare");
        command.args(["--map-root-user", "--pid", "--fork", "--mount-proc"]);
        command
    };
    if !isolated().arg("true").output().unwrap().status.success() {
        // Written directly, since the harness hides what a passing test prints.
        let notice = b"SKIPPED running a payload: this host allows no user namespace\n";
        return std::io::stderr().write_all(notice).unwrap();
    }
    let mut run = isolated();
    run.arg("--root").arg(bench.path("root")).arg("--wd").arg(&payload.cwd).args(&payload.argv);
    assert_eq!(output(run.env_clear().env("PATH", &payload.search_path)), expected);
}

/// Runs `test` in a process of its own, in the bench's folder and with these variables set.
fn in_bench(variables: &[(&str, &str)], test: fn(&Bench)) {
    if let Some(bench) = Bench::inherited() {
        return test(&bench);
    }
    let bench = Bench::new();
    bench.guest();
    let mut child = bench.child();
    child.envs(variables.iter().copied()).stderr(std::process::Stdio::inherit());
    assert!(output(&mut child).contains("1 passed"));
}

/// Builds `app/main`, which prints 42 through `lib/libouter.so.1` and `lib/libinner.so.10`.
fn compile(bench: &Bench, link_options: &str) -> PathBuf {
    bench.write("inner.c", "int inner(void) { return 41; }");
    bench.write("outer.c", "int inner(void); int outer(void) { return inner() + 1; }");
    bench.write(
        "main.c",
        "#include <stdio.h>\nint outer(void); int main() { printf(\"%d\", outer()); }",
    );
    bench.shell(&format!(
        "mkdir app lib
         gcc -shared -fPIC inner.c -Wl,-soname,libinner.so.10 -o lib/libinner.so.10.1
         ln -s libinner.so.10.1 lib/libinner.so.10
         gcc -shared -fPIC outer.c lib/libinner.so.10 -Wl,-soname,libouter.so.1 -o lib/libouter.so.1
         gcc main.c lib/libouter.so.1 -Wl,-rpath-link,lib {link_options} -o app/main"
    ));
    bench.path("app/main")
}

#[test]
fn a_host_program_runs_by_name_and_by_either_of_its_paths() {
    let bench = Bench::new();
    for name in ["bash", "/bin/bash", "/usr/bin/bash"] {
        let payload = pack(&bench, &[&name, &"-c", &"/bin/echo ${BASH_VERSION:+bash}"], &[]);
        assert_prints(&bench, payload, "bash\n");
    }
}

#[test]
fn the_payload_never_replaces_the_guests_bin_or_its_shell() {
    let bench = Bench::new();
    let payload = pack(&bench, &[&"/bin/true"], &[Path::new("/usr/bin/sh"), Path::new("sh")]);
    let names = names(&bench, &payload.unwrap());
    assert!(!names.contains("bin/sh") && !names.contains("dash"), "{names}");
    assert!(bench.shell("busybox cpio -tv bin < payload.cpio").starts_with("drwxr-xr-x"));
}

#[test]
fn rpath_is_relative_to_the_real_file_and_serves_indirect_libraries() {
    let bench = Bench::new();
    compile(&bench, "-Wl,--disable-new-dtags,-rpath,'$ORIGIN/../lib'");
    bench.shell("ln -s app/main first; ln -s \"$PWD/first\" second");
    assert_prints(&bench, pack(&bench, &[&bench.path("second")], &[]), "42");
}

#[test]
fn runpath_does_not_serve_indirect_libraries() {
    let bench = Bench::new();
    let main = compile(&bench, "-Wl,--enable-new-dtags,-rpath,'$ORIGIN/../lib'");
    assert_fails(pack(&bench, &[&main], &[]), "libouter.so.1 needs the library libinner.so.10");
}

#[test]
fn libraries_from_ld_library_path_load_without_it() {
    in_bench(&[("LD_LIBRARY_PATH", "/nonexistent:lib")], |bench| {
        compile(bench, "");
        assert_prints(bench, pack(bench, &[&"app/main"], &[]), "42");
    });
}

#[test]
fn a_script_needs_no_execute_bit() {
    let bench = Bench::new();
    for line in ["#!/bin/sh", "#! /usr/bin/env bash", "#!/usr/bin/env -S A=1 bash -e"] {
        let script = bench.write("my script", format!("{line}\necho \"$1\"\n"));
        assert_prints(&bench, pack(&bench, &[&script, &"a  b"], &[]), "a  b\n");
    }
}

#[test]
fn an_interpreter_brings_its_script_and_no_other_argument() {
    in_bench(&[], |bench| {
        bench.write("check.sh", "ls");
        bench.write("secret", "");
        assert_prints(
            bench,
            pack(bench, &[&"sh", &"-e", &"check.sh", &"secret"], &[]),
            "check.sh\n",
        );
    });
}

#[test]
fn python_runs_through_a_shim_with_its_extension_modules() {
    in_bench(&[("PATH", "shims:/usr/bin:/bin")], |bench| {
        bench.program("shims/python3", "#!/bin/sh\nexec /usr/bin/python3 \"$@\"\n");
        let program =
            "import json, struct, fcntl, ctypes\nprint(json.dumps(ctypes.CDLL(None).abs(-3)))";
        bench.program("check", format!("#!/usr/bin/env python3\n{program}\n"));
        assert_prints(bench, pack(bench, &[&"./check"], &[]), "3\n");
    });
}

#[test]
fn perl_has_its_base_modules() {
    let bench = Bench::new();
    let script = bench.write("check.pl", "use strict; use POSIX; print floor(2.5);");
    assert_prints(&bench, pack(&bench, &[&"/usr/bin/perl", &"-w", &script], &[]), "2");
}

#[test]
fn a_name_that_the_host_lacks_falls_back_to_an_applet() {
    in_bench(&[("PATH", "/nonexistent")], |bench| {
        assert_eq!(pack(bench, &[&"hexdump"], &[]).unwrap().argv, ["/bin/hexdump"]);
    });
}

#[test]
fn a_program_taken_along_wins_over_the_applet_of_its_name() {
    let bench = Bench::new();
    let awk = bench.program("tools/awk", "#!/bin/sh\necho mine\n");
    let script = "awk | sed s/m/w/; sh -c awk; ash -c awk; grep --version | cut -c-10 | head -1";
    let payload = pack(&bench, &[&"sh", &"-c", &script], &[&awk, Path::new("grep")]);
    assert_prints(&bench, payload, "wine\nmine\nmine\ngrep (GNU \n");
}

#[test]
fn a_folder_comes_whole_despite_loops_and_pipes() {
    let bench = Bench::new();
    compile(&bench, "-Wl,--disable-new-dtags,-rpath,'$ORIGIN/../lib'");
    bench.write("outside", "!");
    bench.shell(
        "cd app; mkdir deep; ln -s .. deep/up; ln -s knot knot; ln -s gone dangling; mkfifo pipe
         ln -s ../../outside deep/data",
    );
    let app = bench.path("app");
    let command: [&dyn AsRef<OsStr>; 4] = [&"sh", &"-c", &"main; cat $0/deep/up/deep/data", &app];
    assert_prints(&bench, pack(&bench, &command, &[&app]), "42!");
}

#[test]
fn the_running_executable_becomes_the_guests_etalon() {
    let bench = Bench::new();
    let own = std::env::current_exe().unwrap();
    for name in [Path::new("etalon"), &own] {
        let payload = pack(&bench, &[&name, &"probe"], &[name]).unwrap();
        assert_eq!(payload.argv, ["/bin/etalon", "probe"]);
        assert!(payload.archive.len() < 10_000);
    }
}

#[test]
fn what_cannot_run_is_refused_with_the_cause() {
    let bench = Bench::new();
    let native = fs::read("/bin/true").unwrap();
    let arm = [&native[..18], &[183, 0], &native[20..]].concat();
    let own_interpreter = format!("#!{}\n", bench.path("program").display());
    for (contents, words) in [
        (&b"#!/bin/sh\r\necho\r\n"[..], "CRLF"),
        (b"\xEF\xBB\xBF#!/bin/sh\n", "byte order mark"),
        (b"#!/no/such\n", "cannot read /no/such"),
        (b"#!/usr/bin/env no-such\n", "\"no-such\" is neither on the PATH"),
        (b"#!/usr/bin/env bash -e\n", "env -S"),
        (b"#!\n", "names no interpreter"),
        (b"", "neither an ELF program nor a script"),
        (&native[..100], "damaged ELF"),
        (&arm, "64-bit AARCH64"),
        (own_interpreter.as_bytes(), "too many scripts"),
    ] {
        assert_fails(pack(&bench, &[&bench.program("program", contents)], &[]), words);
    }
}

#[test]
fn what_cannot_be_taken_along_is_refused_with_the_cause() {
    let bench = Bench::new();
    bench.shell("ln -s knot knot; mkfifo pipe; mkdir big; truncate -s 257M big/file");
    for (name, words) in [
        ("absent", "No such file"),
        ("knot", "links loop"),
        ("pipe", "not a regular file"),
        ("big", "limit of 256 MiB"),
        ("/proc/version", "its own /proc"),
    ] {
        assert_fails(pack(&bench, &[&"sh"], &[&bench.path(name)]), words);
    }
}
