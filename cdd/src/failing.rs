//! The requirements that a device breaks, for a person to act on.

use std::collections::BTreeSet;
use std::fmt;

use etalon_profile::Profile;
use serde::Serialize;

use crate::cases::inherited_causes;
use crate::{Assessment, Catalogue, Edition, Facts, Judgement, Level, Verdict};

const LEVELS: [(Level, &str); 3] =
    [(Level::Must, "MUST"), (Level::Sr, "STRONGLY RECOMMENDED"), (Level::Should, "SHOULD")];

/// The failing verdicts of an [`Assessment`], gravest first. Its JSON has all of that one's fields.
#[derive(Debug, Serialize)]
pub struct Failing {
    format: u32,
    cdd: Edition,
    facts: Facts,
    verdicts: Vec<Broken>,
    summary: Summary,
}

#[derive(Debug, Serialize)]
struct Broken {
    #[serde(flatten)]
    judgement: Judgement,
    asks: String,
    /// The keys that it rests on, and that the user did not set.
    inherited: BTreeSet<String>,
}

/// How many requirements are broken at each level, and how the others stand.
#[derive(Debug, Serialize)]
struct Summary {
    must: usize,
    sr: usize,
    should: usize,
    pass: usize,
    not_applicable: usize,
    disputed: usize,
    unknown: usize,
}

impl Failing {
    /// `assessment` is that of `profile`, by `catalogue`.
    pub fn new(assessment: Assessment, catalogue: &Catalogue, profile: &Profile) -> Self {
        let Assessment { format, cdd, facts, verdicts } = assessment;
        let at = |level| {
            verdicts.iter().filter(move |it| it.verdict == Verdict::Fail && it.level == level)
        };
        let count = |verdict| verdicts.iter().filter(|it| it.verdict == verdict).count();
        let summary = Summary {
            must: at(Level::Must).count(),
            sr: at(Level::Sr).count(),
            should: at(Level::Should).count(),
            pass: count(Verdict::Pass),
            not_applicable: count(Verdict::NotApplicable),
            disputed: count(Verdict::Disputed),
            unknown: count(Verdict::Unknown),
        };
        let broken = |judgement: &Judgement| {
            let rule = catalogue.realised().find(|rule| rule.id == judgement.id)?;
            let inherited = inherited_causes(catalogue, profile, rule);
            Some(Broken { judgement: judgement.clone(), asks: rule.asks.clone(), inherited })
        };
        let verdicts =
            LEVELS.into_iter().flat_map(|(level, _)| at(level)).filter_map(broken).collect();
        Self { format, cdd, facts, verdicts, summary }
    }

    /// Whether any MUST is among them.
    pub fn breaks_a_must(&self) -> bool {
        self.summary.must > 0
    }
}

impl fmt::Display for Failing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for group in self.verdicts.chunk_by(|a, b| a.judgement.level == b.judgement.level) {
            let title = LEVELS.iter().find(|it| it.0 == group[0].judgement.level);
            writeln!(out, "{}", title.map_or("", |it| it.1))?;
            for Broken { judgement, asks, inherited } in group {
                writeln!(out, "  {}  {asks}\n      {}", judgement.id, judgement.reason)?;
                if !inherited.is_empty() {
                    let keys = Vec::from_iter(inherited.iter().map(String::as_str)).join(", ");
                    writeln!(out, "      rests on what is inherited from the preset: {keys}")?;
                }
            }
            writeln!(out)?;
        }
        let Summary { must, sr, should, pass, not_applicable, disputed, unknown } = self.summary;
        write!(
            out,
            "CDD {}: {must} MUST, {sr} STRONGLY RECOMMENDED and {should} SHOULD broken; ",
            self.cdd
        )?;
        write!(out, "{pass} met, {not_applicable} not applicable, {disputed} disputed")?;
        if unknown > 0 {
            write!(out, ", {unknown} unknown")?;
        }
        writeln!(out)
    }
}
