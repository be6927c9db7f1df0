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
    has_frame: bool,
}

impl FrameClock {
    pub(crate) fn start(now: Nanos, period: Nanos) -> Self {
        Self { start: now, period, has_frame: false }
    }

    pub(crate) fn note_frame(&mut self) {
        self.has_frame = true;
    }

    /// When a frame offered at `now` is taken.
    pub(crate) fn next_latch(&self, now: Nanos) -> Nanos {
        // The first frame is part of the modeset, and the guest's timer starts only after that.
        if !self.has_frame {
            return now;
        }
        let lead = LATCH_LEAD.min(self.period / 8);
        let since_latch = (now.saturating_sub(self.start) % self.period + lead) % self.period;
        now.saturating_add(self.period - since_latch)
    }
}
