//! Walks a rule's condition, and varies each fact at the point where it decides the verdict.

use std::sync::Arc;

use super::search::{self, Place, Probe};
use super::trial::Trial;
use crate::rules::{Condition, Precision};
use crate::{Rule, Verdict};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// Every position and every list member, and the ways out of the rule.
    Thorough,
    /// One case on each side of each test.
    Near,
}

pub(super) struct Variation<'a> {
    pub(super) position: String,
    pub(super) trial: Trial<'a>,
}

type Goals = Vec<(Arc<Condition>, bool)>;

/// Variations of a base that the rule can bind.
pub(super) fn variations<'a>(rule: &Rule, base: &Trial<'a>, depth: Depth) -> Vec<Variation<'a>> {
    let mut walk = Walk { rule, base, depth, found: Vec::new() };
    walk.visit(&rule.requires, &vec![(rule.when.clone(), true)]);
    if depth == Depth::Thorough {
        walk.found.extend(exemptions(rule, base));
    }
    walk.found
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
    if nearly_bound.is(&rule.when, false) {
        exempt = vec![nearly_bound];
    }
    exempt.retain(|trial| trial.is(&rule.when, false));
    exempt.into_iter().map(|trial| Variation { position: "not applicable".into(), trial }).collect()
}

struct Walk<'w, 'a> {
    rule: &'w Rule,
    base: &'w Trial<'a>,
    depth: Depth,
    found: Vec<Variation<'a>>,
}

impl<'a> Walk<'_, 'a> {
    /// `goals` are what must hold for `condition` to decide the verdict.
    fn visit(&mut self, condition: &Arc<Condition>, goals: &Goals) {
        let and = |more: Goals| [goals.clone(), more].concat();
        match &**condition {
            Condition::Fact(id, test) => {
                let Some(start) = self.base.meeting(goals) else { return };
                let mut probes = search::around(&start, *id, test);
                if probes.is_empty() {
                    probes.push(Probe { place: Place::Other(String::new()), trial: start });
                }
                self.keep(probes, condition, goals);
            }
            Condition::All(parts) | Condition::Any(parts) => {
                let neutral = matches!(**condition, Condition::All(_));
                for part in parts {
                    let others = parts.iter().filter(|other| !Arc::ptr_eq(other, part));
                    self.visit(part, &and(others.map(|other| (other.clone(), neutral)).collect()));
                }
            }
            Condition::If(premise, conclusion) => {
                self.visit(conclusion, &and(vec![(premise.clone(), true)]))
            }
            Condition::Not(_) | Condition::Readings(..) => {
                condition.parts().into_iter().for_each(|part| self.visit(part, goals))
            }
            Condition::Meets(rules) => {
                let Some(start) = self.base.meeting(goals) else { return };
                let count = if self.depth == Depth::Thorough { rules.len() } else { 1 };
                let broken = rules.iter().filter_map(|(id, rule)| {
                    Some(Probe {
                        place: Place::Other(format!("against {id}")),
                        trial: start.forced(rule, false)?,
                    })
                });
                let mut probes: Vec<Probe<'a>> = broken.take(count).collect();
                probes.push(Probe { place: Place::Other(String::new()), trial: start });
                self.keep(probes, condition, goals);
            }
        }
    }

    fn keep(&mut self, probes: Vec<Probe<'a>>, test: &Arc<Condition>, goals: &Goals) {
        let mut verdicts_seen = Vec::new();
        for Probe { place, trial } in probes {
            // Moving the fact may have moved others with it, such as the flags that it earns.
            let outcome = test.holds(&trial.facts, Precision::Exact);
            let restored = trial
                .meeting(goals)
                .filter(|restored| test.holds(&restored.facts, Precision::Exact) == outcome);
            let trial = restored.unwrap_or(trial);
            let verdict = self.rule.verdict(&trial.facts, Precision::Measured);
            let side = match verdict {
                Verdict::Pass => "inside",
                Verdict::Fail => "outside",
                _ => continue,
            };
            let repeats = verdicts_seen.contains(&verdict);
            verdicts_seen.push(verdict);
            let position = match place {
                _ if self.depth == Depth::Near && repeats => continue,
                Place::Far if verdict == Verdict::Pass && repeats => continue,
                Place::On => "on the bound".into(),
                Place::Near => format!("just {side}"),
                Place::Far => format!("far {side}"),
                Place::Other(text) if text.is_empty() => side.into(),
                Place::Other(text) => format!("{side}, {text}"),
            };
            self.found.push(Variation { position, trial });
        }
    }
}
