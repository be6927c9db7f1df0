//! Reports on their way to the guest.

use std::collections::VecDeque;

use etalon_profile::units::Nanos;
use serde_json::Value;

use super::protocol::Event;

/// Events that belong together.
pub(super) struct Report {
    /// When the hardware noticed what it tells of.
    pub(super) sensed: Nanos,
    /// When it reaches the guest.
    pub(super) due: Nanos,
    /// None, if the report is lost on the way.
    pub(super) events: Vec<Event>,
    /// What the journal says of it.
    pub(super) note: Value,
}

/// In order of time, then of arrival.
#[derive(Default)]
pub(super) struct Outbox(VecDeque<Report>);

impl Outbox {
    pub(super) fn post(&mut self, report: Report) {
        self.0.insert(self.0.partition_point(|other| other.due <= report.due), report);
    }

    pub(super) fn next_due(&self) -> Option<Nanos> {
        self.0.front().map(|report| report.due)
    }

    pub(super) fn take_due(&mut self, now: Nanos) -> Option<Report> {
        self.next_due().filter(|&due| due <= now).and_then(|_| self.0.pop_front())
    }
}
