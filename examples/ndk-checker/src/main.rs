//! A checker of sensors and sound that reaches the device only as a program on a phone could: by the
//! NDK's calls, and the feature files. It measures facts, and has Etalon's rule tables judge them.
//!
//! It is asked through `ETALON_CDD` and `ETALON_ONLY`, and answers in JSON.

mod audio;
mod declared;
mod sensors;

use std::collections::BTreeSet;
use std::process::ExitCode;

use etalon_cdd::{Assessment, Catalogue, Edition, Facts, Value};
use ndk_checker::Outcome;

/// The facts that the requirements need, and those found so far.
struct Sheet {
    wanted: BTreeSet<&'static str>,
    facts: Facts,
    /// Flags that it has down as false, but that would look the same if they were true.
    unseen: Vec<String>,
}

impl Sheet {
    /// Whether a fact is needed whose name starts with `section` and then one of `starts`.
    fn wants(&self, section: &str, starts: &str) -> bool {
        let rests = self.wanted.iter().filter_map(|name| name.strip_prefix(section));
        rests.into_iter().any(|rest| starts.split(' ').any(|start| rest.starts_with(start)))
    }

    fn set(&mut self, name: &str, value: impl Into<Value>) {
        assert!(self.facts.set(name, value), "there is no fact {name}");
    }

    /// Drops the digits that are only the rounding of events and of the clock.
    fn set_number(&mut self, name: &str, number: f64, digits: usize) {
        self.set(name, format!("{number:.*e}", digits - 1).parse().unwrap_or(number));
    }
}

fn main() -> ExitCode {
    let Err(error) = check() else { return ExitCode::SUCCESS };
    eprintln!("ndk-checker: {error}");
    ExitCode::from(2)
}

fn check() -> Outcome {
    let edition: Edition = std::env::var("ETALON_CDD")?.parse()?;
    let ids = Vec::from_iter(std::env::var("ETALON_ONLY")?.split_whitespace().map(str::to_owned));
    let catalogue = Catalogue::load(edition)?;
    let mut rules = catalogue.select(&ids)?;
    let wanted = rules.iter().flat_map(|rule| rule.fact_names()).collect();
    let mut sheet = Sheet { wanted, facts: Facts::default(), unseen: Vec::new() };
    declared::read(&mut sheet.facts)?;
    sensors::measure(&mut sheet)?;
    audio::measure(&mut sheet)?;

    // A requirement whose verdict turns on what the NDK cannot show is left unanswered.
    let [mut facts, mut otherwise] = [sheet.facts.clone(), audio::with_what_is_hidden(sheet.facts)];
    assert!(sheet.unseen.iter().all(|name| otherwise.set(name, true)));
    facts.derive(&catalogue);
    otherwise.derive(&catalogue);
    rules.retain(|rule| {
        let is_hidden = rule.fact_names().contains("audio.claims.unprocessed");
        !is_hidden && rule.judge(&facts).verdict == rule.judge(&otherwise).verdict
    });
    let mut answer = serde_json::to_value(Assessment::new(edition, facts, &rules))?;
    // It sees only part of these lists.
    for name in [
        "audio.output.formats",
        "audio.microphone.formats",
        "sensors.wake_up_types",
        "sensors.direct_types",
    ] {
        answer["facts"].as_object_mut().ok_or("there are no facts")?.remove(name);
    }
    let unknown = ids.iter().filter(|id| rules.iter().all(|rule| rule.id != **id));
    let unknown = unknown.map(|id| serde_json::json!({ "id": id, "verdict": "unknown" }));
    answer["verdicts"].as_array_mut().ok_or("there are no verdicts")?.extend(unknown);
    println!("{answer:#}");
    Ok(())
}
