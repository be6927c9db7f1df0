//! When the panel takes a new frame.

use etalon_profile::units::Nanos;

/// How long before a period ends the panel latches. Linux sends flip events from a timer of its
/// own that starts with the scan-out; a flip released any later could miss it and halve the rate.
const LATCH_LEAD: Nanos = 200_000;

/// The frame periods of one unbroken scan-out.
#[derive(Debug)]
pub(crate) struct FrameClock {
    start: Nanos,
    period: Nanos,
    /// A paced frame is taken at every so many latches.
    refreshes_per_frame: Nanos,
    has_frame: bool,
}

impl FrameClock {
    pub(crate) fn start(now: Nanos, period: Nanos, refreshes_per_frame: u32) -> Self {
        Self {
            start: now,
            period,
            refreshes_per_frame: refreshes_per_frame.into(),
            has_frame: false,
        }
    }

    /// Says whether there was a frame before this one.
    pub(crate) fn note_frame(&mut self) -> bool {
        std::mem::replace(&mut self.has_frame, true)
    }

    /// When a frame offered at `now` is taken.
    pub(crate) fn next_latch(&self, now: Nanos) -> Nanos {
        // The first frame is part of the modeset, and the guest's timer starts only after that.
        if !self.has_frame {
            return now;
        }
        self.on_grid(now.saturating_add(1), self.period * self.refreshes_per_frame)
    }

    /// The first latch at `time` or later.
    pub(crate) fn latch_from(&self, time: Nanos) -> Nanos {
        self.on_grid(time, self.period)
    }

    fn on_grid(&self, time: Nanos, spacing: Nanos) -> Nanos {
        let first = self.start + self.period - LATCH_LEAD.min(self.period / 8);
        first.saturating_add(time.saturating_sub(first).next_multiple_of(spacing))
    }
}
