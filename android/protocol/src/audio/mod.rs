//! Streams of sound. Commands go over the connection, and samples through a [`Ring`].

mod format;
mod ring;

pub use format::Format;
pub use ring::{Counter, Ring};
use serde::{Deserialize, Serialize};

/// A place that sound goes to or comes from, by the id that apps know it by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Port {
    Speaker = 1,
    Microphone,
    JackOutput,
    JackInput,
    UsbOutput,
    UsbInput,
    Hdmi,
}

/// What a stream gives up for what.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Performance {
    /// Bursts of 20 ms.
    Normal,
    /// Bursts of 40 ms.
    PowerSaving,
    /// Two bursts make the buffer period that the device declares.
    LowLatency,
}

/// What an app asks for. `None` leaves the choice to the device.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Asked {
    /// Whether it records.
    pub captures: bool,
    /// A [`Port`]'s id.
    pub device_id: Option<i32>,
    /// Whether it wants the unprocessed source.
    pub unprocessed: bool,
    /// The format of its samples.
    pub format: Option<Format>,
    /// Its samples in a frame.
    pub channels: Option<u32>,
    /// Its rate.
    pub rate_hz: Option<u32>,
    /// Its performance mode.
    pub performance: Performance,
    /// Whether it wants the hardware to itself.
    pub exclusive: bool,
    /// The least room that its buffer should have.
    pub capacity_frames: u32,
    /// How much it moves at once, which may be that far beyond its buffer's size.
    pub callback_frames: u32,
}

/// How samples are laid out, and how fast they go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// The format of a sample.
    pub format: Format,
    /// The samples in a frame.
    pub channels: u32,
    /// The frames in a second.
    pub rate_hz: u32,
}

impl Layout {
    /// The size of a frame.
    pub fn frame_bytes(self) -> usize {
        self.format.bytes() * self.channels as usize
    }

    /// How long so many frames last.
    pub fn ns_of(self, frames: i64) -> i64 {
        let rate_hz = i64::from(self.rate_hz);
        frames / rate_hz * 1_000_000_000 + frames % rate_hz * 1_000_000_000 / rate_hz
    }

    /// The nearest number of frames to a time.
    pub fn frames_in(self, ns: i64) -> i64 {
        (ns * i64::from(self.rate_hz) + 500_000_000).div_euclid(1_000_000_000)
    }
}

/// What a stream got.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Granted {
    /// Where its sound goes or comes from.
    pub port: Port,
    /// What the app reads or writes.
    pub layout: Layout,
    /// What the driver runs at.
    pub hardware: Layout,
    /// Its performance mode.
    pub performance: Performance,
    /// Whether it had the hardware to itself, and asked for that.
    pub exclusive: bool,
    /// How much the service moves at once.
    pub burst_frames: u32,
    /// The largest size of its buffer.
    pub capacity_frames: u32,
    /// The length of its ring.
    pub ring_frames: u32,
}

/// What a client asks of its stream. Each is answered with `()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    /// Frames begin to move. A playback stream should have two bursts ready.
    Start,
    /// They stop moving.
    Halt,
    /// They stop once the ring is empty; [`Counter::Draining`] says when.
    Drain,
    /// What has been written and not played is dropped.
    Flush,
}
