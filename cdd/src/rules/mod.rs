//! The catalogue: each edition's requirements, as conditions on facts.

mod condition;
mod explain;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod parse;
mod table;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

pub(crate) use condition::{Comparison, Condition, Holds, Operand, Precision, Test};
use serde::{Deserialize, Serialize};
pub use table::CatalogueError;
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
    /// The verdict on a device, with its reason.
    pub fn judge(&self, facts: &Facts) -> Judgement {
        let verdict = self.verdict(facts, Precision::Exact);
        let decisive = if self.when.holds(facts, Precision::Exact) == Holds::Yes {
            &self.requires
        } else {
            &self.when
        };
        Judgement {
            id: self.id.clone(),
            level: self.level,
            verdict,
            reason: explain::explain(decisive, facts),
        }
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

/// A pattern matches no requirement that gets a verdict.
#[derive(Debug, thiserror::Error)]
#[error("`{pattern}` matches no requirement that Etalon realises for CDD {edition}; {hint}")]
pub struct SelectionError {
    pattern: String,
    edition: Edition,
    hint: String,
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

    /// The realised requirements whose id matches any pattern (`*` and `?`); all, if there is none.
    pub fn select(&self, patterns: &[String]) -> Result<Vec<&Rule>, SelectionError> {
        self.filter(self.realised().collect(), patterns)
    }

    /// As [`Catalogue::select`], with those that are out of scope.
    pub fn matching(&self, patterns: &[String]) -> Result<Vec<&Rule>, SelectionError> {
        self.filter(self.rules.iter().collect(), patterns)
    }

    fn filter<'a>(
        &self,
        mut rules: Vec<&'a Rule>,
        patterns: &[String],
    ) -> Result<Vec<&'a Rule>, SelectionError> {
        let matchers: Vec<WildMatch> =
            patterns.iter().map(|pattern| WildMatch::new(pattern)).collect();
        for (pattern, matcher) in patterns.iter().zip(&matchers) {
            if !rules.iter().any(|rule| matcher.matches(&rule.id)) {
                return Err(SelectionError {
                    pattern: pattern.clone(),
                    edition: self.edition,
                    hint: self.hint(pattern),
                });
            }
        }
        rules.retain(|rule| {
            matchers.is_empty() || matchers.iter().any(|matcher| matcher.matches(&rule.id))
        });
        Ok(rules)
    }

    fn hint(&self, pattern: &str) -> String {
        let matcher = WildMatch::new(pattern);
        if let Some(rule) = self.rules.iter().find(|rule| matcher.matches(&rule.id)) {
            return format!("{} is out of scope: {}", rule.id, rule.reason);
        }
        if self.realised().any(|rule| rule.id.starts_with(pattern)) {
            return format!("did you mean '{pattern}*'?");
        }
        let nearest = self.realised().min_by_key(|rule| {
            strsim::osa_distance(&pattern.to_uppercase(), &rule.id.to_uppercase())
        });
        format!("did you mean {}?", nearest.map_or("", |rule| &rule.id))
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
