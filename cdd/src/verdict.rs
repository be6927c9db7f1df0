//! Verdicts, in the shape that `truth` and `probe` both print.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Edition, Facts, Level, Rule};

/// How a device stands with one requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// It meets the requirement.
    Pass,
    /// It does not.
    Fail,
    /// The requirement does not bind it.
    NotApplicable,
    /// The CDD's wording or errata allow both answers. This is never scored.
    Disputed,
    /// The facts do not tell.
    Unknown,
}

impl Verdict {
    /// Every verdict.
    pub const ALL: [Self; 5] =
        [Self::Pass, Self::Fail, Self::NotApplicable, Self::Disputed, Self::Unknown];

    /// The word that JSON uses. Lines use it in capitals.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::NotApplicable => "not_applicable",
            Self::Disputed => "disputed",
            Self::Unknown => "unknown",
        }
    }
}

/// A verdict on one requirement, and the values that decided it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Judgement {
    /// The requirement.
    pub id: String,
    /// How strongly the CDD asks for it.
    pub level: Level,
    /// The verdict.
    pub verdict: Verdict,
    /// Why.
    pub reason: String,
    /// The edition whose rule was applied, where this edition's own text was not to be had.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carried_over_from: Option<Edition>,
}

/// A device's facts and verdicts. It serialises as the JSON of the public contract, and prints as
/// lines that `validate` also takes as a checker's answer.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Assessment {
    /// The version of this shape.
    pub format: u32,
    /// The edition that was applied.
    pub cdd: Edition,
    /// What the device is.
    pub facts: Facts,
    /// A verdict for each rule that was asked about.
    pub verdicts: Vec<Judgement>,
}

impl Assessment {
    /// Judges `facts` by `rules`, which belong to the edition `cdd`.
    pub fn new(cdd: Edition, facts: Facts, rules: &[&Rule]) -> Self {
        let verdicts = rules.iter().map(|rule| rule.judge(&facts)).collect();
        Self { format: 1, cdd, facts, verdicts }
    }
}

impl fmt::Display for Assessment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (fact, value) in self.facts.iter() {
            writeln!(out, "{} = {value}", fact.name)?;
        }
        writeln!(out)?;
        let id_width = self.verdicts.iter().map(|judgement| judgement.id.len()).max().unwrap_or(0);
        for Judgement { id, verdict, reason, .. } in &self.verdicts {
            writeln!(out, "{:14} {id:id_width$} {reason}", verdict.as_str().to_uppercase())?;
        }
        Ok(())
    }
}
