//! A hostile kernel at the other end of the vhost-user and clock sockets.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;

use etalon_devices::Memory;
use etalon_dice::Dice;
use etalon_profile::units::NANOS_PER_SECOND;
use rustix::fs::MemfdFlags;
use zerocopy::IntoBytes;

use super::clock::Clock;
use super::vhost::Connection;
use crate::socket;

const RAM_BYTES: u32 = 1 << 16;

/// Neither end waits, so a message that is cut short fails at once.
fn pair() -> (UnixStream, UnixStream) {
    let (guest, host) = UnixStream::pair().expect("sockets");
    guest.set_nonblocking(true).and(host.set_nonblocking(true)).expect("sockets");
    (guest, host)
}

fn drain(mut stream: &UnixStream) {
    while stream.read(&mut [0; 4096]).is_ok_and(|len| len > 0) {}
}

pub(crate) fn vhost(input: &[u8]) -> bool {
    let (dice, mut board) = (&mut Dice::new(input), crate::fuzzing::board());
    let ram = File::from(rustix::fs::memfd_create("fuzz", MemfdFlags::CLOEXEC).expect("a file"));
    ram.set_len(RAM_BYTES.into()).expect("room for it");
    // Its far end is closed, so that no interrupt waits for an answer.
    let ((guest, host), (_, interrupts)) = (pair(), pair());
    let (mut connection, mut memory) = (Connection::new(dice.below(4), host), Memory::new());
    let mut served = false;
    while dice.remain() {
        let queue = dice.pick(&[0, 0, 1, 3]);
        let (request, payload): (u32, &[u32]) = match dice.below(12) {
            0 => (dice.pick(&[1, 2, 3, 15, 16, 21]), &[0, 0]),
            1 => (5, &[1, 0, 0, 0, RAM_BYTES, 0, 0, 0, 0, 0]),
            2 => (dice.pick(&[8, 10]), &[queue, dice.pick(&[16, 0, 1024])]),
            3 | 4 => (9, &[queue, 0, 0x100, 0, 0x300, 0, 0x200, 0, 0, 0]),
            5 => (18, &[queue, dice.pick(&[1, 1, 0])]),
            6 => (dice.pick(&[24, 25]), &[dice.pick(&[0, 4]), 4, 0, dice.wild()]),
            7 | 8 => (35, &[queue, 0]),
            _ => {
                // The first descriptor, or the index of the available ring.
                let at = dice.pick(&[0x202, 0x202, 0x100, 0x108, 0x10c, 0x204]);
                let value: u32 = dice.mostly(&[1, 2, 17, 24]);
                ram.write_all_at(value.as_bytes(), at).expect("it lies in RAM");
                continue;
            }
        };
        let header = [request, dice.pick(&[1, 9]), size_of_val(payload).try_into().unwrap_or(0)];
        let message = dice.spoil([header.as_bytes(), payload.as_bytes()].concat());
        let descriptors: &[_] = match (request, dice.one_in(16)) {
            (5, false) | (21, true) => &[ram.as_fd()],
            (21, false) | (5, true) => &[interrupts.as_fd()],
            _ => &[],
        };
        socket::send(&guest, &message, descriptors).expect("room for it");
        if connection.serve(&mut board, &mut memory).is_ok_and(|kicked| kicked) {
            drop(board.run(0, &memory));
            if let Some((_, queue)) = board.take_interrupt() {
                served = true;
                drop(connection.interrupt(queue));
            }
            connection.acknowledge_kick().expect("room for it");
        }
        [&guest, &connection.stream].into_iter().for_each(drain);
    }
    served
}

/// The devices catch up on all that the clock skips, so it must never go back or leap far ahead.
pub(crate) fn clock(input: &[u8]) -> bool {
    let (dice, (guest, host)) = (&mut Dice::new(input), pair());
    let mut clock = Clock::new().expect("a clock");
    socket::send(&guest, [1_u32, 0, 0, 0].as_bytes(), &[]).expect("room for it");
    clock.serve(&host).expect("a start");
    let shared = socket::receive(&guest, &mut [0; 16]).expect("an answer").remove(0);
    let (shared, mut limit) = (File::from(shared), 0);
    while dice.remain() {
        let before = clock.now();
        match dice.below(8) {
            0..3 => {
                // The limit, the time, the guest's flags or the time that it asks for.
                let at = dice.pick(&[8, 16, 4096 + 128 + 4, 4096 + 128 + 8]);
                let value = dice.mostly(&[before + 1, before + 1001, limit]);
                shared.write_all_at(value.as_bytes(), at).expect("it lies in the file");
            }
            3 | 4 => {
                let message = [dice.pick(&[3_u32, 3, 1, 8]), 1, 0, 0].as_bytes().into();
                socket::send(&guest, &dice.spoil(message), &[]).expect("room for it");
                drop(clock.serve(&host));
            }
            5 => drop(clock.follow_guest()),
            _ => {
                limit = before + dice.pick(&[1, 1_000_000, NANOS_PER_SECOND]);
                let turn = clock.requested_time().and_then(|time| {
                    clock.advance_to(time.min(limit))?;
                    clock.set_limit(limit)?;
                    clock.run_guest(&host)
                });
                drop(turn);
            }
        }
        assert!((before..before + 60 * NANOS_PER_SECOND).contains(&clock.now()));
        [&guest, &host].into_iter().for_each(drain);
    }
    clock.now() > 0
}
