//! The journal: what the devices really did, as one JSON object a line.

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
