//! Sensors and their events, in Android's units.

use alloc::string::String;

use serde::{Deserialize, Serialize};

/// How a sensor reports, by Android's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    /// At a steady rate.
    Continuous,
    /// When its reading changes.
    OnChange,
    /// Once, and then it switches itself off.
    OneShot,
    /// As its type says.
    Special,
}

/// The memory of a direct channel, by Android's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DirectKind {
    /// `TYPE_MEMORY_FILE`.
    MemoryFile = 1,
    /// `TYPE_HARDWARE_BUFFER`.
    HardwareBuffer = 2,
}

/// What the device declares of a sensor. A figure that it does not declare is 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sensor {
    /// Its type in lower case, such as `magnetic_field`.
    pub name: String,
    /// Such as `android.sensor.magnetic_field`.
    pub string_type: String,
    /// The number of its type. A device has one sensor of a type, so this is its handle too.
    pub number: i32,
    /// How it reports.
    pub mode: Mode,
    /// Its slowest rate.
    pub min_rate_hz: f64,
    /// Its fastest rate.
    pub max_rate_hz: f64,
    /// Its smallest step.
    pub resolution: f64,
    /// How many events it can batch.
    pub fifo_events: u32,
    /// Whether it wakes the device.
    pub wakes: bool,
    /// The highest rate level of its direct reports: 1 is 50 Hz, 2 is 200 Hz and 3 is 800 Hz.
    pub direct_level: u8,
    /// Whether it reports into a memory file, and into a hardware buffer.
    pub direct_kinds: [bool; 2],
}

impl Sensor {
    /// Whether it reports into this kind of memory.
    pub fn reports_into(&self, kind: DirectKind) -> bool {
        self.direct_kinds[kind as usize - 1]
    }
}

/// What a client asks of its event queue. Each is answered with `()`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum QueueCommand {
    /// Switches a sensor on, or gives it a new period and latency.
    Enable {
        /// Its number.
        sensor: i32,
        /// The longest time between samples.
        period_us: u32,
        /// How long an event may wait in a batch.
        latency_us: u64,
    },
    /// Changes the period of a sensor that is on.
    SetPeriod {
        /// Its number.
        sensor: i32,
        /// The longest time between samples.
        period_us: u32,
    },
    /// Switches the sensor of this number off.
    Disable(i32),
}

/// Sets the rate level of a sensor's direct reports. Level 0 stops them, or with no sensor all. It
/// is answered with the token that marks the reports, or 0 for a stop.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DirectCommand {
    /// Its number.
    pub sensor: Option<i32>,
    /// As in [`Sensor::direct_level`].
    pub level: u8,
}

/// The size of an `ASensorEvent`, and of a direct report.
pub const EVENT_BYTES: usize = 104;

/// One event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    /// The sensor's number.
    pub sensor: i32,
    /// As the hardware stamped it.
    pub timestamp_ns: i64,
    /// The first words of its data; the rest are 0.
    pub data: [u32; 6],
}

impl Event {
    /// An `ASensorEvent`. In a direct report, `counter` is the fourth word.
    pub fn words(&self, counter: u32) -> [u32; EVENT_BYTES / 4] {
        let word = |bytes: &[u8]| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
        let (sensor, time) = (word(&self.sensor.to_le_bytes()), self.timestamp_ns.to_le_bytes());
        let size = word(&EVENT_BYTES.to_le_bytes());
        let mut words = [0; EVENT_BYTES / 4];
        words[..6].copy_from_slice(&[size, sensor, sensor, counter, word(&time), word(&time[4..])]);
        words[6..12].copy_from_slice(&self.data);
        words
    }
}
