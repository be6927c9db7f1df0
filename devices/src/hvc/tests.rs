use std::sync::mpsc::channel;

use super::{Hvc, HvcPeer, HvcPorts};
use crate::console::Console;
use crate::testing::{Driver, phone_with};

/// The agent and the sensor hub have the ports before.
const FIRST_PORT: u32 = 2;
const MS: u64 = 1_000_000;

fn control(port: u32, event: u16) -> Vec<u8> {
    [&port.to_le_bytes()[..], &event.to_le_bytes(), &[1, 0]].concat()
}

fn frame(command: u32, payload: &[u8]) -> Vec<u8> {
    let len = u32::try_from(payload.len()).unwrap();
    [&command.to_le_bytes(), &len.to_le_bytes(), payload].concat()
}

fn to_guest(hvc: usize) -> usize {
    2 * (FIRST_PORT as usize + hvc) + 2
}

/// Every port is open, and only the first is a terminal.
fn console(settings: &[&str], peers: Vec<HvcPeer>) -> Driver<Console> {
    let count = peers.len();
    let wiring = (0..).zip(peers).map(|(number, peer)| Hvc { peer, is_terminal: number == 0 });
    let mut guest = Driver::with_lab(&phone_with(settings), |lab| {
        lab.hvc = HvcPorts::new(wiring.collect());
        Console::new(lab)
    });
    for port in (FIRST_PORT..).take(count) {
        guest.exchange(3, &control(port, 6), 0);
    }
    guest
}

#[test]
fn a_terminal_is_announced_as_one_and_every_port_by_name() {
    let mut guest = console(&[], vec![HvcPeer::Sink, HvcPeer::Sink]);
    (0..8).for_each(|_| guest.offer(2, &[], 64));
    guest.exchange(3, &control(2, 3), 0);
    guest.exchange(3, &control(3, 3), 0);
    let name = |port, name: &str| [control(port, 7), name.into()].concat();
    let expected = [control(2, 4), name(2, "hvc0"), control(2, 6), name(3, "port1"), control(3, 6)];
    assert_eq!(guest.replies(2), expected);
}

#[test]
fn a_log_gets_its_own_ports_bytes_and_a_sink_keeps_nothing() {
    let (sender, logged) = channel();
    let log = HvcPeer::Log(Box::new(move |bytes| sender.send(bytes.to_vec()).unwrap()));
    let mut guest = console(&[], vec![HvcPeer::Sink, log]);
    guest.exchange(to_guest(0) + 1, b"lost", 0);
    guest.exchange(to_guest(1) + 1, b"kept", 0);
    assert_eq!(logged.try_iter().collect::<Vec<_>>(), [b"kept"]);
    assert!(guest.lab.hvc.ports.iter().all(|port| port.from_guest.is_empty()));
}

#[test]
fn oemlock_starts_unlocked_and_remembers_however_a_request_is_split() {
    let mut guest = console(&[], vec![HvcPeer::OemLock]);
    guest.exchange(to_guest(0) + 1, b"a stray line of text\n", 0);
    let steps: [(u32, &[u8], u8); 7] = [
        (0, &[], 1),
        (2, &[], 1),
        (3, &[], 0),
        (1, &[0], 0),
        (2, &[], 0),
        (3, &[1], 1),
        (3, &[], 1),
    ];
    for (command, payload, answer) in steps {
        for byte in frame(command, payload) {
            guest.exchange(to_guest(0) + 1, &[byte], 0);
        }
        assert_eq!(guest.exchange(to_guest(0), &[], 64), frame(command | 1 << 31, &[answer]));
    }
}

#[test]
fn the_sensors_hal_gets_the_profiles_sensors_in_androids_units() {
    let peers = vec![HvcPeer::Sensors { events_port: 1 }, HvcPeer::Sink];
    let mut guest =
        console(&["sensors.barometer.present=false", "sensors.light.present=false"], peers);
    assert_eq!(guest.deadline(), None);
    guest.exchange(to_guest(0) + 1, &frame(0, b"list-sensors"), 0);
    // Acceleration, gyroscope, magnetic field and proximity: 1 + 2 + 4 + 32.
    assert_eq!(guest.exchange(to_guest(0), &[], 64), frame(2 | 1 << 31, b"39\n"));

    guest.lab.sensors.hub.world_from(0).turn(0, [0.0, 0.0, 180.0], None);
    guest.exchange(to_guest(0) + 1, &frame(0, b"set-delay:20"), 0);
    assert_eq!(guest.deadline(), Some(20 * MS));
    guest.run_at(20 * MS);
    let text = String::from_utf8_lossy(&guest.exchange(to_guest(1), &[], 4096)).into_owned();
    assert_eq!(text.matches("acceleration:").count(), 1, "unread readings do not pile up");
    for (name, expected) in [("acceleration:", 9.81), ("gyroscope:", std::f64::consts::PI)] {
        let line = text.split(name).nth(1).unwrap().lines().next().unwrap();
        let z: f64 = line.rsplit(':').next().unwrap().parse().unwrap();
        assert!((z - expected).abs() < 0.15, "{name}{line}");
    }
}
