//! The catalogue: each edition's requirements, as conditions on facts.

mod condition;
mod explain;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod parse;
mod select;
mod table;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

pub(crate) use condition::{Comparison, Condition, Holds, Operand, Precision, Test};
pub use select::SelectionError;
use serde::{Deserialize, Serialize};
pub use table::CatalogueError;
#[cfg(feature = "truth")]
use wildmatch::WildMatch;

use crate::{Edition, Fact, Facts, Judgement, Value, Verdict};

/// How strongly the CDD asks for something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    /// MUST.
    Must,
    /// SHOULD.
    Should,
    /// STRONGLY RECOMMENDED.
    Sr,
}

impl Level {
    /// The word that JSON and the rule tables use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Must => "must",
            Self::Should => "should",
            Self::Sr => "sr",
        }
    }
}

/// How Etalon realises a requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// A checker has to use a driver or the rig to judge it.
    Hardware,
    /// A checker can judge it from properties and feature files.
    Declared,
    /// It is not realised, and gets no verdict.
    OutOfScope,
}

impl Status {
    /// The word that JSON and the rule tables use.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Hardware => "hardware",
            Self::Declared => "declared",
            Self::OutOfScope => "out_of_scope",
        }
    }
}

/// One requirement of one edition.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// Its section and number, such as `7.1.6/C-0-3`.
    pub id: String,
    /// How strongly the CDD asks for it.
    pub level: Level,
    /// How Etalon realises it.
    pub status: Status,
    /// What it asks, in a sentence of our own.
    pub asks: String,
    /// What Etalon checks and when, or why it is out of scope.
    pub reason: String,
    /// The edition whose rule this is, where this edition's own text was not to be had.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub carried_over_from: Option<Edition>,
    #[serde(skip)]
    pub(crate) when: Arc<Condition>,
    #[serde(skip)]
    pub(crate) requires: Arc<Condition>,
}

impl Rule {
    /// What it asks, with any limit of how that is judged, or the reason why it is not.
    pub fn description(&self) -> String {
        match self.status {
            Status::OutOfScope => format!("{} Not judged: {}", self.asks, self.reason),
            _ => self.reason.clone(),
        }
    }

    /// The verdict on a device, with its reason.
    pub fn judge(&self, facts: &Facts) -> Judgement {
        let mut reason = explain::explain(self.decisive(facts), facts);
        if let Some(earlier) = self.carried_over_from {
            reason += &format!(" (carried over from edition {earlier})");
        }
        Judgement {
            id: self.id.clone(),
            level: self.level,
            verdict: self.verdict(facts, Precision::Exact),
            reason,
            carried_over_from: self.carried_over_from,
        }
    }

    /// The facts that its verdict on this device rests on, which are those that its reason names.
    pub fn decisive_facts(&self, facts: &Facts) -> Vec<&'static Fact> {
        explain::decisive_facts(self.decisive(facts), facts)
    }

    fn decisive(&self, facts: &Facts) -> &Condition {
        let binds = self.when.holds(facts, Precision::Exact) == Holds::Yes;
        if binds { &self.requires } else { &self.when }
    }

    /// Whether it is fair to score a checker on this rule and device: the verdict is not disputed,
    /// and no measurement's uncertainty could change it.
    pub fn is_fair(&self, facts: &Facts) -> bool {
        !matches!(self.verdict(facts, Precision::Measured), Verdict::Disputed | Verdict::Unknown)
    }

    /// Whether the verdict stands where any interval may seem longer or shorter by `tolerance`, or,
    /// without one, where nothing can be trusted that takes time to measure.
    pub fn is_fair_on_host_clock(
        &self,
        facts: &Facts,
        tolerance: Option<std::time::Duration>,
    ) -> bool {
        self.verdict(facts, Precision::HostClock(tolerance))
            == self.verdict(facts, Precision::Exact)
    }

    /// The names of the facts that its verdict can depend on.
    pub fn fact_names(&self) -> BTreeSet<&'static str> {
        self.facts().into_iter().map(|fact| fact.name.as_str()).collect()
    }

    /// The facts that its verdict can depend on.
    pub fn facts(&self) -> Vec<&'static Fact> {
        let mut facts = Vec::new();
        self.when.collect_facts(&mut facts);
        self.requires.collect_facts(&mut facts);
        facts
    }

    pub(crate) fn verdict(&self, facts: &Facts, precision: Precision) -> Verdict {
        let holds = match self.when.holds(facts, precision) {
            Holds::No => return Verdict::NotApplicable,
            Holds::Yes => self.requires.holds(facts, precision),
            open => open,
        };
        match holds {
            Holds::Yes => Verdict::Pass,
            Holds::No => Verdict::Fail,
            Holds::Disputed => Verdict::Disputed,
            Holds::Unknown => Verdict::Unknown,
        }
    }
}

/// An id that an earlier edition or release had.
#[derive(Debug)]
struct Retired {
    id: &'static str,
    fate: Fate,
}

#[derive(Debug)]
enum Fate {
    /// The requirement now has this id.
    Moved(&'static str),
    /// It was deleted. The text says what took its place.
    Gone(String),
}

/// What a `let` line names.
#[derive(Debug)]
enum Definition {
    Condition(Arc<Condition>),
    Set(Vec<Value>),
}

/// The requirements of one edition.
#[derive(Debug)]
pub struct Catalogue {
    edition: Edition,
    rules: Vec<Rule>,
    retired: Vec<Retired>,
    definitions: HashMap<&'static str, Definition>,
}

impl Catalogue {
    /// The edition.
    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// Every requirement, out of scope or not.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The requirements that get a verdict.
    pub fn realised(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(|rule| rule.status != Status::OutOfScope)
    }

    pub(crate) fn defines(&self, name: &str) -> bool {
        self.definitions.contains_key(name)
    }

    /// Whether a named set has a pattern that matches `id`.
    #[cfg(feature = "truth")]
    pub(crate) fn lists(&self, name: &str, id: &str) -> bool {
        let Some(Definition::Set(patterns)) = self.definitions.get(name) else { return false };
        patterns.iter().any(|pattern| WildMatch::new(&pattern.to_string()).matches(id))
    }

    /// The numbers in a named set, in rising order.
    pub(crate) fn numbers(&self, name: &str) -> Vec<f64> {
        let Some(Definition::Set(members)) = self.definitions.get(name) else { return Vec::new() };
        let mut numbers: Vec<f64> = members.iter().filter_map(Value::as_number).collect();
        numbers.sort_by(f64::total_cmp);
        numbers
    }
}
