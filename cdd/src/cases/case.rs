//! One case.

use std::sync::Arc;

use etalon_profile::{Profile, ProfileError, Setting};
use serde::{Deserialize, Serialize};

use super::trial::Trial;
use crate::rules::{Condition, Test};
use crate::{Facts, Judgement, Rule};

const FORERUNNERS: &str = include_str!("forerunners.txt");

/// A device on which a checker is asked about one requirement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The requirement, the base and a hash of the settings. It stays the same while they do.
    pub id: String,
    /// The ids that earlier releases gave it, before it was made fairer or its requirement moved.
    pub former_ids: Vec<String>,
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

    /// Whether it has this id, or had it in an earlier release.
    pub fn is_called(&self, id: &str) -> bool {
        self.former_ids.iter().chain([&self.id]).any(|own| own.eq_ignore_ascii_case(id))
    }

    /// Adds the ids of the released cases that it takes the place of.
    pub(super) fn add_ids_of_forerunners(&mut self) {
        let pairs = FORERUNNERS.lines().filter_map(|line| line.split_once(' '));
        let own = pairs.filter(|(_, now)| *now == self.id).map(|(then, _)| then.to_owned());
        self.add_former_ids(Vec::from_iter(own));
    }

    pub(super) fn add_former_ids(&mut self, ids: impl IntoIterator<Item = String>) {
        for id in ids {
            if !self.is_called(&id) {
                self.former_ids.push(id);
            }
        }
    }

    pub(super) fn new(
        rule: &Rule,
        base: &str,
        trial: &Trial<'_>,
        position: String,
        varied: Option<&Condition>,
    ) -> Self {
        let mut ids = ids(rule, base, trial);
        Self {
            id: ids.next().unwrap_or_default(),
            former_ids: ids.collect(),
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

/// A trial's id under the requirement's own id, and then under each that this had before.
pub(super) fn ids<'a>(
    rule: &'a Rule,
    base: &'a str,
    trial: &Trial<'a>,
) -> impl Iterator<Item = String> + 'a {
    let hash = hash(&trial.settings);
    let former = trial.catalogue.former_ids(&rule.id).map(str::to_owned);
    [rule.id.clone()].into_iter().chain(former).map(move |id| format!("{id}@{base}:{hash:08x}"))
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
