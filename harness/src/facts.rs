//! Compares the facts that a checker reports with the truth.

use std::fmt;
use std::time::Duration;

use etalon_cdd::{Fact, Facts, Timing, Value};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::answer::{as_text, reported_facts};

/// A number may have been rounded for printing, but not by more than this share.
const MAX_ROUNDING: f64 = 0.005;
/// Single precision is enough.
const MIN_ROUNDING: f64 = 1e-6;
/// How much of a value a result keeps.
const KEPT_CHARACTERS: usize = 400;

/// A fact that a checker reported, and that is not so.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WrongFact {
    /// Its name.
    pub fact: String,
    /// Its value on the device.
    pub truth: Json,
    /// What the checker said.
    pub reported: Json,
}

impl fmt::Display for WrongFact {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} is {}, not {}", self.fact, self.truth, self.reported)
    }
}

/// The facts in the checker's JSON that a careful measurement could not have given. `clock` is how
/// much any interval may seem longer or shorter, and nothing if the run did not keep time. Names that
/// the device has no fact of, and nulls, claim nothing.
pub(crate) fn wrong_facts(
    stdout: &[u8],
    truth: impl FnOnce() -> Facts,
    clock: Option<Duration>,
) -> Vec<WrongFact> {
    let Some(reported) = reported_facts(&as_text(stdout).0) else { return Vec::new() };
    let truth = truth();
    let shown = serde_json::to_value(&truth).unwrap_or_default();
    let wrong = truth.iter().filter_map(|(fact, value)| {
        let reported = reported.get(&fact.name).filter(|it| !it.is_null())?;
        let clock = if fact.timing() == Timing::Static { Duration::ZERO } else { clock? };
        (!agrees(fact, value, reported, clock)).then(|| WrongFact {
            fact: fact.name.clone(),
            truth: shown[&fact.name].clone(),
            reported: cut_short(reported),
        })
    });
    wrong.collect()
}

fn agrees(fact: &Fact, truth: &Value, reported: &Json, clock: Duration) -> bool {
    match (truth, reported) {
        (Value::Flag(truth), Json::Bool(reported)) => truth == reported,
        (Value::Text(truth), Json::String(reported)) => truth == reported,
        (Value::Number(truth), _) => reported.as_f64().is_some_and(|reported| {
            let [least, most] = fact.measured_range(*truth, clock);
            let slack = rounding(reported, *truth);
            (least - slack..=most + slack).contains(&reported)
        }),
        // A list is a set.
        (Value::List(truth), Json::Array(reported)) => {
            let is = |truth, reported| agrees(fact, truth, reported, clock);
            truth.iter().all(|truth| reported.iter().any(|it| is(truth, it)))
                && reported.iter().all(|it| truth.iter().any(|truth| is(truth, it)))
        }
        _ => false,
    }
}

/// Half of the last digit that was printed.
fn rounding(reported: f64, truth: f64) -> f64 {
    let text = reported.to_string();
    let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let half_digit = 0.5 * 0.1_f64.powi(decimals.try_into().unwrap_or(i32::MAX));
    half_digit.clamp(MIN_ROUNDING * truth.abs(), MAX_ROUNDING * truth.abs())
}

fn cut_short(value: &Json) -> Json {
    let text = value.to_string();
    if text.chars().count() <= KEPT_CHARACTERS {
        return value.clone();
    }
    Json::String(text.chars().take(KEPT_CHARACTERS).chain("...".chars()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a report of `name` is wrong, on an exact clock.
    fn is_wrong(name: &str, truth: impl Into<Value>, reported: &str) -> bool {
        let mut facts = Facts::default();
        assert!(facts.set(name, truth));
        let stdout = format!("{{\"facts\": {{\"{name}\": {reported}, \"mine\": 1}}}}");
        !wrong_facts(stdout.as_bytes(), || facts, Some(Duration::ZERO)).is_empty()
    }

    #[test]
    fn a_number_may_be_rounded_a_little_and_no_more() {
        for (reported, wrong) in [
            ("0.8953", false),
            ("0.895", false),
            ("0.896", true),
            ("0.9", true),
            ("\"0.8953\"", true),
        ] {
            assert_eq!(is_wrong("display.pixel_aspect", 0.8953, reported), wrong, "{reported}");
        }
        assert!(is_wrong("display.width_px", 1080.0, "1081"));
        assert!(!is_wrong("display.width_px", 1080.0, "null"));
    }

    #[test]
    fn lists_are_sets_and_flags_are_not_numbers() {
        let rates = || vec![44_100.0, 48_000.0];
        assert!(!is_wrong("audio.output.rates_hz", rates(), "[48000, 44100]"));
        assert!(is_wrong("audio.output.rates_hz", rates(), "[48000]"));
        assert!(is_wrong("audio.output.rates_hz", rates(), "[48000, 44100, 8000]"));
        assert!(is_wrong("touch.direct", true, "1"));
    }

    #[test]
    fn a_time_is_judged_only_as_closely_as_the_clock_allows() {
        let wrong = |clock_ms: Option<u64>| {
            let mut facts = Facts::default();
            assert!(facts.set("audio.round_trip_ms", 39.0));
            let stdout = br#"{"facts": {"audio.round_trip_ms": 46}}"#;
            wrong_facts(stdout, || facts, clock_ms.map(Duration::from_millis)).len()
        };
        assert_eq!([Some(0), Some(20), None].map(wrong), [1, 0, 0]);
    }
}
