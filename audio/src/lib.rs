//! The sample clock and the signal path. Nothing here does I/O or reads a clock.
//!
//! A [`Player`] puts a stream's frames into the [`Room`], each with the time at which it will
//! sound. A [`Recorder`] asks the room what was to be heard when. Nothing is computed while no
//! stream runs, and no filter delays a sound: latency is only what the profile says.

#![forbid(unsafe_code)]

mod bystander;
mod clock;
mod meter;
mod pcm;
mod player;
mod recorder;
mod room;
mod signal;
mod wav;

pub use bystander::Excerpt;
pub use clock::SampleClock;
pub use meter::{Ear, Heard};
pub use pcm::Layout;
pub use player::Player;
pub use recorder::Recorder;
pub use room::{Accessory, Room, RoomError};
pub use wav::{Clip, WavError};

/// The longest stretch that one buffer or one reading of the lab's microphone may cover.
pub const LONGEST_SPAN_NS: u64 = 10_000_000_000;

/// The ratio of amplitudes that a level stands for.
fn gain(db: f64) -> f64 {
    10_f64.powf(db / 20.0)
}

/// Pressures are in units of this level, which is also that of a speaker signal of RMS 1.
const UNIT_DB_SPL: f64 = 100.0;

#[expect(clippy::cast_possible_truncation, reason = "24 bits are all that a sound needs")]
fn narrow(sample: f64) -> f32 {
    sample as f32
}

/// A position in a list of samples; 0 if it lies before the start.
fn index(position: f64) -> usize {
    usize::try_from(etalon_profile::units::round_i64(position)).unwrap_or(0)
}
