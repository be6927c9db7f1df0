//! `etalon start` under Debian's adb, and under clients that misbehave.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;

use super::{
    Device, Owned, Server, assert_push_and_pull_are_exact, assert_ready_means_ready, beside,
    wait_until,
};
use crate::support::{Ran, Scratch, command, etalon};

#[test]
fn each_of_ten_starts_answers_its_first_command() {
    assert_ready_means_ready(10);
}

#[test]
fn a_pushed_file_comes_back_identical() {
    assert_push_and_pull_are_exact(3_000_001);
}

#[test]
fn every_kind_of_shell_carries_input_output_and_status() {
    let server = Server::start();
    let device = server.connect("phone");
    let run = |script: &str| server.script(&device, script);

    let second = run("adb shell 'echo out; echo err >&2; exit 7'").exits(7);
    assert_eq!((second.stdout.as_str(), second.stderr.as_str()), ("out\n", "err\n"));
    assert_eq!(run("adb shell -x 'echo out; echo err >&2; exit 7'").text(), "out\nerr\n");
    run("adb shell 'kill -9 $$'").exits(137);
    assert_eq!(run("seq 50000 | adb shell wc -l").text(), "50000\n");
    assert_eq!(run("adb exec-out 'printf \"a\\0\\n\\r\"'").text(), "a\0\n\r");
    let terminal = run("echo 'tty; exit 3' | adb shell -tt").exits(3);
    assert!(terminal.stdout.contains("/dev/pts/0\r\n"), "{}", terminal.stdout);
}

#[test]
fn streams_run_side_by_side() {
    let server = Server::start();
    let device = server.connect("phone");
    // No reader can end until the last command writes to it.
    let script = "adb shell 'cd /tmp; mkfifo 1 2 3 4 5'
        for n in 1 2 3 4 5; do adb shell cat /tmp/$n & done
        adb shell 'exec 3>/tmp/1 4>/tmp/2 5>/tmp/3 6>/tmp/4 7>/tmp/5; for n in 3 4 5 6 7; do echo x >&$n; done'
        wait";
    assert_eq!(server.script(&device, script).text(), "x\n".repeat(5));
}

#[test]
fn a_command_may_arrive_while_the_guest_is_moving_its_own_clock() {
    // The loop keeps the guest running for longer than the host's turn, with its time moving.
    let script =
        "adb shell 'while :; do usleep 5000; done' & for n in $(seq 15); do adb shell echo x; done";
    assert_eq!(beside("phone", script).text(), "x\n".repeat(15));
}

#[test]
fn folders_keep_their_names_and_modes_and_a_missing_file_is_an_error() {
    let scratch = Scratch::new();
    let script = format!(
        "cd {}; mkdir -p tree/a; echo 'echo ran' >'tree/a/é x'; : >tree/empty; chmod 755 tree/a/*
        adb push tree /sdcard/ >&2; adb shell '/sdcard/tree/a/é\\ x'
        adb pull /sdcard/tree back >&2; diff -r tree back; adb pull /absent 2>&1",
        scratch.path("")
    );
    let ran = beside("phone", &script).exits(1);
    assert!(ran.stdout.starts_with("ran\n"), "{}", ran.stdout);
    assert!(ran.stdout.contains("'/absent' does not exist"), "{}", ran.stdout);
}

fn packet(command: &[u8; 4], arguments: [u32; 2], payload: &[u8]) -> Vec<u8> {
    let command = u32::from_le_bytes(*command);
    let len = u32::try_from(payload.len()).unwrap();
    let header = [command, arguments[0], arguments[1], len, 0, !command].map(u32::to_le_bytes);
    [header.as_flattened(), payload].concat()
}

#[test]
fn a_client_that_breaks_off_or_sends_rubbish_harms_no_other() {
    let server = Server::start();
    let device = server.connect("phone");
    let mut bystander = server.client("adb");
    bystander.args(["-s", &device.serial, "shell", "touch /tmp/open; cat"]);
    let mut bystander =
        Owned(bystander.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
    let succeeds = |script: &str| server.script(&device, script).status == Some(0);
    wait_until("the bystander's stream is open", || succeeds("adb shell test -e /tmp/open"));

    let hello = packet(b"CNXN", [0x0100_0001, 4096], b"host::");
    let mut oversized = packet(b"OPEN", [1, 0], b"");
    oversized[12..16].fill(0xff);
    let rubbish = [
        b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n".to_vec(),
        packet(b"OPEN", [1, 0], b"shell:true"),
        [hello.clone(), oversized].concat(),
        [hello.clone(), packet(b"WHAT", [1, 1], b"")].concat(),
    ];
    for bytes in rubbish {
        let mut socket = TcpStream::connect(&device.serial).unwrap();
        socket.write_all(&bytes).unwrap();
        // This ends only when the device hangs up.
        let _ = socket.read_to_end(&mut Vec::new());
    }
    let mut socket = TcpStream::connect(&device.serial).unwrap();
    socket.write_all(&[hello, packet(b"OPEN", [1, 0], b"shell:yes")].concat()).unwrap();
    socket.read_exact(&mut [0; 500]).unwrap();
    assert!(succeeds("adb shell pidof yes"));
    socket.write_all(&packet(b"WRTE", [1, 1], b"cut short")[..28]).unwrap();
    drop(socket);
    wait_until("the abandoned command ends", || succeeds("adb shell '! pidof yes'"));

    bystander.0.stdin.take().unwrap().write_all(b"still here").unwrap();
    let mut echoed = String::new();
    bystander.0.stdout.take().unwrap().read_to_string(&mut echoed).unwrap();
    assert_eq!(echoed, "still here");
}

#[test]
fn it_listens_on_loopback_only_and_says_when_the_port_is_taken() {
    let device = Device::start("phone");
    let port: u16 = device.serial.strip_prefix("127.0.0.1:").unwrap().parse().unwrap();
    let sockets = std::fs::read_to_string("/proc/net/tcp").unwrap();
    let ending = format!(":{port:04X} 00000000:0000 0A");
    let listening: Vec<&str> = sockets.lines().filter(|line| line.contains(&ending)).collect();
    assert!(listening.iter().all(|line| line.contains(&format!("0100007F{ending}"))));
    assert_eq!(listening.len(), 1, "{sockets}");
    etalon(&format!("start phone --adb-port {port}")).exits(3).complains_of("cannot listen on");
}

#[test]
fn validate_gives_each_case_a_fresh_device_and_leaves_the_users_server_alone() {
    let users_server = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = users_server.local_addr().unwrap();
    // It is right only if it sees one device, which nobody has marked.
    let checker =
        "[ $(adb devices | grep -c 'device$') = 1 ] && adb shell mkdir /data/mark || exit 2
        examples/adb-checker.py; adb kill-server";
    let line = "validate --adb --timeout 300 --jobs 2 --preset phone --only 7.1.3/C-0-2 -- sh -c";
    let mut validate = command(line);
    validate
        .arg(checker)
        .env("ADB_SERVER_SOCKET", format!("tcp:{address}"))
        .env("ANDROID_ADB_SERVER_PORT", address.port().to_string())
        .env("ANDROID_SERIAL", "my-phone");
    Ran::new(line, validate.output().unwrap()).exits(0);
    users_server.set_nonblocking(true).unwrap();
    assert_eq!(users_server.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn mistakes_in_the_options_are_named() {
    etalon("run phone --pace realtime -- true").complains_of("add --adb");
    etalon("run phone --adb -- no-such-checker").exits(125).complains_of("no-such-checker");
}
