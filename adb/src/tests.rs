//! The bytes here are written by hand from adb's protocol documents.

use std::time::Duration;

use etalon_link::{Exit, FromStream, Service, ToGuest, ToStream, Wiring};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::packet::{self, Packet};
use crate::{Bridge, ClientId, Demand, Moment, Role};

fn packet(command: &[u8; 4], arguments: [u32; 2], payload: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    packet::write(&mut bytes, command, arguments, payload);
    bytes
}

fn sent(bridge: &mut Bridge, client: ClientId) -> Vec<u8> {
    std::mem::take(bridge.unsent(client).unwrap())
}

fn for_guest(bridge: &mut Bridge) -> Vec<ToStream> {
    let next = || match bridge.next_for_guest()? {
        ToGuest::Stream(_, message) => Some(message),
        other => panic!("{other:?}"),
    };
    std::iter::from_fn(next).collect()
}

fn at(bridge: &mut Bridge, guest_ms: u64, host_ms: u64) {
    let [guest, host] = [guest_ms, host_ms].map(Duration::from_millis);
    bridge.set_time(Moment { guest, host });
    bridge.ring_alarm();
}

/// A client whose stream 7 is our stream 1, and is ready for input.
fn opened(service: &str) -> (Bridge, ClientId) {
    let mut bridge = Bridge::new(true);
    let client = bridge.connect(Role::Device);
    bridge.receive(client, &packet(b"CNXN", [0x0100_0000, 4096], b"host::"));
    sent(&mut bridge, client);
    bridge.receive(client, &packet(b"OPEN", [7, 0], service.as_bytes()));
    assert_eq!(sent(&mut bridge, client), packet(b"OKAY", [1, 7], b""));
    assert!(matches!(for_guest(&mut bridge)[..], [ToStream::Open(_)]));
    bridge.guest_said(1, &FromStream::InputWanted);
    (bridge, client)
}

#[test]
fn a_packet_has_its_length_checksum_and_inverted_command() {
    let expected = b"WRTE\x01\0\0\0\x07\0\0\0\x02\0\0\0\xd1\0\0\0\xa8\xad\xab\xbahi";
    assert_eq!(packet(b"WRTE", [1, 7], b"hi"), expected);
}

#[test]
fn a_shell_without_a_command_gets_a_terminal_unless_it_asks_for_none() {
    let wiring = |request: &str| match crate::request::parse(request.as_bytes()).unwrap().0 {
        Service::Shell(_, wiring) => wiring,
        Service::Files => panic!("{request}"),
    };
    assert_eq!(wiring("shell:\0"), Wiring::Terminal("dumb".into()));
    assert_eq!(wiring("shell,v2,TERM=vt100,pty:ls"), Wiring::Terminal("vt100".into()));
    assert_eq!(wiring("shell,v2,raw:"), Wiring::Separate);
    assert_eq!(wiring("shell:ls"), Wiring::Merged);
}

#[test]
fn errors_and_the_exit_status_are_framed_and_the_stream_closes_once_they_are_taken() {
    let (mut bridge, client) = opened("shell,v2,raw:x");
    bridge.guest_said(1, &FromStream::Errors(b"no".to_vec()));
    bridge.guest_said(1, &FromStream::Ended(Exit::Signal(9)));
    let framed = b"\x02\x02\0\0\0no\x03\x01\0\0\0\x89";
    assert_eq!(sent(&mut bridge, client), packet(b"WRTE", [1, 7], framed));
    assert_eq!(sent(&mut bridge, client), b"");
    bridge.receive(client, &packet(b"OKAY", [7, 1], b""));
    assert_eq!(sent(&mut bridge, client), packet(b"CLSE", [1, 7], b""));
    assert_eq!(bridge.demand(), Demand::Rest);
}

#[test]
fn a_client_that_does_not_read_stops_its_command_and_the_clock() {
    let (mut bridge, client) = opened("exec:yes");
    let mut taken = 0;
    while bridge.demand() == Demand::Run {
        bridge.guest_said(1, &FromStream::Output(vec![b'y'; 1 << 16]));
        taken += for_guest(&mut bridge).len();
        assert!(taken < 10);
    }
    assert_eq!(Packet::take(&mut sent(&mut bridge, client)).unwrap().unwrap().payload.len(), 4096);
}

#[test]
fn input_reaches_a_command_at_the_same_guest_time_however_late_it_comes() {
    for host_ms in [0, 99] {
        let (mut bridge, client) = opened("shell,v2,raw:cat");
        let close_stdin = packet(b"WRTE", [7, 1], b"\x04\0\0\0\0");
        if host_ms == 0 {
            bridge.receive(client, &close_stdin);
        }
        assert_eq!((for_guest(&mut bridge), bridge.demand()), (vec![], Demand::Run));
        assert_eq!(bridge.alarm(), Some(Duration::from_millis(10)));
        at(&mut bridge, 10, 0);
        if host_ms > 0 {
            at(&mut bridge, 10, host_ms);
            assert_eq!(bridge.demand(), Demand::Rest);
            bridge.receive(client, &close_stdin);
        }
        assert_eq!(for_guest(&mut bridge), [ToStream::InputEnd]);
    }
}

#[test]
fn a_command_runs_on_when_no_input_comes() {
    let (mut bridge, _) = opened("shell:sleep 5");
    at(&mut bridge, 10, 0);
    at(&mut bridge, 10, 100);
    assert_eq!(bridge.demand(), Demand::Run);
}

#[test]
fn a_file_request_goes_to_the_guest_only_when_whole() {
    let (mut bridge, client) = opened("sync:");
    bridge.receive(client, &packet(b"WRTE", [7, 1], b"STAT\x02\0\0\0/"));
    assert_eq!((for_guest(&mut bridge), bridge.demand()), (vec![], Demand::Rest));
    bridge.receive(client, &packet(b"WRTE", [7, 1], b"xQU"));
    assert_eq!(for_guest(&mut bridge), [ToStream::Input(b"STAT\x02\0\0\0/x".to_vec())]);
}

#[test]
fn megabytes_of_short_shell_packets_are_read_quickly() {
    let (mut bridge, client) = opened("shell,v2,raw:cat");
    let (flood, start) = (packet(b"WRTE", [7, 1], &[0; 1_000_000]), std::time::Instant::now());
    for _ in 0..20 {
        bridge.receive(client, &flood);
        assert_eq!(sent(&mut bridge, client), packet(b"OKAY", [1, 7], b""));
    }
    assert!(start.elapsed() < Duration::from_secs(10), "it took {:?}", start.elapsed());
}

#[test]
fn a_client_that_leaves_hangs_up_on_its_command() {
    let (mut bridge, client) = opened("shell:sleep 5");
    bridge.disconnect(client);
    assert_eq!(for_guest(&mut bridge), [ToStream::Close]);
}

#[test]
fn input_that_a_client_sent_before_it_left_still_arrives() {
    let (mut bridge, client) = opened("exec:cat >file");
    bridge.receive(client, &packet(b"WRTE", [7, 1], b"last"));
    bridge.receive(client, &packet(b"CLSE", [7, 1], b""));
    at(&mut bridge, 10, 0);
    assert_eq!(for_guest(&mut bridge), [ToStream::Input(b"last".to_vec())]);
    bridge.guest_said(1, &FromStream::InputWanted);
    assert_eq!(for_guest(&mut bridge), [ToStream::InputEnd]);
}

#[test]
fn one_client_cannot_close_the_stream_of_another() {
    let (mut bridge, _) = opened("shell:sleep 5");
    let other = bridge.connect(Role::Device);
    bridge.receive(other, &packet(b"CNXN", [0x0100_0000, 4096], b"host::"));
    bridge.receive(other, &packet(b"CLSE", [7, 1], b""));
    assert_eq!(for_guest(&mut bridge), []);
}

#[test]
fn an_unknown_service_is_refused_by_name() {
    let (mut bridge, client) = opened("shell:x");
    bridge.receive(client, &packet(b"OPEN", [8, 0], b"jdwp:12\0"));
    assert_eq!(sent(&mut bridge, client), packet(b"CLSE", [0, 8], b""));
    assert!(bridge.take_notices()[0].contains("\"jdwp\" is not provided"));
}

#[test]
fn the_server_knows_only_its_own_device() {
    let ask = |request: &str| {
        let mut bridge = Bridge::new(true);
        let client = bridge.connect(Role::Server);
        bridge.receive(client, format!("{:04x}{request}", request.len()).as_bytes());
        String::from_utf8(sent(&mut bridge, client)).unwrap()
    };
    assert_eq!(ask("host:version"), "OKAY00040029");
    assert_eq!(ask("host:devices"), "OKAY000eetalon\tdevice\n");
    assert_eq!(ask("host:tport:serial:etalon"), "OKAY\x01\0\0\0\0\0\0\0");
    assert_eq!(ask("host:transport:a:1"), "FAIL0016device 'a:1' not found");
}

#[test]
fn random_packets_never_panic_and_leave_no_work_behind() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let commands = [b"OPEN", b"WRTE", b"WRTE", b"OKAY", b"CLSE", b"CNXN"];
    let payloads: [&[u8]; 6] =
        [b"sync:", b"shell,v2:", b"\0\xff\xff\xff\xff", b"\x05\x03\0\0\0x,x", b"DONE1234", b""];
    for _ in 0..2000 {
        let (mut bridge, client) = opened("shell,v2,raw:cat");
        for _ in 0..20 {
            let mut pick = |count: usize| random.random_range(0..count);
            let ids = [[0, 7, 8][pick(3)], [0, 1, 2, 4096][pick(4)]];
            let mut bytes = packet(commands[pick(6)], ids, payloads[pick(6)]);
            if pick(20) == 0 {
                bytes[pick(24)] ^= 1 << pick(8);
            }
            bridge.receive(client, &bytes);
            bridge.unsent(client);
        }
        bridge.disconnect(client);
        at(&mut bridge, 2000, 0);
        while let Some(ToGuest::Stream(id, message)) = bridge.next_for_guest() {
            if message == ToStream::Close {
                bridge.guest_said(id, &FromStream::Ended(Exit::Signal(1)));
            }
        }
        assert_eq!(bridge.demand(), Demand::Rest);
    }
}
