//! The result of a validation. It serialises as the JSON of `validate --json`, and prints as the
//! terminal summary.

mod terminal;

use etalon_cdd::Edition;
use serde::{Deserialize, Serialize};

use crate::{CaseResult, Outcome};

/// Counts of cases.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// All of them.
    pub cases: usize,
    /// The checker was right.
    pub right: usize,
    /// It let a violation through.
    pub missed: usize,
    /// It failed a device that complies.
    pub false_alarms: usize,
    /// It gave no verdict, for whatever reason: this includes the next three.
    pub unanswered: usize,
    /// It did not end in time.
    pub hung: usize,
    /// It crashed.
    pub crashed: usize,
    /// Its output could not be read.
    pub rubbish: usize,
    /// A missed deadline could have changed the verdict. The lockstep engine misses none.
    pub void: usize,
}

/// How a checker did on a suite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of this shape.
    pub format: u32,
    /// The edition.
    pub cdd: Edition,
    /// The checker's command.
    pub checker: Vec<String>,
    /// The counts.
    pub summary: Summary,
    /// Each case.
    pub results: Vec<CaseResult>,
}

impl Report {
    pub(crate) fn new(cdd: Edition, checker: Vec<String>, results: Vec<CaseResult>) -> Self {
        let count =
            |outcome: Outcome| results.iter().filter(|result| result.outcome == outcome).count();
        let [hung, crashed, rubbish] =
            [Outcome::Hung, Outcome::Crashed, Outcome::Rubbish].map(count);
        let summary = Summary {
            cases: results.len(),
            right: count(Outcome::Right),
            missed: count(Outcome::Missed),
            false_alarms: count(Outcome::FalseAlarm),
            unanswered: count(Outcome::Unanswered) + hung + crashed + rubbish,
            hung,
            crashed,
            rubbish,
            void: 0,
        };
        Self { format: 1, cdd, checker, summary, results }
    }

    /// Whether the checker was right wherever it was scored.
    pub fn is_clean(&self) -> bool {
        self.summary.missed + self.summary.false_alarms + self.summary.unanswered == 0
    }
}
