//! The console's ports, each with messages for what is behind it.

use etalon_dice::Dice;
use etalon_link::{Exit, FromStream, ToHost, UHID_REQUEST_BYTES};

use super::guest::Guest;
use super::{rig, words};
use crate::{Hvc, HvcPeer, Peripherals};

/// Each port's queue towards the guest: the agent's, the hub's, then those of [`peripherals`].
const QUEUES: [usize; 6] = [0, 4, 6, 8, 10, 12];

fn peripherals() -> Peripherals {
    let sensors = HvcPeer::Sensors { events_port: 3 };
    let peers = [HvcPeer::OemLock, sensors, HvcPeer::Log(Box::new(|_| ())), HvcPeer::Sink];
    let hvc = peers.into_iter().map(|peer| Hvc { peer, is_terminal: true }).collect();
    Peripherals { hvc, ..Peripherals::default() }
}

pub(super) fn run(input: &[u8]) -> bool {
    let mut guest = Guest::new(Dice::new(input), "console", peripherals());
    guest.play(|guest| {
        let dice = &mut guest.dice;
        let (queue, sent, room) = match dice.below(16) {
            0 | 1 => {
                let event = dice.pick(&[6, 6, 0, 3]) | dice.pick(&[1, 1, 0]) << 16;
                (3, words(&[dice.pick(&[0, 1, 2, 3, 4, 5]), event]), 0)
            }
            2 => (2, Vec::new(), 64),
            3..6 => (dice.pick(&QUEUES), Vec::new(), dice.pick(&[4096, 1])),
            6..9 => (QUEUES[0] + 1, etalon_link::encode(&message(dice)).expect("it is short"), 0),
            9..13 => (QUEUES[1] + 1, uhid(dice), 0),
            _ => (dice.pick(&QUEUES[2..]) + 1, hvc(dice), 0),
        };
        guest.offer(queue, sent, room);
    });
    guest.caused("sample")
}

fn message(dice: &mut Dice<'_>) -> ToHost {
    match dice.below(12) {
        0 => ToHost::Starting { monotonic_ns: dice.wild() },
        1 | 2 => ToHost::Pulse { sent_ns: dice.wild(), next_ns: dice.wild() },
        3 => ToHost::Stdout(dice.bytes(8).into()),
        4 => ToHost::Exit(Exit::Status(dice.byte())),
        5 => ToHost::Stream(dice.wild(), FromStream::Output(dice.bytes(8).into())),
        _ => {
            let words = rig::command(dice).split(' ').map(String::from).collect();
            ToHost::Rig { caller: dice.wild(), words }
        }
    }
}

/// A request to get or set a report.
fn uhid(dice: &mut Dice<'_>) -> Vec<u8> {
    let (event, kind) = dice.pick(&[(13, 0), (13, 0), (9, 0), (9, 2)]);
    let id = dice.pick(&[1, 2, 3, 4, 5, 6, 7, 8, 0x20]);
    let [reporting, power] = dice.pick(&[[2, 2], [2, 2], [1, 6], [0, 0]]);
    let (interval_ms, batch_ms) = (dice.mostly(&[10, 0, 200]), dice.mostly(&[0, 50]));
    let mut request = words(&[event, 1]);
    request.extend([id, kind, 15, 0, id, reporting, power]);
    request.extend(words(&[interval_ms, 0, batch_ms]));
    request.resize(UHID_REQUEST_BYTES, 0);
    request
}

fn hvc(dice: &mut Dice<'_>) -> Vec<u8> {
    let payload: Vec<u8> = match dice.below(3) {
        0 => dice.bytes(2).into(),
        1 => "list-sensors".into(),
        _ => format!("set-delay:{}", dice.wild::<u64>()).into(),
    };
    let len = payload.len().try_into().expect("it is short");
    [words(&[dice.pick(&[0, 1, 2, 3, 1 << 31]), len]), payload].concat()
}
