//! Fuzz targets: a hostile guest against each device of a whole board.

mod console;
mod extras;
pub(crate) mod files;
#[cfg(test)]
mod findings;
mod gpu;
mod guest;
mod rig;
mod snd;

use etalon_dice::{Part, Target};

/// virtio-gpu, and the panels behind it.
pub const GPU: Target = Target(&[Part::driven("gpu", gpu::run)]);
/// virtio-snd, and the room.
pub const SND: Target = Target(&[Part::driven("snd", snd::run)]);
/// virtio-input, and the rig's commands.
pub const INPUT: Target = Target(&[Part::driven("input", rig::run)]);
/// virtio-console, with the agent's messages, the sensor hub and the hvc responders.
pub const CONSOLE: Target = Target(&[Part::driven("console", console::run)]);
/// The devices that an engine may add.
pub const EXTRAS: Target = Target(&[
    Part::driven("blk", extras::blk),
    Part::driven("vsock", extras::vsock),
    Part::driven("net", extras::net),
    Part::driven("files", files::run),
    Part::driven("rng", extras::rng),
]);

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_gpu_survives_a_hostile_guest() {
        super::GPU.check(500);
    }

    #[test]
    fn the_sound_card_survives_a_hostile_guest() {
        super::SND.check(200);
    }

    #[test]
    fn the_input_devices_and_the_rig_survive_a_hostile_guest() {
        super::INPUT.check(100);
    }

    #[test]
    fn the_console_survives_a_hostile_guest() {
        super::CONSOLE.check(200);
    }

    #[test]
    fn the_extra_devices_survive_a_hostile_guest() {
        super::EXTRAS.check(200);
    }
}
