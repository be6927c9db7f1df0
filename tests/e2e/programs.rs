//! Real programs in the guest: their folders, runtimes, environment, network and terminal.

use std::fs;
use std::process::Command;

use crate::support::{Ran, Scratch, command, etalon, in_guest, quoted, sh};

const VENV: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/.venv");
const PYTEST_SUITE: &str =
    "--preset phone --only 7.3.1/C-1-1 --only 7.3.1/C-1-6 --only 5.6/RTL-handheld";

/// Validates a pytest project as from a shell in its folder, with the venv active.
pub(crate) fn validate_pytest(project: &str, options: &str) -> Ran {
    let line = format!("validate --json --timeout 300 {options} -- pytest");
    let mut command = command(&line);
    command.env("PATH", format!("{VENV}/bin:/usr/bin:/bin")).env("VIRTUAL_ENV", VENV);
    Ran::new(&line, command.current_dir(project).output().unwrap())
}

fn assert_pytest_example_is_right(options: &str, at_least: u64) {
    let project = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pytest-checker");
    let report = validate_pytest(project, &format!("{PYTEST_SUITE} {options}")).exits(0).json();
    assert!(report["summary"]["right"].as_u64().unwrap() >= at_least, "{}", report["summary"]);
}

#[test]
fn the_pytest_example_is_right_from_a_large_venv() {
    let size = Command::new("du").args(["-sm", VENV]).output().unwrap().stdout;
    let mib: u32 = String::from_utf8(size).unwrap().split('\t').next().unwrap().parse().unwrap();
    assert!(mib > 300, "{mib} MiB");
    assert_pytest_example_is_right("--shard 1/3", 6);
}

#[test]
#[ignore = "make soak"]
fn soak_the_pytest_example_is_right_on_every_case() {
    assert_pytest_example_is_right("", 18);
}

#[test]
fn python_finds_a_module_and_its_package_in_the_current_folder() {
    let scratch = Scratch::new();
    let script = "mkdir tool; echo 'from . import part; print(part.NAME)' >tool/__main__.py
        echo 'NAME = \"found\"' >tool/part.py; touch tool/__init__.py
        etalon run watch -- /usr/bin/python3 -m tool";
    assert_eq!(sh(&scratch, script).text(), "found\n");
}

#[test]
fn node_finds_its_packages() {
    let script = quoted("console.log(require('semver').valid('v1.2.3'))");
    let mut node = command(&format!("run watch -- node -e {script}"));
    node.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients"));
    assert_eq!(Ran::new(&script, node.output().unwrap()).text(), "1.2.3\n");
}

#[test]
fn java_threads_repeat_to_the_byte() {
    let scratch = Scratch::new();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/Threads.java");
    sh(&scratch, &format!("javac -Xlint -Werror -d . {}", quoted(source))).exits(0);
    let runs = [(); 3].map(|()| sh(&scratch, "etalon run phone -- java Threads").exits(0));
    assert_eq!((runs[0].stdout.lines().count(), &*runs[0].stderr), (160, ""));
    assert!(runs.iter().all(|run| run.stdout == runs[0].stdout));
}

#[test]
fn a_folder_of_any_size_is_read_where_it_lies_and_never_changed() {
    let scratch = Scratch::new();
    let script = "mkdir data; truncate -s 20G data/huge; printf end >>data/huge; echo old >data/small
        etalon run watch --with data -- sh -ec 'tail -c 3 data/huge; echo new >data/small; cat data/small; touch data/more'
        cat data/small; ls data";
    assert_eq!(sh(&scratch, script).text(), "endnew\nold\nhuge\nsmall\n");
}

#[test]
fn the_guest_sees_nothing_beside_what_it_is_given() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("given")).unwrap();
    scratch.write("given/file", "");
    scratch.write("secret.txt", "");
    let script = format!(
        "cd {}; find . | sort; ls given/../secret.txt {} 2>&1 | grep -c 'No such file'",
        scratch.path(""),
        quoted(env!("CARGO_BIN_EXE_etalon"))
    );
    let seen = in_guest(&format!("watch --with {}", scratch.path("given")), &script).text();
    assert_eq!(seen, ".\n./given\n./given/file\n2\n");
}

#[test]
fn only_the_variables_that_are_named_come_along() {
    let script = "export PASSED=1 KEPT=2; etalon run watch --env PASSED --env 'GIVEN=a = b' -- sh -c 'echo \"$PASSED/$KEPT/$GIVEN\"'";
    assert_eq!(sh(&Scratch::new(), script).text(), "1//a = b\n");
    etalon("run watch --env NO_SUCH_VARIABLE -- true").exits(125).complains_of("NO_SUCH_VARIABLE");
}

#[test]
fn programs_reach_each_other_on_localhost() {
    let program = quoted(
        "import socket
server = socket.create_server(('localhost', 8000))
socket.create_connection(('127.0.0.1', 8000)).send(b'hello')
print(server.accept()[0].recv(9).decode(), [name for _, name in socket.if_nameindex()])",
    );
    let ran = etalon(&format!("run watch -- /usr/bin/python3 -c {program}"));
    assert_eq!(ran.text(), "hello ['lo']\n");
}

#[test]
fn on_a_terminal_the_shell_has_one_of_the_same_size_and_takes_ctrl_c() {
    let scratch = Scratch::new();
    scratch.write(
        "typist.py",
        r#"import os, pty, termios
pid, master = pty.fork()
if pid == 0:
    termios.tcsetwinsize(0, (31, 97))
    os.execvp("etalon", "etalon run watch --timeout 100 -- sh".split())
def answer(prompt, keys):
    seen = b""
    while prompt not in seen:
        seen += os.read(master, 99)
    os.write(master, keys)
answer(b"\x23 ", b"stty size; sh -c 'echo as$((1))leep; exec cat'\n")
answer(b"31 97\r\nas1leep", b"\x03")
answer(b"\x23 ", b"exit 7\n")
print(os.waitstatus_to_exitcode(os.wait()[1]), bool(termios.tcgetattr(master)[3] & termios.ECHO))"#,
    );
    assert_eq!(sh(&scratch, "/usr/bin/python3 typist.py").text(), "7 True\n");
}

#[test]
fn verbosity_comes_from_the_option_or_the_environment() {
    let said = |script: &str| sh(&Scratch::new(), script).exits(0).stderr;
    assert_eq!(said("etalon run watch -- true"), "");
    assert!(said("etalon run -v watch -- true").contains("debug: etalon_vmm"));
    assert!(said("ETALON_LOG=debug etalon run watch -- true").contains("debug: etalon_vmm"));
    sh(&Scratch::new(), "ETALON_LOG=lound etalon presets").exits(2).complains_of("ETALON_LOG");
}
