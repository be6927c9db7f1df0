//! A line of devices that crosses one bound of a requirement, to search for where a checker flips.

use etalon_profile::{ProfileError, Setting};

use super::controls::{Control, Dial, control_of};
use super::trial::Trial;
use super::walk::{Decider, deciders};
use super::{Case, Measure, load_bases};
use crate::rules::{Condition, Precision};
use crate::{Catalogue, Fact, Rule, Verdict};

/// How far from its constant a bound is looked for; a disputed zone can be this wide.
const SEARCHED_STEPS: i64 = 400;

/// Devices numbered by steps along one fact. Higher numbers lie further outside the requirement.
#[non_exhaustive]
pub struct Axis<'a> {
    /// The fact.
    pub fact: &'static Fact,
    /// The CDD's bound; several, if its readings differ.
    pub bounds: Vec<f64>,
    /// The outermost step at which the requirement is surely met.
    pub last_inside: i64,
    /// The innermost step at which it surely fails.
    pub first_outside: i64,
    rule: &'a Rule,
    base: &'a str,
    start: Trial<'a>,
    decider: Decider,
    dial: Dial,
    /// 1 if higher values lie outside, and -1 if lower ones do.
    outwards: f64,
}

impl<'a> Axis<'a> {
    /// The device at a step, if there can be one. Its verdict may be disputed.
    pub fn case_at(&self, step: i64) -> Option<Case> {
        Some(Case::new(
            self.rule,
            self.base,
            &self.trial_at(step)?,
            format!("step {step}"),
            Some(&self.decider.test),
        ))
    }

    fn trial_at(&self, step: i64) -> Option<Trial<'a>> {
        let value = self.dial.snap(self.bounds[0] + self.outwards * step as f64 * self.dial.step);
        Some(self.decider.restore(self.dial.turn(&self.start, value)?))
    }

    /// The requirement's verdict at a step, and whether the varied test holds there.
    fn truth_at(&self, step: i64) -> Option<(Verdict, bool)> {
        let trial = self.trial_at(step)?;
        Some((
            self.rule.verdict(&trial.facts, Precision::Measured),
            trial.is(&self.decider.test, true),
        ))
    }

    /// Finds where the truth flips, unless it is not this test that flips it in this direction.
    fn settle(&mut self) -> Option<()> {
        let nearest_first = (0..SEARCHED_STEPS).flat_map(|distance| [distance, -distance - 1]);
        let has =
            |step: &i64, verdict| self.truth_at(*step).is_some_and(|(found, _)| found == verdict);
        let inside = nearest_first.into_iter().find(|step| has(step, Verdict::Pass))?;
        let outside = (inside..inside + SEARCHED_STEPS).find(|step| has(step, Verdict::Fail))?;
        let inside = (inside..outside).rfind(|step| has(step, Verdict::Pass))?;
        (self.last_inside, self.first_outside) = (inside, outside);
        (self.truth_at(inside)?.1 != self.truth_at(outside)?.1).then_some(())
    }

    fn edge_values(&self) -> [Option<f64>; 2] {
        [self.last_inside, self.first_outside]
            .map(|step| self.trial_at(step)?.facts.number(&self.fact.name))
    }
}

/// An axis for each numeric bound of a rule, on the first base where that bound decides.
pub fn axes<'a>(
    catalogue: &'a Catalogue,
    rule: &'a Rule,
    bases: &'a [String],
    overrides: &[Setting],
) -> Result<Vec<Axis<'a>>, ProfileError> {
    let bases = load_bases(catalogue, bases, overrides)?;
    let mut axes: Vec<Axis<'a>> = Vec::new();
    for (decider, outwards) in
        deciders(rule).iter().flat_map(|decider| [(decider, -1.0), (decider, 1.0)])
    {
        let Condition::Fact(id, _) = &*decider.test else { continue };
        let on_base = |(base, trial): &(&'a str, Trial<'a>)| {
            let Control::Dial(dial) = control_of(id.fact())? else { return None };
            let start = trial.meeting(&decider.goals)?;
            let bounds = vec![Measure::of(&decider.test, &start.facts)?.bound];
            let decider = Decider { test: decider.test.clone(), goals: decider.goals.clone() };
            let mut axis = Axis {
                fact: id.fact(),
                bounds,
                last_inside: 0,
                first_outside: 0,
                rule,
                base,
                start,
                decider,
                dial,
                outwards,
            };
            axis.settle().map(|()| axis)
        };
        let Some(axis) = bases.iter().find_map(on_base) else { continue };
        // The two readings of a disputed bound are one axis.
        let same = |known: &&mut Axis<'a>| {
            known.fact.name == axis.fact.name
                && known.start.settings == axis.start.settings
                && known.edge_values() == axis.edge_values()
        };
        match axes.iter_mut().find(same) {
            Some(known) if known.bounds.contains(&axis.bounds[0]) => {}
            Some(known) => known.bounds.extend(axis.bounds),
            None => axes.push(axis),
        }
    }
    Ok(axes)
}
