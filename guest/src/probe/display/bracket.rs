//! Finds the fixed delay of something that responds only at regular ticks.

const NARROW_ENOUGH_NS: u64 = 10_000;
/// Where time is noisy the bounds may never meet.
const MAX_TRIALS: u32 = 40;
/// Time to set a stimulus up.
const NOTICE_NS: u64 = 500_000;

/// Each trial bounds the delay from both sides, and the next is aimed between the bounds.
pub(super) struct Bracket {
    period_ns: f64,
    low_ns: u64,
    high_ns: Option<u64>,
    last_response_ns: u64,
    aimed_ns: u64,
    /// How late the last stimulus came, as a sleep always does.
    lag_ns: u64,
    trials: u32,
}

impl Bracket {
    pub(super) fn new(period_ns: f64) -> Self {
        let (low_ns, last_response_ns, aimed_ns, lag_ns, trials) = Default::default();
        Self { period_ns, low_ns, high_ns: None, last_response_ns, aimed_ns, lag_ns, trials }
    }

    /// How long after `now_ns` to give the next stimulus.
    pub(super) fn aim(&mut self, now_ns: u64) -> std::time::Duration {
        let earliest = now_ns + NOTICE_NS;
        let guess = self.high_ns.map_or(0, |high| self.low_ns.midpoint(high)) + self.lag_ns;
        let in_phase = self.last_response_ns as f64 - guess as f64;
        let wait_ns = NOTICE_NS as f64 + (in_phase - earliest as f64).rem_euclid(self.period_ns);
        let wait = std::time::Duration::from_secs_f64(wait_ns / 1e9);
        self.aimed_ns = now_ns + u64::try_from(wait.as_nanos()).unwrap_or(0);
        wait
    }

    /// A stimulus did not show at the tick `missed_ns`, and did at `response_ns`.
    pub(super) fn narrow(&mut self, stimulus_ns: u64, missed_ns: u64, response_ns: u64) {
        let delay = response_ns.saturating_sub(stimulus_ns);
        self.high_ns = Some(self.high_ns.map_or(delay, |high| high.min(delay)));
        self.low_ns = self.low_ns.max(missed_ns.saturating_sub(stimulus_ns));
        self.lag_ns = stimulus_ns.saturating_sub(self.aimed_ns);
        self.last_response_ns = response_ns;
        self.trials += 1;
    }

    /// The delay, once it is known well enough.
    pub(super) fn delay_ms(&self) -> Option<f64> {
        let high = self.high_ns?;
        let done = high.saturating_sub(self.low_ns) < NARROW_ENOUGH_NS || self.trials >= MAX_TRIALS;
        done.then(|| high.midpoint(self.low_ns.min(high)) as f64 / 1e6)
    }
}
