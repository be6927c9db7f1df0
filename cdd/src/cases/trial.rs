//! A profile on its way to becoming a case, and how to make a condition true or false on it.

use std::sync::Arc;

use etalon_profile::{Profile, Setting};

use super::search;
use crate::rules::{Condition, Holds, Precision};
use crate::{Catalogue, Facts, Rule, Verdict, truth};

#[derive(Clone)]
pub(super) struct Trial<'a> {
    pub(super) catalogue: &'a Catalogue,
    /// What has been changed since the base, each key once.
    pub(super) settings: Vec<Setting>,
    /// The profile that it began as.
    pub(super) base: Arc<Profile>,
    pub(super) profile: Arc<Profile>,
    pub(super) facts: Arc<Facts>,
    /// Whether the next changes are made with the controls' second ways.
    pub(super) prefers_fallbacks: bool,
}

impl<'a> Trial<'a> {
    pub(super) fn new(profile: Profile, settings: &[Setting], catalogue: &'a Catalogue) -> Self {
        let profile = Arc::new(profile);
        Self {
            catalogue,
            settings: settings.to_vec(),
            facts: Arc::new(truth(&profile, catalogue)),
            base: profile.clone(),
            profile,
            prefers_fallbacks: false,
        }
    }

    /// The trial with these changes, unless no profile can be like that.
    pub(super) fn with(&self, mut changes: Vec<Setting>) -> Option<Self> {
        let unchanged = |change: &Setting| match self.profile.get(&change.key) {
            Some(now) => {
                *now == change.value
                    || now.as_f64().is_some_and(|now| Some(now) == change.value.as_f64())
            }
            None => change.value == etalon_profile::Value::none(),
        };
        changes.retain(|change| !unchanged(change));
        if changes.is_empty() {
            return Some(self.clone());
        }
        let profile = self.profile.with(&changes).ok()?;
        let kept = self
            .settings
            .iter()
            .filter(|old| changes.iter().all(|new| new.key != old.key))
            .cloned();
        let settings: Vec<Setting> = kept.chain(changes.iter().cloned()).collect();
        Some(Self {
            prefers_fallbacks: self.prefers_fallbacks,
            base: self.base.clone(),
            ..Self::new(profile, &settings, self.catalogue)
        })
    }

    pub(super) fn failing(&self) -> impl Iterator<Item = &'a Rule> {
        self.catalogue
            .realised()
            .filter(|rule| rule.verdict(&self.facts, Precision::Exact) == Verdict::Fail)
    }

    pub(super) fn is(&self, condition: &Condition, wanted: bool) -> bool {
        condition.holds(&self.facts, Precision::Measured) == Holds::from(wanted)
    }

    /// The first of [`Trial::ways_to`].
    pub(super) fn forced(&self, condition: &Condition, wanted: bool) -> Option<Self> {
        self.ways_to(condition, wanted).into_iter().next()
    }

    /// Small changes after which the condition is as wanted; no change, if it already is.
    pub(super) fn ways_to(&self, condition: &Condition, wanted: bool) -> Vec<Self> {
        if self.is(condition, wanted) {
            return vec![self.clone()];
        }
        let same = |parts: Vec<&'_ Arc<Condition>>| {
            parts.into_iter().map(|part| (part.clone(), wanted)).collect()
        };
        // Either every one of these goals must be met, or any one will do.
        let (goals, every): (Vec<(Arc<Condition>, bool)>, bool) = match condition {
            Condition::Fact(id, test) => {
                let probes = search::around(self, *id, test).into_iter().map(|probe| probe.trial);
                return probes.filter(|trial| trial.is(condition, wanted)).collect();
            }
            Condition::Not(inner) => return self.ways_to(inner, !wanted),
            Condition::All(_) | Condition::Meets(_) => (same(condition.parts()), wanted),
            Condition::Any(_) => (same(condition.parts()), !wanted),
            Condition::Readings(..) => (same(condition.parts()), true),
            Condition::If(premise, conclusion) if wanted => {
                (vec![(conclusion.clone(), true), (premise.clone(), false)], false)
            }
            Condition::If(premise, conclusion) => {
                (vec![(premise.clone(), true), (conclusion.clone(), false)], true)
            }
        };
        let mut ways: Vec<Self> = if every {
            self.meeting(&goals).into_iter().collect()
        } else {
            goals.iter().flat_map(|(goal, wanted)| self.ways_to(goal, *wanted)).collect()
        };
        ways.retain(|trial| trial.is(condition, wanted));
        ways
    }

    /// Meets each goal in turn, preferring ways that keep the earlier ones met.
    pub(super) fn meeting(&self, goals: &[(Arc<Condition>, bool)]) -> Option<Self> {
        let mut trial = self.clone();
        for (done, (goal, wanted)) in goals.iter().enumerate() {
            let mut ways = trial.ways_to(goal, *wanted);
            let gentle = ways
                .iter()
                .position(|way| goals[..done].iter().all(|(goal, wanted)| way.is(goal, *wanted)));
            trial = (!ways.is_empty()).then(|| ways.swap_remove(gentle.unwrap_or(0)))?;
        }
        Some(trial)
    }
}
