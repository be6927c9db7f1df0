//! The rig: the lab's instruments and actuators, driven by `etalon rig` and by scenarios.
//!
//! An instrument tells only what its real counterpart could measure from outside the device.

mod acoustics;
mod command;
mod displays;
mod hands;
mod motion;
mod optics;

use std::collections::VecDeque;

use etalon_link::RigReply;
use etalon_profile::Setting;
use etalon_profile::units::Nanos;
use serde_json::{Value, json};

use self::command::{Command, Reading, Request};
use crate::BoardError;
use crate::lab::Lab;

const MAX_PENDING_FROM_GUEST: usize = 100_000;
/// A command that waits keeps its words, and an agent's message could bring megabytes of them.
const MAX_COMMAND_BYTES: usize = 512;

#[derive(Clone, Debug)]
struct Step {
    time: Nanos,
    command: Command,
    text: String,
    /// Where a scenario has it; nothing if the guest asked for it.
    place: Option<String>,
}

impl Step {
    fn execute(&self, lab: &mut Lab) -> Reading {
        let reading = self.command.execute(self.time, lab);
        if matches!(self.command, Command::Change(_)) {
            return reading;
        }
        lab.record(self.time, "rig", || match &reading {
            Ok(reading) => json!({ "event": "command", "command": self.text, "reading": reading }),
            Err(why) => json!({ "event": "refusal", "command": self.text, "why": why }),
        });
        reading
    }
}

/// What the rig does by itself, with times counted from the program's start.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    steps: Vec<Step>,
    records_sound: bool,
}

impl Scenario {
    /// Adds a change of the profile, or names a key that cannot change.
    pub fn add_change(
        &mut self,
        time: Nanos,
        settings: Vec<Setting>,
        place: String,
    ) -> Result<(), String> {
        crate::change::check_keys(&settings)?;
        let command = Command::Change(settings);
        self.steps.push(Step { time, command, text: "set".into(), place: Some(place) });
        Ok(())
    }

    /// Has the lab's source play a WAV file at the microphone. `place` names the file.
    pub fn add_sound(&mut self, time: Nanos, wav: &[u8], place: String) -> Result<(), String> {
        let clip = etalon_audio::Clip::from_wav(wav).map_err(|error| error.to_string())?;
        let command = Command::Acoustics(acoustics::Command::Play(clip));
        self.steps.push(Step { time, command, text: "play".into(), place: Some(place) });
        Ok(())
    }

    /// Has the lab record all that the device plays.
    pub fn record_sound(&mut self) {
        self.records_sound = true;
    }

    /// Adds the command that `words` give, or says what is wrong with it. `place` is where it was
    /// written, for the error if the device turns out unable to do it.
    pub fn add_command(
        &mut self,
        time: Nanos,
        words: &[String],
        place: String,
    ) -> Result<(), String> {
        let request = Request::from_words(words).map_err(|error| {
            let text = error.to_string();
            let cause =
                text.split("\n\nUsage").next().unwrap_or_default().trim_start_matches("error: ");
            cause
                .split("For more information")
                .take(1)
                .flat_map(str::split_whitespace)
                .collect::<Vec<_>>()
                .join(" ")
        })?;
        let time = time.saturating_add(request.after.unwrap_or(0));
        self.steps.push(Step {
            time,
            command: request.command,
            text: words.join(" "),
            place: Some(place),
        });
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Rig {
    /// A scenario that waits for the program to start.
    scenario: Scenario,
    /// In order of time, then of arrival.
    pending: VecDeque<Step>,
}

impl Rig {
    /// A change that cannot be made is found now, and not when its time has come.
    pub(crate) fn load(&mut self, scenario: &Scenario, lab: &Lab) -> Result<(), BoardError> {
        self.scenario = scenario.clone();
        self.scenario.steps.sort_by_key(|step| step.time);
        let mut profile = lab.profile.clone();
        for Step { command, place, .. } in &self.scenario.steps {
            if let (Command::Change(settings), Some(place)) = (command, place) {
                profile = crate::change::changed(&profile, settings)
                    .map_err(|why| BoardError::Scenario { place: place.clone(), why })?;
            }
        }
        Ok(())
    }

    pub(crate) fn records_sound(&self) -> bool {
        self.scenario.records_sound
    }

    pub(crate) fn start_scenario(&mut self, now: Nanos) {
        for step in std::mem::take(&mut self.scenario).steps {
            self.schedule(Step { time: step.time.saturating_add(now), ..step });
        }
    }

    fn schedule(&mut self, step: Step) {
        self.pending.insert(self.pending.partition_point(|other| other.time <= step.time), step);
    }

    pub(crate) fn next_deadline(&self) -> Option<Nanos> {
        self.pending.front().map(|step| step.time)
    }

    /// Carries out the steps that are due.
    pub(crate) fn run(&mut self, now: Nanos, lab: &mut Lab) -> Result<(), BoardError> {
        while self.next_deadline().is_some_and(|time| time <= now) {
            let Some(step) = self.pending.pop_front() else { break };
            if let (Err(why), Some(place)) = (step.execute(lab), step.place) {
                return Err(BoardError::Scenario { place, why });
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
        let step = Step { time, command, text: words.join(" "), place: None };
        let reading = match after {
            None => step.execute(lab),
            Some(_) if self.pending.len() >= MAX_PENDING_FROM_GUEST => {
                Err("too many commands are waiting".into())
            }
            Some(_) => {
                self.schedule(step);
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
