//! Streams that are set up, fed and stopped in any order, while the lab plugs and listens.

use etalon_dice::Dice;

use super::guest::Guest;
use super::words;
use crate::Peripherals;

const SET_PARAMS: u32 = 0x101;
const PREPARE: u32 = 0x102;
const START: u32 = 0x104;
const RIG: [&str; 10] = [
    "plug loopback",
    "plug headset --seat-ms 5",
    "plug loopback --port usb",
    "unplug",
    "unplug --port usb",
    "tone 1000 --ms 20",
    "click",
    "listen --ms 5",
    "listen --ms 5 --at left",
    "listen --ms 0 --at right --port usb",
];

pub(super) fn run(input: &[u8]) -> bool {
    let mut guest = Guest::new(Dice::new(input), "sound", Peripherals::default());
    guest.play(|guest| {
        let dice = &mut guest.dice;
        let stream = dice.pick(&[0, 1, 0, 1, 2, 3, 4, 5]);
        match dice.below(16) {
            0 => {
                let query = [dice.pick(&[0x100, 1]), stream, dice.pick(&[1, 4]), 32];
                guest.offer(0, words(&query), 256);
            }
            1..4 => {
                let (channels, format) = (dice.pick(&[2, 1, 8]), dice.pick(&[5, 5, 4, 15, 17, 19]));
                let layout = u32::from_le_bytes([channels, format, dice.pick(&[7, 6, 1, 10]), 0]);
                let params = [SET_PARAMS, stream, 1920, 960, dice.pick(&[16, 0]), layout];
                let steps = dice.pick(&[2, 2, 1, 0]);
                guest.offer(0, words(&params), 4);
                for &code in &[PREPARE, START][..steps] {
                    guest.offer(0, words(&[code, stream]), 4);
                }
            }
            4..7 => {
                let code = dice.pick(&[PREPARE, 0x103, START, 0x105]);
                guest.offer(0, words(&[code, stream]), 4);
            }
            7..11 => {
                // As floating-point samples, these include infinities and NaNs.
                let samples = [dice.wild(), dice.pick(&[0, 0x7f80_0000, 0x7f7f_ffff, u32::MAX])];
                let samples = samples.repeat(dice.pick(&[120, 12, 1]));
                guest.offer(2, words(&[&[stream], &samples[..]].concat()), 8);
            }
            11..14 => {
                let room = dice.pick(&[960, 96, 4, 0]) + 8;
                guest.offer(3, words(&[stream]), room);
            }
            14 => guest.offer(1, Vec::new(), 8),
            _ => {
                let words = dice.pick(&RIG);
                guest.command(words);
            }
        }
    });
    guest.caused("start")
}
