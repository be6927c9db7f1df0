//! How far a reading may be off.

use std::str::FromStr;

use serde::Serialize;

use super::CalibrationError;

/// The largest error that passes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Tolerance {
    /// In the fact's unit.
    Absolute(f64),
    /// In hundredths of the truth.
    Percent(f64),
}

impl Tolerance {
    /// The largest error that passes at a true value.
    pub(crate) fn at(self, truth: f64) -> f64 {
        match self {
            Self::Absolute(error) => error,
            Self::Percent(share) => truth.abs() * share / 100.0,
        }
    }

    /// An error that is on the limit in decimal may be a hair over it in binary.
    pub(super) fn admits(self, truth: f64, measured: f64) -> bool {
        (measured - truth).abs() <= self.at(truth) + 1e-12 * truth.abs().max(self.at(truth))
    }
}

impl FromStr for Tolerance {
    type Err = CalibrationError;

    fn from_str(text: &str) -> Result<Self, CalibrationError> {
        let percent = text.strip_suffix('%');
        let number = percent.unwrap_or(text).trim().parse::<f64>().ok();
        let number = number.filter(|it| it.is_finite() && *it >= 0.0);
        let kind = if percent.is_some() { Self::Percent } else { Self::Absolute };
        number.map(kind).ok_or(CalibrationError::Tolerance)
    }
}
