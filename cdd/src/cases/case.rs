//! One case.

use std::sync::Arc;

use etalon_profile::{Profile, ProfileError, Setting};
use serde::{Deserialize, Serialize};

use super::trial::Trial;
use crate::rules::{Condition, Test};
use crate::{Facts, Judgement, Rule};

/// A device on which a checker is asked about one requirement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The requirement, the base and a hash of the settings. It stays the same while they do.
    pub id: String,
    /// The preset or file that it is built on.
    pub base: String,
    /// What it changes in that profile.
    pub settings: Vec<Setting>,
    /// Where it lies: `just inside`, `on the bound`, `just outside` and so on.
    pub position: String,
    /// The quantity that was varied, if one was.
    pub measure: Option<Measure>,
    /// The truth about the requirement.
    pub expected: Judgement,
    /// The other requirements that it fails.
    pub also_fails: Vec<String>,
    base_profile: Arc<Profile>,
}

/// A quantity beside its bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measure {
    /// The name of the fact.
    pub fact: String,
    /// Its true value.
    pub value: f64,
    /// What the requirement compares it with.
    pub bound: f64,
}

impl Measure {
    pub(super) fn of(test: &Condition, facts: &Facts) -> Option<Self> {
        let Condition::Fact(id, Test::Compare(_, operand)) = test else { return None };
        let (value, bound) = (facts.by_id(*id)?.as_number()?, operand.value(facts)?.as_number()?);
        Some(Self { fact: id.fact().name.clone(), value, bound })
    }
}

impl Case {
    /// Its base as that was read when the case was made, whatever has become of the file.
    pub fn base_profile(&self) -> &Profile {
        &self.base_profile
    }

    /// The device that [`Case::expected`] is the truth about.
    pub fn profile(&self) -> Result<Profile, ProfileError> {
        self.base_profile.with(&self.settings)
    }

    pub(super) fn new(
        rule: &Rule,
        base: &str,
        trial: &Trial<'_>,
        position: String,
        varied: Option<&Condition>,
    ) -> Self {
        Self {
            id: format!("{}@{base}:{:08x}", rule.id, hash(&trial.settings)),
            base: base.to_owned(),
            base_profile: trial.base.clone(),
            settings: trial.settings.clone(),
            position,
            measure: varied.and_then(|test| Measure::of(test, &trial.facts)),
            expected: rule.judge(&trial.facts),
            also_fails: trial
                .failing()
                .filter(|other| other.id != rule.id)
                .map(|other| other.id.clone())
                .collect(),
        }
    }
}

/// FNV-1a, which no release of Rust will change, over the settings in any order.
fn hash(settings: &[Setting]) -> u32 {
    let mut lines: Vec<String> = settings.iter().map(|setting| format!("{setting}\n")).collect();
    lines.sort();
    lines
        .concat()
        .bytes()
        .fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
