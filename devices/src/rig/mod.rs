//! The rig: the lab's instruments and actuators, driven by `etalon rig` and by scenarios.
//!
//! An instrument tells only what its real counterpart could measure from outside the device.

mod acoustics;
mod command;
mod displays;
mod hands;
mod motion;
mod optics;
mod scenario;
mod step;
mod values;

use std::collections::VecDeque;

use etalon_link::RigReply;
use etalon_profile::units::Nanos;
use serde_json::{Value, json};

use self::command::Request;
use self::scenario::Playback;
pub use self::scenario::Scenario;
pub(crate) use self::scenario::StepError;
use self::step::Step;
use crate::command_error::CommandError;
use crate::lab::Lab;

const MAX_PENDING_FROM_GUEST: usize = 100_000;
/// A command that waits keeps its words, and an agent's message could bring megabytes of them.
const MAX_COMMAND_BYTES: usize = 512;

#[derive(Default)]
pub(crate) struct Rig {
    scenario: Playback,
    records_sound: bool,
    /// What `--after-ms` has put off, in order of time and then of arrival.
    pending: VecDeque<Step>,
}

impl Rig {
    pub(crate) fn load(&mut self, scenario: &Scenario, lab: &Lab) -> Result<(), StepError> {
        self.scenario = Playback::new(scenario, &lab.profile)?;
        self.records_sound = scenario.records_sound;
        Ok(())
    }

    pub(crate) fn records_sound(&self) -> bool {
        self.records_sound
    }

    pub(crate) fn start_scenario(&mut self, now: Nanos) {
        self.scenario.start(now);
        self.records_sound = false;
    }

    pub(crate) fn next_deadline(&self) -> Option<Nanos> {
        self.pending
            .front()
            .map(|step| step.time)
            .into_iter()
            .chain(self.scenario.next_deadline())
            .min()
    }

    /// Carries out the steps that are due. At one time, the scenario's come first.
    pub(crate) fn run(&mut self, now: Nanos, lab: &mut Lab) -> Result<(), StepError> {
        while let Some(time) = self.next_deadline().filter(|time| *time <= now) {
            if self.scenario.next_deadline() == Some(time) {
                self.scenario.advance(lab)?;
            } else if let Some(step) = self.pending.pop_front() {
                // Nobody waits for it, so a refusal is only in the journal.
                let _ = step.execute(lab);
            }
        }
        Ok(())
    }

    /// Answers `etalon rig`. Every answer has `time_ns`: when the rig acts, on the guest's clock.
    pub(crate) fn answer(&mut self, words: &[String], now: Nanos, lab: &mut Lab) -> RigReply {
        if words.iter().map(|word| word.len() + 1).sum::<usize>() > MAX_COMMAND_BYTES {
            let why = format!("error: a command must be under {MAX_COMMAND_BYTES} bytes");
            return RigReply::Refused(why);
        }
        let Request { json, after, command } = match Request::from_words(words) {
            Ok(request) => request,
            Err(error) if error.use_stderr() => return RigReply::Refused(error.to_string()),
            Err(help) => return RigReply::Done(help.to_string()),
        };
        let time = now + after.unwrap_or(0);
        let step = Step { time, command, text: words.join(" ") };
        let reading = match after {
            None => step.execute(lab),
            Some(_) if self.pending.len() >= MAX_PENDING_FROM_GUEST => Err(CommandError::Busy),
            Some(_) => {
                self.pending.insert(self.pending.partition_point(|it| it.time <= time), step);
                Ok(json!({}))
            }
        };
        let mut reading = match reading {
            Ok(reading) => reading,
            Err(why) => return RigReply::Refused(format!("error: {why}")),
        };
        reading["time_ns"] = lab.guest_clock.at(time).into();
        let mut text = String::new();
        if json {
            text = format!("{reading}\n");
        } else {
            write_assignments("", &reading, &mut text);
        }
        RigReply::Done(text)
    }
}

/// Flattens a reading into lines that a shell can `eval`. A list gives its length, then its items
/// numbered from 0.
fn write_assignments(name: &str, value: &Value, out: &mut String) {
    let child =
        |part: &str| if name.is_empty() { part.to_owned() } else { format!("{name}_{part}") };
    match value {
        Value::Object(fields) => {
            for (part, value) in fields {
                write_assignments(&child(part), value, out);
            }
        }
        Value::Array(items) => {
            out.push_str(&format!("{name}={}\n", items.len()));
            for (index, item) in items.iter().enumerate() {
                write_assignments(&child(&index.to_string()), item, out);
            }
        }
        Value::String(word) => out.push_str(&format!("{name}={word}\n")),
        _ => out.push_str(&format!("{name}={value}\n")),
    }
}
