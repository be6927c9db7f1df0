//! The numbers in the rig's commands.

use etalon_profile::units::{Nanos, nanos_from_ms};

/// A day.
const LONGEST_MS: f64 = 86_400_000.0;
/// Beyond the range of any sensor.
const LARGEST: f64 = 1e7;

pub(super) type Vector = [f64; 3];

#[derive(Debug, thiserror::Error)]
pub(super) enum ValueError {
    #[error("give a number from {0} to {1}")]
    Number(f64, f64),
    #[error("give a number of milliseconds from 0 to {LONGEST_MS}")]
    Duration,
    #[error("give three numbers within ±{LARGEST}, such as 0,0,90")]
    Vector,
}

pub(super) fn between(text: &str, low: f64, high: f64) -> Result<f64, ValueError> {
    let number = text.trim().parse().ok().filter(|number| (low..=high).contains(number));
    number.ok_or(ValueError::Number(low, high))
}

pub(super) fn number(text: &str) -> Result<f64, ValueError> {
    between(text, -LARGEST, LARGEST)
}

pub(super) fn not_negative(text: &str) -> Result<f64, ValueError> {
    between(text, 0.0, LARGEST)
}

pub(super) fn milliseconds(text: &str) -> Result<Nanos, ValueError> {
    between(text, 0.0, LONGEST_MS).map(nanos_from_ms).or(Err(ValueError::Duration))
}

pub(super) fn vector(text: &str) -> Result<Vector, ValueError> {
    let numbers = text.split(',').map(number).collect::<Result<Vec<_>, _>>().ok();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or(ValueError::Vector)
}
