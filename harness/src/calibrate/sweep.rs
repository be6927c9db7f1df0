//! The devices of a calibration.

use etalon_cdd::{Catalogue, Fact, MoveError, movable_fact, settings_for, truth};
use etalon_profile::{Profile, Setting, Value};

use super::CalibrationError;

/// The values to give a fact.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    /// The first and the last. Without them, half and twice the device's own value.
    pub ends: Option<[f64; 2]>,
    /// How many there are, evenly spaced.
    pub steps: u32,
    /// How many seeds each is tried with, from the device's own up.
    pub seeds: u32,
}

/// One device.
pub(super) struct Run {
    pub(super) truth: f64,
    /// All that it changes in the preset.
    pub(super) settings: Vec<Setting>,
    pub(super) profile: Profile,
}

/// Devices that differ in one fact, and in their seed.
pub struct Sweep {
    pub(super) fact: &'static Fact,
    pub(super) preset: String,
    pub(super) runs: Vec<Run>,
}

impl Sweep {
    /// Moves the fact called `name` on a preset or file, with `overrides` applied to that first.
    /// Hardware has steps, so values that come to the same device count once.
    pub fn new(
        catalogue: &Catalogue,
        (preset, overrides): (&str, &[Setting]),
        name: &str,
        range: Range,
    ) -> Result<Self, CalibrationError> {
        let (fact, base) = (movable_fact(name)?, Profile::load(preset, overrides)?);
        let own = truth(&base, catalogue).number(name).filter(|own| *own != 0.0);
        let ends = range.ends.or(own.map(|own| [own / 2.0, own * 2.0]));
        let [from, to] = ends.ok_or(CalibrationError::NoRange(&fact.name))?;
        let mut runs: Vec<Run> = Vec::new();
        for step in 0..range.steps {
            let share = f64::from(step) / f64::from(range.steps.max(2) - 1);
            // Short, so that a reproducing command is.
            let value = super::fit::significant(from + (to - from) * share, 9);
            let (moved, truth) = match settings_for(catalogue, &base, name, value) {
                // Nobody asked for this value.
                Err(MoveError::OutOfReach { .. }) if range.ends.is_none() => continue,
                moved => moved?,
            };
            if runs.iter().any(|run| run.truth == truth) {
                continue;
            }
            for offset in 0..range.seeds {
                let seed = i64::try_from(base.seed).unwrap_or(0).wrapping_add(offset.into());
                let seed = Setting::new("seed", Value::Integer(seed & i64::MAX));
                let changes = [&moved[..], &[seed]].concat();
                let kept =
                    overrides.iter().filter(|old| changes.iter().all(|it| it.key != old.key));
                let settings = kept.chain(&changes).cloned().collect();
                runs.push(Run { truth, settings, profile: base.with(&changes)? });
            }
        }
        if runs.iter().all(|run| run.truth == runs[0].truth) {
            return Err(CalibrationError::Flat(&fact.name));
        }
        Ok(Self { fact, preset: preset.into(), runs })
    }
}
