//! One command at its time.

use etalon_profile::units::Nanos;
use serde_json::json;

use super::command::Command;
use crate::command_error::Reading;
use crate::lab::Lab;

pub(super) struct Step {
    pub(super) time: Nanos,
    pub(super) command: Command,
    /// How the journal words it.
    pub(super) text: String,
}

impl Step {
    pub(super) fn execute(&self, lab: &mut Lab) -> Reading {
        let reading = self.command.execute(self.time, lab);
        if matches!(self.command, Command::Change(_)) {
            return reading;
        }
        lab.record(self.time, "rig", || match &reading {
            Ok(reading) => json!({ "event": "command", "command": self.text, "reading": reading }),
            Err(why) => json!({ "event": "refusal", "command": self.text, "why": why.to_string() }),
        });
        reading
    }
}
