//! Finds by bisection where a checker really flips, beside where the CDD says it should.

use std::collections::BTreeMap;
use std::fmt;

use etalon_cdd::{Axis, Verdict};
use serde::Serialize;

use crate::{CaseResult, Examiner, ValidationError};

/// The search gives up this many steps from the bound.
const FURTHEST_STEPS: i64 = 1 << 14;

/// What a checker does along one axis.
#[derive(Debug, Serialize)]
#[serde(tag = "finding", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Flip {
    /// It goes from pass to fail between two neighbouring devices.
    Flips {
        /// The outermost value that it passes.
        passes: f64,
        /// The innermost value that it fails.
        fails: f64,
    },
    /// It passes everything.
    NeverFails {
        /// The outermost value that could be tried.
        tried_to: f64,
    },
    /// It fails everything.
    NeverPasses {
        /// The innermost value that could be tried.
        tried_to: f64,
    },
    /// It gave no verdict, so the search could not go on.
    Unanswered {
        /// The value at which it did so.
        at: f64,
        /// What happened.
        why: String,
    },
}

/// Where a checker flips on one bound of a requirement.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The name of the fact that was varied.
    pub fact: &'static str,
    #[serde(skip)]
    label: &'static str,
    /// The fact's unit.
    pub unit: &'static str,
    /// The CDD's bound; several, if its readings differ.
    pub bounds: Vec<f64>,
    /// What the checker does.
    #[serde(flatten)]
    pub flip: Flip,
    /// Whether it is right on both sides of the bound.
    pub agrees: bool,
    /// A command that runs it on a device where it was wrong.
    pub reproduce: Option<String>,
}

/// Why the search stopped early.
enum Stop {
    Unanswered(Flip),
    Failed(ValidationError),
}

struct Search<'s> {
    examiner: &'s Examiner<'s>,
    axis: &'s Axis<'s>,
    /// Nothing, at a step where no device can exist.
    results: BTreeMap<i64, Option<CaseResult>>,
}

impl Search<'_> {
    /// Whether the checker fails the device at a step.
    fn fails(&mut self, step: i64) -> Result<Option<bool>, Stop> {
        if !self.results.contains_key(&step) {
            let result = self.axis.case_at(step).map(|case| self.examiner.examine(&case, 0, false));
            self.results.insert(step, result.transpose().map_err(Stop::Failed)?);
        }
        let Some(result) = &self.results[&step] else { return Ok(None) };
        match result.answer {
            Some(Verdict::Fail) => Ok(Some(true)),
            Some(Verdict::Pass | Verdict::NotApplicable) => Ok(Some(false)),
            Some(Verdict::Disputed) if result.truth.verdict == Verdict::Disputed => Ok(Some(false)),
            _ => {
                let why = format!("{}: {}", result.outcome.label(), result.detail);
                Err(Stop::Unanswered(Flip::Unanswered { at: self.value(step), why }))
            }
        }
    }

    fn value(&self, step: i64) -> f64 {
        self.results
            .get(&step)
            .and_then(|result| result.as_ref()?.measure.as_ref())
            .map_or(f64::NAN, |measure| measure.value)
    }

    /// From a step, goes in `direction` to the last at which the checker says the same. Returns
    /// that step, and the next if there is a device there.
    fn edge(&mut self, from: i64, direction: i64) -> Result<(i64, Option<i64>), Stop> {
        let same = self.fails(from)?;
        let (mut near, mut stride) = (from, 1);
        while self.fails(near + direction * stride)? == same {
            near += direction * stride;
            stride *= 2;
            if stride > FURTHEST_STEPS {
                return Ok((near, None));
            }
        }
        let mut far = near + direction * stride;
        while (far - near).abs() > 1 {
            let middle = near + (far - near) / 2;
            if self.fails(middle)? == same { near = middle } else { far = middle }
        }
        Ok((near, self.fails(far)?.map(|_| far)))
    }

    fn run(&mut self) -> Result<Flip, Stop> {
        let inside = self.axis.last_inside;
        let too_strict = self.fails(inside)? == Some(true);
        Ok(match (too_strict, self.edge(inside, if too_strict { -1 } else { 1 })?) {
            (false, (passes, Some(fails))) | (true, (fails, Some(passes))) => {
                Flip::Flips { passes: self.value(passes), fails: self.value(fails) }
            }
            (false, (last, None)) => Flip::NeverFails { tried_to: self.value(last) },
            (true, (last, None)) => Flip::NeverPasses { tried_to: self.value(last) },
        })
    }

    /// The first of the two devices beside the bound on which the checker is wrong.
    fn mistake(&mut self) -> Result<Option<i64>, Stop> {
        for (step, should_fail) in [(self.axis.last_inside, false), (self.axis.first_outside, true)]
        {
            if self.fails(step)? != Some(should_fail) {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }
}

impl Examiner<'_> {
    /// Searches one axis. It takes the checker to flip only once along it.
    pub fn locate(&self, axis: &Axis<'_>) -> Result<Location, ValidationError> {
        let mut search = Search { examiner: self, axis, results: BTreeMap::new() };
        let (flip, mistake) =
            match search.mistake().and_then(|mistake| Ok((search.run()?, mistake))) {
                Ok(found) => found,
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Unanswered(flip)) => {
                    let silent = |result: &CaseResult| {
                        !matches!(
                            result.answer,
                            Some(Verdict::Pass | Verdict::Fail | Verdict::NotApplicable)
                        )
                    };
                    (
                        flip,
                        search
                            .results
                            .iter()
                            .find(|(_, result)| result.as_ref().is_some_and(silent))
                            .map(|(step, _)| *step),
                    )
                }
            };
        let reproduce =
            mistake.and_then(|step| search.results.remove(&step)?).map(|result| result.reproduce);
        let (fact, bounds) = (axis.fact, axis.bounds.clone());
        Ok(Location {
            fact: &fact.name,
            label: &fact.label,
            unit: fact.unit,
            bounds,
            flip,
            agrees: mistake.is_none(),
            reproduce,
        })
    }
}

impl Location {
    fn quantity(&self, value: f64) -> String {
        let digits = format!("{:.4}", value);
        let digits = match digits.trim_end_matches('0') {
            _ if value != 0.0 && value.abs() < 0.001 => format!("{value:.3e}"),
            short if short.ends_with('.') => short.trim_end_matches('.').to_owned(),
            _ if digits.ends_with("00") => format!("{value:.2}"),
            short => short.to_owned(),
        };
        format!("{digits} {}", self.unit).trim_end().to_owned()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |value: &f64| self.quantity(*value);
        let cdd = self.bounds.iter().map(show).collect::<Vec<_>>().join(" or ");
        write!(out, "{}: ", self.label)?;
        match &self.flip {
            Flip::Flips { passes, fails } if self.agrees => write!(
                out,
                "yours flips with the CDD, at {cdd} (passes {}, fails {})",
                show(passes),
                show(fails)
            ),
            Flip::Flips { passes, fails } => {
                // People write round limits, so the rounder neighbour is the likelier one.
                let at = [passes, fails]
                    .into_iter()
                    .min_by_key(|value| value.to_string().len())
                    .unwrap_or(passes);
                write!(
                    out,
                    "yours flips at {}, the CDD at {cdd} (passes {}, fails {})",
                    show(at),
                    show(passes),
                    show(fails)
                )?;
                if self.bounds.contains(at) {
                    write!(out, "; it is wrong on the bound itself")
                } else {
                    Ok(())
                }
            }
            Flip::NeverFails { tried_to } => write!(
                out,
                "yours never fails, tried to {}; the CDD flips at {cdd}",
                show(tried_to)
            ),
            Flip::NeverPasses { tried_to } => write!(
                out,
                "yours never passes, tried to {}; the CDD flips at {cdd}",
                show(tried_to)
            ),
            Flip::Unanswered { at, why } => {
                write!(out, "yours gave no verdict at {} ({})", show(at), why.escape_debug())
            }
        }?;
        self.reproduce.iter().try_for_each(|command| write!(out, "\n  reproduce  {command}"))
    }
}
