//! The result of a validation. It serialises as the JSON of `validate --json`, and prints as the
//! terminal summary.

mod calibration;
pub(crate) mod evidence;
mod files;
mod html;
mod junit;
mod known;
mod markup;
mod merge;
mod patterns;
mod terminal;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use etalon_cdd::Edition;
use serde::{Deserialize, Serialize};

pub use self::known::KnownFailures;
use crate::{CaseResult, Outcome, Shard, WrongFact};

const FORMAT: u32 = 1;

/// Why a report or a file of known failures cannot be read, written or merged.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReportError {
    /// A file is missing or is not what it should be.
    #[error("{place}: {why}")]
    Unreadable {
        /// The file, and the line if that is known.
        place: String,
        /// What is wrong with it.
        why: String,
    },
    /// A file cannot be written.
    #[error("cannot write {}: {}", .0.display(), .1)]
    Unwritable(PathBuf, io::Error),
    /// The reports are not the shards of one run.
    #[error("cannot merge: {0}")]
    Mismatch(String),
}

/// Counts of cases.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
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
    /// Those of the mistakes that the file of known failures lists.
    pub known: usize,
    /// Those in which the checker was pre-empted, and which may come out otherwise another time.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub preempted: usize,
    /// Those in which it reported a fact that is not so, whatever its verdict.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub with_wrong_facts: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Summary {
    fn of(results: &[CaseResult]) -> Self {
        let count =
            |outcome: Outcome| results.iter().filter(|result| result.outcome == outcome).count();
        let [hung, crashed, rubbish] =
            [Outcome::Hung, Outcome::Crashed, Outcome::Rubbish].map(count);
        Self {
            cases: results.len(),
            right: count(Outcome::Right),
            missed: count(Outcome::Missed),
            false_alarms: count(Outcome::FalseAlarm),
            unanswered: count(Outcome::Unanswered) + hung + crashed + rubbish,
            hung,
            crashed,
            rubbish,
            void: count(Outcome::Void),
            known: results.iter().filter(|result| result.known).count(),
            preempted: results.iter().filter(|result| result.preempted).count(),
            with_wrong_facts: results.iter().filter(|it| !it.wrong_facts.is_empty()).count(),
        }
    }
}

/// The whole list of cases, of which a report may cover one shard.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SuiteId {
    /// A hash of the cases and their truth.
    pub id: String,
    /// How many there are.
    pub cases: usize,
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
    /// The suite.
    pub suite: SuiteId,
    /// The part of the suite that was run, if it was not all.
    pub shard: Option<Shard>,
    /// The counts.
    pub summary: Summary,
    /// Each case, in the suite's order.
    pub results: Vec<CaseResult>,
    /// A digest of each file that the checker used, but for the system's, and of each `--env`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub checker_files: BTreeMap<String, String>,
}

impl Report {
    /// What each requirement of its edition asks. A report of another release may name others.
    fn sentences(&self) -> std::collections::HashMap<String, String> {
        let catalogue = etalon_cdd::Catalogue::load(self.cdd).ok();
        let rules = catalogue.iter().flat_map(|it| it.rules());
        rules.map(|rule| (rule.id.clone(), rule.asks.clone())).collect()
    }

    pub(crate) fn new(
        cdd: Edition,
        checker: Vec<String>,
        suite: SuiteId,
        shard: Option<Shard>,
        mut results: Vec<CaseResult>,
    ) -> Self {
        results.sort_unstable_by_key(|result| result.index);
        let (summary, checker_files) = (Summary::of(&results), BTreeMap::new());
        Self { format: FORMAT, cdd, checker, suite, shard, summary, results, checker_files }
    }

    /// Whether the checker made no mistake, other than known ones.
    pub fn is_clean(&self) -> bool {
        !self.results.iter().any(CaseResult::is_new_mistake)
    }

    /// Whether there were cases, and none could be scored.
    pub fn is_all_void(&self) -> bool {
        self.summary.void > 0 && self.summary.void == self.summary.cases
    }

    /// A suite lists each requirement's cases together.
    fn by_requirement(&self) -> impl Iterator<Item = &[CaseResult]> {
        self.results.chunk_by(|a, b| a.truth.id == b.truth.id)
    }

    fn scope(&self) -> String {
        let shard = self.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
        let requirements = counted(self.by_requirement().count(), "requirement");
        format!("CDD {}{shard}, {requirements}, {}", self.cdd, counted(self.summary.cases, "case"))
    }

    /// What has to be said if the results may not repeat.
    fn caveat(&self) -> Option<String> {
        (self.summary.preempted > 0).then(|| {
            let cases = counted(self.summary.preempted, "case");
            format!("Not repeatable: in {cases} the checker spun and had to be pre-empted.")
        })
    }

    /// For each fact that was misreported: how often, and the first such case.
    fn wrong_facts(&self) -> Vec<(usize, &WrongFact, &CaseResult)> {
        let mut by_name = BTreeMap::new();
        for result in &self.results {
            for wrong in &result.wrong_facts {
                by_name.entry(&wrong.fact).or_insert((0, wrong, result)).0 += 1;
            }
        }
        by_name.into_values().collect()
    }

    fn conclusion(&self) -> String {
        let cases = counted(self.summary.with_wrong_facts, "case");
        match self.summary.with_wrong_facts {
            0 => self.conclusion_on_verdicts(),
            _ if self.summary.right == self.summary.cases => {
                format!("The checker's verdicts were right, but it misreported facts in {cases}.")
            }
            _ => format!("{} It misreported facts in {cases}.", self.conclusion_on_verdicts()),
        }
    }

    fn conclusion_on_verdicts(&self) -> String {
        let new = self.results.iter().filter(|result| result.is_new_mistake()).count();
        match (new, self.summary.known) {
            _ if self.is_all_void() => "No case could be scored on this engine.".into(),
            (0, 0) if self.summary.void > 0 => {
                "The checker was right wherever it was scored.".into()
            }
            (0, 0) => "The checker was right everywhere.".into(),
            (_, 0) => format!("The checker went wrong in {}.", counted(new, "case")),
            (_, known) => {
                format!("The checker made {}, and {known} known.", counted(new, "new mistake"))
            }
        }
    }
}

impl CaseResult {
    /// Whether the case was scored, and the checker did anything but answer rightly.
    pub fn is_mistake(&self) -> bool {
        self.outcome.is_mistake()
    }

    fn is_new_mistake(&self) -> bool {
        self.is_mistake() && !self.known
    }

    /// The checker's verdict, with its reason or with what went wrong.
    fn checker_said(&self) -> String {
        let verdict = self.answer.map(|verdict| verdict.as_str());
        verdict
            .into_iter()
            .chain(Some(self.detail.as_str()).filter(|it| !it.is_empty()))
            .collect::<Vec<_>>()
            .join(": ")
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
