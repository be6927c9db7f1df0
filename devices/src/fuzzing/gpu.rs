//! GPU commands in any order, while the displays are plugged, folded and watched.

use etalon_dice::Dice;

use super::guest::{BUFFERS, Guest};
use super::words;
use crate::Peripherals;

const FRAME_BYTES: u32 = 64 * 64 * 4;
const RIG: [&str; 10] = [
    "photodiode place",
    "photodiode place 63 47 --display 1",
    "photodiode read",
    "display fold",
    "display unfold",
    "display plug 1",
    "display unplug 1",
    "display refresh 60",
    "display refresh 120",
    "display list",
];

pub(super) fn run(input: &[u8]) -> bool {
    let mut guest = Guest::new(Dice::new(input), "gpu", Peripherals::default());
    if guest.dice.one_in(2) {
        guest.board.panels_mut().for_each(|panel| panel.record_frames());
    }
    guest.play(|guest| match guest.dice.below(32) {
        0..29 => {
            let (kind, body) = command(&mut guest.dice);
            let header = [kind, guest.dice.pick(&[0, 1]), 7, 0, 0, 0];
            let room = guest.dice.pick(&[24, 24, 2048, 0]);
            guest.offer(usize::from(kind >= 0x300), words(&[&header, &body[..]].concat()), room);
        }
        29 | 30 => {
            let words = guest.dice.pick(&RIG);
            guest.command(words);
        }
        _ => {
            let snapshot = guest.board.snapshot(guest.dice.below(3));
            snapshot.map(|it| it.png().expect("any frame can be saved")).unwrap_or_default();
        }
    });
    guest.caused("frame")
}

fn command(dice: &mut Dice<'_>) -> (u32, Vec<u32>) {
    let (id, scanout) = (dice.pick(&[1, 2, 1, 2, 3, 0]), dice.pick(&[0, 0, 1]));
    let rect = dice.pick(&[[0, 0, 64, 64], [0, 0, 64, 64], [0, 0, 32, 48], [32, 16, 32, 48]]);
    let format = dice.pick(&[1, 3, 67, 68]);
    let entries = [BUFFERS, 0, 101, 0, BUFFERS, 0, FRAME_BYTES, 0];
    let (kind, parts): (u32, &[&[u32]]) = match dice.below(20) {
        0 => (dice.pick(&[0x100, 0x108, 0x10a]), &[&[scanout, 0]]),
        1 | 2 => (0x101, &[&[id, format, 64, 64]]),
        3 => (0x102, &[&[id, 0]]),
        4 | 5 => (0x103, &[&rect, &[scanout, id]]),
        6..10 => (0x104, &[&rect, &[id, 0]]),
        10 | 11 => (0x105, &[&rect, &[0, 0, id, 0]]),
        12 => (0x106, &[&[id, 2], &entries]),
        13 => (0x107, &[&[id, 0]]),
        14 | 15 => (0x10c, &[&[id, 1, 2, dice.pick(&[2, 0]), 0, 0, FRAME_BYTES, 0], &entries]),
        16 | 17 => (0x10d, &[&rect, &[scanout, id, 64, 64, format, 0, 256], &[0; 7]]),
        _ => (dice.pick(&[0x300, 0x301]), &[&[scanout, dice.wild(), 5, 0, id, 0, 0, 0]]),
    };
    (kind, parts.concat())
}
