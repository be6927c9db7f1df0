//! Walks a rule's condition, and varies each fact at the point where it decides the verdict.

use std::sync::Arc;

use etalon_profile::Setting;

use super::search::{self, Place, Probe};
use super::trial::Trial;
use crate::rules::{Condition, Precision};
use crate::{Level, Rule, Verdict};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// Every position and every list member, and the ways out of the rule.
    Thorough,
    /// One case on each side of each test.
    Near,
}

pub(super) struct Variation<'a> {
    pub(super) position: String,
    /// The test that was varied.
    pub(super) test: Option<Arc<Condition>>,
    pub(super) trial: Trial<'a>,
}

type Goals = Vec<(Arc<Condition>, bool)>;

/// A test in a rule's condition, and what must hold for it to decide the verdict.
pub(super) struct Decider {
    pub(super) test: Arc<Condition>,
    pub(super) goals: Goals,
}

impl Decider {
    /// Meets the goals again where moving the fact has moved others with it, such as the flags
    /// that it earns.
    pub(super) fn restore<'a>(&self, trial: Trial<'a>) -> Trial<'a> {
        let outcome = |trial: &Trial<'a>| self.test.holds(&trial.facts, Precision::Exact);
        trial
            .meeting(&self.goals)
            .filter(|restored| outcome(restored) == outcome(&trial))
            .unwrap_or(trial)
    }
}

pub(super) fn deciders(rule: &Rule) -> Vec<Decider> {
    let mut found = Vec::new();
    collect_deciders(&rule.requires, &vec![(rule.when.clone(), true)], &mut found);
    found
}

fn collect_deciders(condition: &Arc<Condition>, goals: &Goals, found: &mut Vec<Decider>) {
    let and = |more: Goals| [goals.clone(), more].concat();
    match &**condition {
        Condition::Fact(..) | Condition::Meets(_) => {
            found.push(Decider { test: condition.clone(), goals: goals.clone() })
        }
        Condition::All(parts) | Condition::Any(parts) => {
            let neutral = matches!(**condition, Condition::All(_));
            for part in parts {
                // A clause that is disputed on every device cannot be made neutral.
                let others =
                    parts.iter().filter(|other| !Arc::ptr_eq(other, part) && has_facts(other));
                collect_deciders(
                    part,
                    &and(others.map(|other| (other.clone(), neutral)).collect()),
                    found,
                );
            }
        }
        Condition::If(premise, conclusion) => {
            collect_deciders(conclusion, &and(vec![(premise.clone(), true)]), found)
        }
        Condition::Not(_) | Condition::Readings(..) => {
            condition.parts().into_iter().for_each(|part| collect_deciders(part, goals, found));
        }
    }
}

fn has_facts(condition: &Condition) -> bool {
    matches!(condition, Condition::Fact(..))
        || condition.parts().into_iter().any(|it| has_facts(it))
}

/// Variations of a base that the rule can bind.
pub(super) fn variations<'a>(rule: &Rule, base: &Trial<'a>, depth: Depth) -> Vec<Variation<'a>> {
    let mut found = Vec::new();
    for decider in deciders(rule) {
        let Some(mut start) = base.meeting(&decider.goals) else { continue };
        // Binding the base by this rule can bind it by those that it must meet, which it may fail.
        if matches!(*decider.test, Condition::Meets(_)) && start.is(&decider.test, false) {
            let goals = [decider.goals.clone(), vec![(decider.test.clone(), true)]].concat();
            start = start.meeting(&goals).unwrap_or(start);
        }
        found.extend(label(rule, &decider, probes(&decider.test, start, depth), depth));
    }
    if depth == Depth::Thorough {
        found.extend(exemptions(rule, base));
    }
    found
}

/// The base, bound by the rule and failing it; nothing, unless the rule is a MUST.
pub(super) fn one_failure<'a>(rule: &Rule, base: &Trial<'a>) -> Vec<Variation<'a>> {
    if rule.level != Level::Must {
        return Vec::new();
    }
    let trial = base.meeting(&[(rule.when.clone(), true), (rule.requires.clone(), false)]);
    let failing = trial.filter(|it| rule.verdict(&it.facts, Precision::Measured) == Verdict::Fail);
    Vec::from_iter(failing.map(|trial| Variation { position: "outside".into(), test: None, trial }))
}

/// Devices that the rule does not bind, and that would fail it if it did.
pub(super) fn exemptions<'a>(rule: &Rule, base: &Trial<'a>) -> Vec<Variation<'a>> {
    let tempting = base.forced(&rule.requires, false).unwrap_or_else(|| base.clone());
    let premises = match &*rule.when {
        Condition::All(parts) => parts.clone(),
        _ => vec![rule.when.clone()],
    };
    // Lifting one premise at a time shows a checker that forgot that one.
    let nearly_bound = tempting.forced(&rule.when, true).unwrap_or(tempting);
    let mut exempt: Vec<Trial<'a>> =
        premises.iter().filter_map(|premise| nearly_bound.forced(premise, false)).collect();
    // A device is also exempt if it lacks a part, and so does not declare it.
    let parts = rule.facts().into_iter().filter(|it| it.name.ends_with(".present"));
    exempt
        .extend(parts.filter_map(|part| nearly_bound.with(vec![Setting::new(&part.name, false)])));
    if nearly_bound.is(&rule.when, false) {
        exempt = vec![nearly_bound];
    }
    exempt.retain(|trial| trial.is(&rule.when, false));
    exempt
        .into_iter()
        .map(|trial| Variation { position: "not applicable".into(), test: None, trial })
        .collect()
}

fn probes<'a>(test: &Condition, start: Trial<'a>, depth: Depth) -> Vec<Probe<'a>> {
    let mut probes = match test {
        Condition::Fact(id, test) => {
            let mut probes = search::around(&start, *id, test);
            if depth == Depth::Thorough {
                // A checker may see only one of the two ways by which a value can come about.
                let other_way =
                    search::around(&Trial { prefers_fallbacks: true, ..start.clone() }, *id, test);
                probes.extend(
                    other_way.into_iter().filter(|probe| probe.place == Place::Near).map(|probe| {
                        Probe { trial: Trial { prefers_fallbacks: false, ..probe.trial }, ..probe }
                    }),
                );
                probes.extend(search::sharp(&start, *id, test).into_iter().flatten());
            }
            probes
        }
        Condition::Meets(rules) => {
            let broken = rules.iter().filter_map(|(id, rule)| {
                Some(Probe {
                    place: Place::Other(format!("against {id}")),
                    trial: start.forced(rule, false)?,
                })
            });
            broken.take(if depth == Depth::Thorough { rules.len() } else { 1 }).collect()
        }
        _ => Vec::new(),
    };
    if probes.is_empty() || matches!(test, Condition::Meets(_)) {
        probes.push(Probe { place: Place::Other(String::new()), trial: start });
    }
    probes
}

/// Says where each probe lies, and drops those that add nothing at this depth.
fn label<'a>(
    rule: &Rule,
    decider: &Decider,
    probes: Vec<Probe<'a>>,
    depth: Depth,
) -> Vec<Variation<'a>> {
    let (mut labelled, mut verdicts_seen) = (Vec::new(), Vec::new());
    for Probe { place, trial } in probes {
        let trial = decider.restore(trial);
        let verdict = rule.verdict(&trial.facts, Precision::Measured);
        let side = match verdict {
            Verdict::Pass => "inside",
            Verdict::Fail => "outside",
            _ => continue,
        };
        let repeats = verdicts_seen.contains(&verdict);
        verdicts_seen.push(verdict);
        let position = match place {
            _ if depth == Depth::Near && repeats => continue,
            Place::Far if verdict == Verdict::Pass && repeats => continue,
            Place::Narrow(_) if verdict == Verdict::Pass => continue,
            Place::Narrow(place) => format!("just {side}, {place}"),
            Place::On => "on the bound".into(),
            Place::Near => format!("just {side}"),
            Place::Far => format!("far {side}"),
            Place::Other(text) if text.is_empty() => side.into(),
            Place::Other(text) => format!("{side}, {text}"),
        };
        labelled.push(Variation { position, test: Some(decider.test.clone()), trial });
    }
    labelled
}
