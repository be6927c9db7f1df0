//! The catalogue as a whole.

use std::collections::BTreeSet;

use etalon_cdd::{Fact, Level, Verdict, truth};
use etalon_profile::PRESETS;

use crate::{catalogues, profile};

#[test]
fn every_preset_meets_every_must_and_has_a_verdict_on_every_rule() {
    for catalogue in catalogues() {
        for preset in PRESETS {
            let facts = truth(&profile(preset.name), &catalogue);
            for judgement in catalogue.realised().map(|rule| rule.judge(&facts)) {
                let broken = judgement.level == Level::Must && judgement.verdict == Verdict::Fail;
                assert!(
                    !broken && judgement.verdict != Verdict::Unknown,
                    "CDD {} {}: {judgement:?}",
                    catalogue.edition(),
                    preset.name
                );
            }
        }
    }
}

#[test]
fn no_two_facts_share_a_name_or_a_property() {
    let mut seen = BTreeSet::new();
    for name in
        Fact::all().iter().flat_map(|fact| [Some(fact.name.as_str()), fact.property]).flatten()
    {
        assert!(seen.insert(name), "{name}");
    }
}
