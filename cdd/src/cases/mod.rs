//! Case generation: profiles just inside, on and just outside each requirement.
//!
//! No case is written by hand. A rule's condition is walked; each fact in it is moved by its
//! control while the rest of the condition is held so that this fact decides. A case's expected
//! verdict is then the truth of the profile that came out, so it cannot be mislabelled.

mod controls;
mod search;
mod trial;
mod walk;

use etalon_profile::{Profile, ProfileError, Setting};

use self::trial::Trial;
use self::walk::{Depth, Variation};
use crate::rules::{Condition, Precision};
use crate::{Catalogue, Judgement, Level, Rule, Verdict};

/// One preset of each device type.
const DEFAULT_BASES: [&str; 5] = ["phone", "tablet", "watch", "tv", "automotive"];

/// A device on which a checker is asked about one requirement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Its name, unique within a suite: the requirement, the base and a number.
    pub id: String,
    /// The preset or file that it is built on.
    pub base: String,
    /// What it changes in that profile.
    pub settings: Vec<Setting>,
    /// Where it lies: `just inside`, `on the bound`, `just outside` and so on.
    pub position: String,
    /// The truth about the requirement. It is never `disputed` or `unknown`.
    pub expected: Judgement,
    /// The other requirements that it fails.
    pub also_fails: Vec<String>,
}

/// The cases for `rules`, built on each of `bases` with `overrides` applied to it. With no bases,
/// they are built on one preset of each device type.
pub fn cases(
    catalogue: &Catalogue,
    rules: &[&Rule],
    bases: &[String],
    overrides: &[Setting],
) -> Result<Vec<Case>, ProfileError> {
    let mut names: Vec<&str> = Vec::new();
    for name in bases {
        if !names.contains(&name.as_str()) {
            names.push(name);
        }
    }
    if names.is_empty() {
        names.extend(DEFAULT_BASES);
    }
    let start =
        |name| Ok((name, Trial::new(Profile::load(name, overrides)?, overrides, catalogue)));
    let bases: Vec<(&str, Trial<'_>)> =
        names.into_iter().map(start).collect::<Result<_, ProfileError>>()?;
    Ok(rules.iter().flat_map(|rule| cases_of_rule(rule, &bases)).collect())
}

/// The first base that the rule can bind gets every variation, the others only the near ones, and
/// the first that it cannot bind gets one case to show that.
fn cases_of_rule(rule: &Rule, bases: &[(&str, Trial<'_>)]) -> Vec<Case> {
    let mut cases = Vec::new();
    let (mut depth, mut unbound_shown) = (Depth::Thorough, false);
    for (name, base) in bases {
        let variations = if base.forced(&rule.when, true).is_some() {
            walk::variations(rule, base, std::mem::replace(&mut depth, Depth::Near))
        } else if std::mem::replace(&mut unbound_shown, true) {
            continue;
        } else {
            walk::exemptions(rule, base)
        };
        let mut kept: Vec<Vec<Setting>> = Vec::new();
        for Variation { position, trial } in variations {
            if !rule.is_fair(&trial.facts) {
                continue;
            }
            let trial = isolate(rule, trial, base);
            if kept.contains(&trial.settings) {
                continue;
            }
            kept.push(trial.settings.clone());
            cases.push(Case {
                id: format!("{}@{name}:{}", rule.id, kept.len()),
                base: (*name).to_owned(),
                position,
                expected: rule.judge(&trial.facts),
                also_fails: failing(&trial)
                    .filter(|other| other.id != rule.id)
                    .map(|other| other.id.clone())
                    .collect(),
                settings: trial.settings,
            });
        }
    }
    cases
}

fn failing<'a>(trial: &Trial<'a>) -> impl Iterator<Item = &'a Rule> {
    trial
        .catalogue
        .realised()
        .filter(|rule| rule.verdict(&trial.facts, Precision::Exact) == Verdict::Fail)
}

/// Ways to stop a rule failing: meet it, meet it some other way, or escape it.
fn mendings<'a>(rule: &Rule, trial: &Trial<'a>) -> impl Iterator<Item = Trial<'a>> {
    let ways =
        [(false, &rule.requires, true), (true, &rule.requires, true), (false, &rule.when, false)];
    ways.into_iter().flat_map(|(prefers_fallbacks, condition, wanted)| {
        Trial { prefers_fallbacks, ..trial.clone() }.ways_to(condition, wanted)
    })
}

/// Mends the other MUSTs that a variation broke, as far as that leaves `rule`'s values alone.
fn isolate<'a>(rule: &Rule, mut trial: Trial<'a>, base: &Trial<'a>) -> Trial<'a> {
    let broken = |trial: &Trial<'a>| -> Vec<&'a Rule> {
        let own_fault = |other: &&Rule| {
            other.level == Level::Must && !matches!(*other.requires, Condition::Meets(_))
        };
        let is_new = |other: &&Rule| other.verdict(&base.facts, Precision::Exact) != Verdict::Fail;
        failing(trial)
            .filter(|other| other.id != rule.id)
            .filter(own_fault)
            .filter(is_new)
            .collect()
    };
    let expected = rule.judge(&trial.facts);
    let temptation = rule.requires.holds(&trial.facts, Precision::Exact);
    loop {
        let others = broken(&trial);
        let is_better = |mended: &Trial<'a>| {
            rule.judge(&mended.facts) == expected
                && rule.requires.holds(&mended.facts, Precision::Exact) == temptation
                && rule.is_fair(&mended.facts)
                && broken(mended).len() < others.len()
        };
        let better = others.iter().find_map(|other| mendings(other, &trial).find(is_better));
        match better {
            Some(mended) => trial = Trial { prefers_fallbacks: false, ..mended },
            None => return trial,
        }
    }
}
