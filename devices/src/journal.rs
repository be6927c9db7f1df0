//! The journal: what the devices really did, as one JSON object a line, and the clock that dates it.

use etalon_profile::units::Nanos;
use serde_json::{Value, json};

const FORMAT: u32 = 1;

/// Holds the lines until the engine takes them. It costs nothing unless it was started.
#[derive(Default)]
pub(crate) struct Journal(Option<String>);

impl Journal {
    pub(crate) fn start(&mut self, seed: u64) {
        self.0 = Some(format!("{}\n", json!({ "format": FORMAT, "seed": seed })));
    }

    /// `details` gives an object with an `event` and whatever else describes it.
    pub(crate) fn record(
        &mut self,
        guest_time: Nanos,
        source: &str,
        details: impl FnOnce() -> Value,
    ) {
        let Some(lines) = &mut self.0 else { return };
        let details = details().to_string();
        let fields = details.strip_prefix('{').unwrap_or(&details);
        lines.push_str(&format!(
            "{{\"time_ns\":{guest_time},\"source\":{},{fields}\n",
            json!(source)
        ));
    }

    pub(crate) fn take(&mut self) -> String {
        self.0.as_mut().map(std::mem::take).unwrap_or_default()
    }
}

/// The guest's `CLOCK_MONOTONIC`. Every time that leaves the lab is given on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct GuestClock {
    ahead_ns: i64,
}

impl GuestClock {
    pub(crate) fn synchronise(&mut self, now: Nanos, guest_now: Nanos) {
        self.ahead_ns = i64::try_from(i128::from(guest_now) - i128::from(now)).unwrap_or(0);
    }

    /// What it reads at the engine's `time`.
    pub(crate) fn at(self, time: Nanos) -> Nanos {
        time.saturating_add_signed(self.ahead_ns)
    }
}
