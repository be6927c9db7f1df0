use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard};

use rand::RngExt;

use super::device::MAX_CONNECTIONS;
use super::{Vsock, VsockHost, VsockStream};
use crate::testing::{Driver, phone};

const SERVICE: u32 = 80;
const GUEST_PORT: u32 = 1025;
const HEADER_BYTES: usize = 44;
const REQUEST: u16 = 1;
const RESPONSE: u16 = 2;
const RESET: u16 = 3;
const SHUTDOWN: u16 = 4;
const DATA: u16 = 5;
const CREDIT_UPDATE: u16 = 6;

#[derive(Default)]
struct Program {
    to_guest: VecDeque<u8>,
    has_finished: bool,
    from_guest: Vec<u8>,
    is_stalled: bool,
    saw_end: bool,
    calls: Option<u32>,
}

/// A host with one program, which listens on [`SERVICE`] and is at the end of every stream.
#[derive(Clone, Default)]
struct Host(Arc<Mutex<Program>>);

impl Host {
    fn program(&self) -> MutexGuard<'_, Program> {
        self.0.lock().unwrap()
    }
}

impl VsockHost for Host {
    fn has_news(&mut self) -> bool {
        true
    }

    fn connect(&mut self, port: u32) -> Option<Box<dyn VsockStream>> {
        (port == SERVICE).then(|| Box::new(self.clone()) as _)
    }

    fn accept(&mut self) -> Option<(u32, Box<dyn VsockStream>)> {
        Some((self.program().calls.take()?, Box::new(self.clone())))
    }
}

impl Read for Host {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut program = self.program();
        if program.to_guest.is_empty() && !program.has_finished {
            return Err(ErrorKind::WouldBlock.into());
        }
        program.to_guest.read(buffer)
    }
}

impl Write for Host {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut program = self.program();
        if program.is_stalled {
            return Err(ErrorKind::WouldBlock.into());
        }
        program.from_guest.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl VsockStream for Host {
    fn greeting(&self, _host_port: u32) -> Vec<u8> {
        b"hello ".to_vec()
    }

    fn close_write(&mut self) {
        self.program().saw_end = true;
    }
}

struct Guest {
    driver: Driver<Vsock>,
    host: Host,
    /// What its packets say next.
    ports: [u32; 2],
    credit: [u32; 2],
    last_packet: Vec<u8>,
}

impl Guest {
    fn new() -> Self {
        let host = Host::default();
        let mut driver = Driver::new(&phone(), |_| Vsock::new(Box::new(host.clone())));
        driver.offer(0, &[], HEADER_BYTES + 4);
        Self {
            driver,
            host,
            ports: [GUEST_PORT, SERVICE],
            credit: [1 << 20, 0],
            last_packet: vec![],
        }
    }

    fn connected() -> Self {
        let mut guest = Self::new();
        assert_eq!(guest.send(REQUEST, 0, b""), [(RESPONSE, vec![])]);
        guest
    }

    fn packet(&self, operation: u16, flags: u32, data: &[u8]) -> Vec<u8> {
        let ([from, to], [room, taken]) = (self.ports, self.credit);
        let (len, kind) = (data.len().try_into().unwrap(), 1 | u32::from(operation) << 16);
        let words = [3, 0, 2, 0, from, to, len, kind, flags, room, taken];
        [words.map(u32::to_le_bytes).as_flattened(), data].concat()
    }

    fn send(&mut self, operation: u16, flags: u32, data: &[u8]) -> Vec<(u16, Vec<u8>)> {
        self.driver.exchange(1, &self.packet(operation, flags, data), 0);
        self.receive()
    }

    /// The operation and the data of each packet, through buffers that hold four bytes.
    fn receive(&mut self) -> Vec<(u16, Vec<u8>)> {
        let mut packets = Vec::new();
        self.driver.run_at(0);
        while let Some(packet) = self.driver.replies(0).pop() {
            packets.push((packet[30].into(), packet[HEADER_BYTES..].to_vec()));
            self.last_packet = packet;
            self.driver.send(0, &[], HEADER_BYTES + 4);
        }
        packets
    }

    fn last_word_at(&self, offset: usize) -> u32 {
        u32::from_le_bytes(self.last_packet[offset..][..4].try_into().unwrap())
    }
}

#[test]
fn the_guest_calls_the_host_and_each_direction_closes_by_itself() {
    let mut guest = Guest::connected();
    assert_eq!([0, 8, 16, 20].map(|at| guest.last_word_at(at)), [2, 3, SERVICE, GUEST_PORT]);
    guest.send(DATA, 0, b"question");
    guest.send(SHUTDOWN, 2, b"");
    assert_eq!(guest.host.program().from_guest, b"question");
    assert!(guest.host.program().saw_end);
    guest.host.program().to_guest.extend(b"answer");
    guest.host.program().has_finished = true;
    assert_eq!(guest.receive(), [(DATA, b"answ".into()), (DATA, b"er".into()), (RESET, vec![])]);
    assert_eq!(Arc::strong_count(&guest.host.0), 2, "the stream is dropped");
}

#[test]
fn the_host_calls_the_guest_and_is_greeted_only_if_it_accepts() {
    let mut guest = Guest::new();
    for (answer, told) in [(RESET, ""), (RESPONSE, "hello ")] {
        guest.host.program().calls = Some(5555);
        assert_eq!(guest.receive(), [(REQUEST, vec![])]);
        guest.ports = [20, 16].map(|at| guest.last_word_at(at));
        assert_eq!((guest.ports[0], guest.send(answer, 0, b"")), (5555, vec![]));
        assert_eq!(guest.host.program().from_guest, told.as_bytes());
    }
    guest.host.program().has_finished = true;
    assert_eq!((guest.receive(), guest.last_word_at(32)), (vec![(SHUTDOWN, vec![])], 2));
    guest.send(DATA, 0, b"late");
    assert_eq!(guest.host.program().from_guest, b"hello late");
}

#[test]
fn the_guest_gets_no_more_than_its_credit() {
    let mut guest = Guest::connected();
    guest.credit = [3, 0];
    guest.send(CREDIT_UPDATE, 0, b"");
    guest.host.program().to_guest.extend(b"abcdefg");
    assert_eq!(guest.receive(), [(DATA, b"abc".into())]);
    guest.credit = [3, 2];
    assert_eq!(guest.send(CREDIT_UPDATE, 0, b""), [(DATA, b"de".into())]);
}

#[test]
fn credit_returns_as_the_host_reads_and_a_guest_that_overdraws_is_reset() {
    let mut guest = Guest::connected();
    let credit = guest.last_word_at(36);
    let all_of_it = vec![7; credit as usize];
    guest.host.program().is_stalled = true;
    assert_eq!(guest.send(DATA, 0, &all_of_it), []);
    guest.host.program().is_stalled = false;
    assert_eq!((guest.receive(), guest.last_word_at(40)), (vec![(CREDIT_UPDATE, vec![])], credit));
    guest.host.program().is_stalled = true;
    guest.send(DATA, 0, &all_of_it);
    assert_eq!(guest.send(DATA, 0, b"x"), [(RESET, vec![])]);
}

#[test]
fn a_slow_host_still_gets_what_was_sent_before_a_reset() {
    let mut guest = Guest::connected();
    guest.host.program().is_stalled = true;
    guest.send(DATA, 0, b"last words");
    guest.send(RESET, 0, b"");
    guest.host.program().is_stalled = false;
    assert_eq!(guest.receive(), []);
    assert_eq!(guest.host.program().from_guest, b"last words");
}

#[test]
fn calls_to_nobody_and_calls_beyond_the_limit_are_refused() {
    let mut guest = Guest::new();
    guest.ports[1] = SERVICE + 1;
    assert_eq!(guest.send(REQUEST, 0, b""), [(RESET, vec![])]);
    assert_eq!(guest.send(RESET, 0, b""), []);
    for (count, port) in (0..=MAX_CONNECTIONS).zip(0..) {
        guest.ports = [port, SERVICE];
        let expected = if count < MAX_CONNECTIONS { RESPONSE } else { RESET };
        assert_eq!(guest.send(REQUEST, 0, b""), [(expected, vec![])]);
    }
}

#[test]
fn mangled_packets_leave_the_device_working() {
    let (mut guest, mut random) = (Guest::connected(), phone().random("test"));
    for _ in 0..5000 {
        guest.ports[0] = random.random_range(0..4);
        let mut packet = guest.packet(random.random_range(0..9), random.random(), b"data");
        let at = random.random_range(0..packet.len());
        packet[at] = random.random();
        packet.truncate(random.random_range(40..80));
        guest.host.program().to_guest.extend(b"x");
        guest.driver.exchange(1, &packet, 0);
        guest.receive();
    }
    guest.ports[0] = GUEST_PORT + (1 << 16);
    assert_eq!(guest.send(REQUEST, 0, b"")[0], (RESPONSE, vec![]));
}
