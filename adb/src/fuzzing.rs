//! Fuzz targets: hostile clients, a hostile agent and a hostile `adbd`.

use std::time::Duration;

use etalon_dice::{Dice, Part, Target};
use etalon_link::{Exit, FromStream, ToGuest, ToStream};

use crate::{Bridge, Demand, Moment, Role, Route, Stage, Tunnel, packet};

/// The bridge in both of its roles, and the tunnel.
pub const ADB: Target = Target(&[Part::driven("bridge", bridge), Part::driven("tunnel", tunnel)]);

const SERVICES: &str =
    "shell:|shell,v2,raw:cat|shell,v2,TERM=xterm,pty:|exec:ls|sync:|framebuffer:|root:|jdwp:1";
const QUERIES: &str = "host:transport-any|host:tport:any|host:tport:serial:etalon|host:version|\
    host:transport-id:1|host:devices-l|host:track-devices|host-serial:etalon:features|host:kill";
const INPUTS: [&[u8]; 6] = [
    b"\0\x02\0\0\0hi",
    b"\x04\0\0\0\0",
    b"\x05\x09\0\0\x0024x80,0x0",
    b"STAT\x01\0\0\0/",
    b"DONE1234",
    b"",
];

fn one_of(choices: &str, dice: &mut Dice<'_>) -> Vec<u8> {
    let mut text = Vec::from(dice.pick(&Vec::from_iter(choices.split('|'))));
    if dice.one_in(8) {
        text.truncate(dice.below(text.len()));
        text.extend(dice.bytes(24));
    }
    text
}

fn packet(commands: &[&[u8; 4]], dice: &mut Dice<'_>) -> Vec<u8> {
    let command = dice.pick(commands);
    let (second, payload) = match command {
        b"CNXN" => (dice.mostly(&[4096, 1 << 20]), one_of("device::features=cmd", dice)),
        b"OPEN" => (0, one_of(SERVICES, dice)),
        _ => (dice.mostly(&[1, 2, 3]), dice.pick(&INPUTS).into()),
    };
    let mut bytes = Vec::new();
    packet::write(&mut bytes, command, [dice.mostly(&[7, 7, 7, 0]), second], &dice.spoil(payload));
    if dice.one_in(8) { dice.spoil(bytes) } else { bytes }
}

fn bridge(input: &[u8]) -> bool {
    let dice = &mut Dice::new(input);
    let (mut bridge, mut now, mut fed) = (Bridge::new(dice.one_in(2)), Moment::default(), false);
    let roles = [Role::Device, Role::Server];
    let mut clients = roles.map(|role| bridge.connect(role));
    while dice.remain() {
        let which = dice.below(2);
        let client = clients[which];
        match dice.below(16) {
            0..8 if bridge.has_room(client) => {
                let bytes = match (roles[which], dice.below(3)) {
                    (Role::Device, _) => packet(
                        &[b"CNXN", b"OPEN", b"OPEN", b"WRTE", b"WRTE", b"OKAY", b"CLSE"],
                        dice,
                    ),
                    (_, 2) => {
                        let input = dice.pick(&INPUTS).into();
                        dice.spoil(input)
                    }
                    (_, kind) => {
                        let text = one_of([QUERIES, SERVICES][kind], dice);
                        [format!("{:04x}", text.len()).into(), text].concat()
                    }
                };
                bytes.chunks(dice.pick(&[64, 5])).for_each(|part| bridge.receive(client, part));
            }
            8..13 => {
                let message = match dice.below(8) {
                    0..4 => FromStream::InputWanted,
                    4 => FromStream::Output(vec![1; dice.pick(&[1, 0, 5000, 300_000])]),
                    5 => FromStream::Errors(dice.bytes(4).into()),
                    _ => FromStream::Ended(dice.pick(&[Exit::Status(1), Exit::Signal(255)])),
                };
                bridge.guest_said(dice.mostly(&[1, 2, 3, 4, 5]), &message);
            }
            13 | 14 => {
                now.guest += Duration::from_millis(dice.pick(&[10, 0, 1000]));
                now.host += Duration::from_millis(dice.pick(&[0, 100]));
                bridge.set_time(now);
                bridge.ring_alarm();
            }
            _ => {
                bridge.disconnect(client);
                clients[which] = bridge.connect(roles[which]);
            }
        }
        bridge.unsent(client).filter(|_| !dice.one_in(4)).into_iter().for_each(Vec::clear);
        while let Some(message) = bridge.next_for_guest() {
            fed |= matches!(message, ToGuest::Stream(_, ToStream::Input(_)));
        }
        bridge.demand();
    }
    // Once the clients have left, nothing may keep the guest running.
    clients.into_iter().for_each(|client| bridge.disconnect(client));
    bridge.set_time(Moment { guest: now.guest + Duration::from_secs(2), ..now });
    while bridge.next_for_guest().is_some() {}
    for stream in (0..).take(input.len()) {
        bridge.guest_said(stream, &FromStream::Ended(Exit::Signal(1)));
    }
    assert_eq!((bridge.demand(), bridge.alarm()), (Demand::Rest, None));
    fed
}

fn tunnel(input: &[u8]) -> bool {
    let dice = &mut Dice::new(input);
    let (mut tunnel, mut heard) = (Tunnel::new(b"shell:"), false);
    while dice.remain() {
        let expected: &[&[u8; 4]] = match tunnel.stage() {
            _ if dice.one_in(16) => &[b"AUTH", b"CLSE", b"CNXN", b"WRTE"],
            Stage::Connecting => &[b"CNXN"],
            Stage::Opening => &[b"OKAY"],
            _ => &[b"WRTE", b"OKAY"],
        };
        packet(expected, dice).chunks(dice.pick(&[64, 5])).for_each(|part| tunnel.receive(part));
        heard |= !tunnel.take_output().is_empty();
        if tunnel.room() > 0 {
            tunnel.write(b"input");
        }
        tunnel.take_unsent();
        Route::of(&one_of(QUERIES, dice), tunnel.features());
    }
    heard
}

#[cfg(test)]
mod tests {
    #[test]
    fn hostile_peers_never_panic_and_leave_no_work_behind() {
        super::ADB.check(500);
    }
}
