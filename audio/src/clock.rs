//! The one clock that all streams are divided from.

use etalon_profile::units::Nanos;

/// Nanoseconds in a second, times the million of "parts per million".
const SCALE: u128 = 1_000_000_000_000_000;

/// The sample clock at one rate. Frame 0 is at time 0, so streams of one rate are in step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleClock {
    microhertz: u64,
}

impl SampleClock {
    /// A clock that is `drift_ppm` faster than `rate_hz`.
    pub fn new(rate_hz: u32, drift_ppm: i32) -> Self {
        let per_million = 1_000_000_u64.saturating_add_signed(drift_ppm.into());
        Self { microhertz: (u64::from(rate_hz) * per_million).max(1) }
    }

    /// When a frame begins.
    pub fn time_of(self, frame: u64) -> Nanos {
        let time = (u128::from(frame) * SCALE).div_ceil(self.microhertz.into());
        time.try_into().unwrap_or(Nanos::MAX)
    }

    /// The frame that is under way at `time`.
    pub fn frame_at(self, time: Nanos) -> u64 {
        (u128::from(time) * u128::from(self.microhertz) / SCALE).try_into().unwrap_or(u64::MAX)
    }

    /// The frame that begins nearest to `time`.
    pub fn nearest(self, time: Nanos) -> u64 {
        self.frame_at(time.saturating_add(self.time_of(1) / 2))
    }

    pub(crate) fn hz(self) -> f64 {
        self.microhertz as f64 / 1e6
    }

    pub(crate) fn seconds_of(self, frame: u64) -> f64 {
        frame as f64 / self.hz()
    }
}
