//! When the panel's light comes, and for how long.

use crate::Display;
use crate::error::Conflict;
use crate::units::{NANOS_PER_SECOND, Nanos, nanos_from_ms, round_u32};

section! {
    /// How the panel turns frames into light. All its pixels light together.
    DisplayTiming {
        /// From the panel taking a frame to that frame's light.
        scanout_ms: f64 [0, 200] = 4.0,
        /// How long a pixel is lit in each refresh; if not given, for all of it.
        persistence_ms: Option<f64> [0.01, 1000],
        /// How much of a rise in brightness a pixel makes in the first refresh.
        first_frame_pct: f64 [1, 100] = 100.0,
        /// How many of every 100 flips complete but are never shown. The seed chooses which.
        dropped_pct: u32 [0, 50] = 0,
        /// It takes a new frame only at every so many refreshes, as when rendering cannot keep up.
        refreshes_per_frame: u32 [1, 4] = 1,
    }
}

impl DisplayTiming {
    /// The first-frame ratio in parts per million, which is exact.
    pub fn first_frame_ppm(&self) -> u32 {
        round_u32(self.first_frame_pct * 1e4)
    }
}

impl Display {
    /// The true time between refreshes. It is truncated as Linux truncates that of its vblank
    /// timer, so that the two never drift apart on a panel that states its rate truly.
    pub fn frame_period(&self) -> Nanos {
        NANOS_PER_SECOND * 1000 / Nanos::from(millihertz(self.refresh_hz))
    }

    /// How many new frames it takes in a second.
    pub fn frame_hz(&self) -> f64 {
        self.refresh_hz / f64::from(self.timing.refreshes_per_frame)
    }

    /// How long a pixel is lit in each refresh.
    pub fn persistence(&self) -> Nanos {
        self.timing.persistence_ms.map_or_else(|| self.frame_period(), nanos_from_ms)
    }

    /// The refresh rate that the EDID states.
    pub fn claimed_refresh_hz(&self) -> f64 {
        self.claims.refresh_hz.unwrap_or(self.refresh_hz)
    }

    /// That rate in millihertz, which is exact.
    pub fn claimed_refresh_millihertz(&self) -> u32 {
        millihertz(self.claimed_refresh_hz())
    }

    pub(super) fn check_timing(&self) -> Result<(), Conflict> {
        check_decimals("display.refresh_hz", self.refresh_hz)?;
        check_decimals("display.claims.refresh_hz", self.claimed_refresh_hz())?;
        if self.persistence() > self.frame_period() {
            let message = format!(
                "display.timing.persistence_ms is longer than a frame at {} Hz",
                self.refresh_hz
            );
            return Err(Conflict::new(
                &["display.timing.persistence_ms", "display.refresh_hz"],
                message,
            ));
        }
        Ok(())
    }
}

fn millihertz(hz: f64) -> u32 {
    round_u32(hz * 1000.0)
}

fn check_decimals(key: &str, hz: f64) -> Result<(), Conflict> {
    if (f64::from(millihertz(hz)) - hz * 1000.0).abs() <= 1e-6 {
        return Ok(());
    }
    let message =
        format!("{hz} has more than three decimals, which no EDID timing can hold exactly");
    Err(Conflict::new(&[key], message))
}
