//! The extra devices, under Linux's own drivers.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::support::{Scratch, etalon, in_guest};

/// More than the credit of either side, many times over.
fn numbers() -> String {
    (1..=300_000).map(|number| format!("{number}\n")).collect()
}

/// Tries until the guest listens.
fn persistently<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let pause_and_try = |_| {
        std::thread::sleep(Duration::from_millis(50));
        attempt()
    };
    (0..12_000).find_map(pause_and_try).expect("the guest never listened")
}

#[test]
fn vsock_carries_streams_that_either_side_opens_and_hvc_is_logged() {
    let scratch = Scratch::new();
    let [socket, first, second] = ["vsock", "hvc0", "hvc1"].map(|name| scratch.path(name));
    let service = UnixListener::bind(format!("{socket}_7000")).unwrap();
    let path = socket.clone();
    let host = std::thread::spawn(move || {
        let (mut called, mut received) = (service.accept().unwrap().0, String::new());
        called.read_to_string(&mut received).unwrap();
        let mut calling = persistently(|| {
            let (mut stream, mut answer) = (UnixStream::connect(&path).ok()?, String::new());
            stream.write_all(b"CONNECT 8000\n").ok()?;
            BufReader::new(&stream).read_line(&mut answer).ok()?;
            answer.starts_with("OK ").then_some(stream)
        });
        calling.write_all(numbers().as_bytes()).unwrap();
        received
    });
    let printed = in_guest(
        &format!("phone --with socat --vsock {socket} --hvc {first} --hvc {second}"),
        "echo one >/dev/hvc0; echo two >/dev/hvc1
         socat -u /dev/null VSOCK-CONNECT:2:7001 2>/dev/null || echo refused
         seq 300000 | socat -u - VSOCK-CONNECT:2:7000
         socat -u VSOCK-LISTEN:8000 -",
    );
    assert!(printed.text() == format!("refused\n{}", numbers()));
    assert!(host.join().unwrap() == numbers());
    assert_eq!(
        [first, second].map(|it| std::fs::read_to_string(it).unwrap()),
        ["one\r\n", "two\r\n"]
    );
    assert!(!std::path::Path::new(&socket).exists());
}

/// Leases an address, and asks a server of the test's own, on the host's loopback address.
fn asking_the_host() -> String {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = server.local_addr().unwrap().port();
    std::thread::spawn(move || server.accept().unwrap().0.write_all(b"reached\n"));
    format!(
        "ip link set eth0 up
         udhcpc -fqn -t 30 -s /bin/true 2>&1 | grep -o 'lease of [0-9.]*'
         ip address add 10.0.2.15/24 dev eth0
         socat -u TCP:10.0.2.2:{port} - 2>/dev/null || echo cut off"
    )
}

#[test]
fn a_disk_is_written_only_in_its_overlay_and_the_network_is_cut_off_but_for_forwards() {
    let scratch = Scratch::new();
    let disk = scratch.write("disk", numbers());
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let (guest_runs, guest_ended) = channel::<()>();
    std::thread::spawn(move || {
        while guest_ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
            let call = TcpStream::connect(("127.0.0.1", port));
            drop(call.and_then(|mut stream| stream.write_all(b"forwarded\n")));
        }
    });
    let script = format!(
        "seq 300000 >expected; head -c {} /dev/vda | cmp - expected && echo same
         echo changed | dd of=/dev/vda bs=512 seek=3 conv=fsync 2>/dev/null
         echo 3 >/proc/sys/vm/drop_caches; dd if=/dev/vda bs=8 skip=192 count=1 2>/dev/null
         head -c 64 /dev/hwrng | wc -c
         {}
         socat -u TCP-LISTEN:80 -",
        numbers().len(),
        asking_the_host()
    );
    let options =
        format!("phone --engine qemu --with socat --disk {disk} --rng --forward {port}:80");
    let printed = in_guest(&options, &script).text();
    assert_eq!(printed, "same\nchanged\n64\nlease of 10.0.2.15\ncut off\nforwarded\n");
    drop(guest_runs);
    assert!(std::fs::read_to_string(disk).unwrap() == numbers());
}

#[test]
fn an_open_network_reaches_the_host() {
    let printed = in_guest("phone --engine qemu --with socat --net open", &asking_the_host());
    assert_eq!(printed.text(), "lease of 10.0.2.15\nreached\n");
}

#[test]
fn what_cannot_be_attached_is_refused_and_no_file_is_lost() {
    let scratch = Scratch::new();
    let (file, qcow) = (scratch.write("file", "kept"), scratch.write("qcow", b"QFI\xfb\0\0\0\x03"));
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    for (options, cause) in [
        (format!("--disk {file}"), "no driver"),
        (format!("--engine qemu --disk {qcow}"), "qcow2"),
        (format!("--engine qemu {}", format!("--disk {file} ").repeat(9)), "room for 8"),
        (format!("--engine qemu --disk {file} --hvc {file}"), "would overwrite"),
        (format!("--engine qemu --forward {port}:80"), "cannot forward port"),
        (format!("--vsock {file}"), "cannot listen at"),
        ("--forward 80".into(), "two ports"),
    ] {
        etalon(&format!("run phone {options} -- true")).exits(125).complains_of(cause);
    }
    assert_eq!(std::fs::read_to_string(file).unwrap(), "kept");
}
