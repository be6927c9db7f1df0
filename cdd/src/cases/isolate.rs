//! Makes a case break one rule only, wherever that is possible.

use etalon_profile::Setting;

use super::trial::Trial;
use crate::rules::{Condition, Precision};
use crate::{Level, Rule, Verdict, fact};

/// Ways to stop a rule failing: meet it, meet it some other way, or escape it.
pub(super) fn mendings<'a>(rule: &Rule, trial: &Trial<'a>) -> impl Iterator<Item = Trial<'a>> {
    let ways =
        [(false, &rule.requires, true), (true, &rule.requires, true), (false, &rule.when, false)];
    let ways = ways.into_iter().flat_map(|(prefers_fallbacks, condition, wanted)| {
        Trial { prefers_fallbacks, ..trial.clone() }.ways_to(condition, wanted)
    });
    ways.filter(|way| is_plausible(way, trial))
}

/// Nobody mends a device by giving it a second screen, or by denying hardware that it has.
fn is_plausible(mended: &Trial<'_>, before: &Trial<'_>) -> bool {
    let denies = |it: &Trial<'_>| {
        let features = it.facts.read(fact::FEATURES).unwrap_or_default();
        let audio = &it.profile.audio;
        [("microphone", audio.microphone.present), ("audio.output", audio.output.present)]
            .into_iter()
            .any(|(flag, has)| {
                has && !features.contains(&format!("android.hardware.{flag}").into())
            })
    };
    mended.profile.display.foldable <= before.profile.display.foldable
        && denies(mended) <= denies(before)
}

/// Mends the other MUSTs that a variation broke, as far as that leaves `rule`'s values alone.
pub(super) fn isolate<'a>(rule: &Rule, mut trial: Trial<'a>, base: &Trial<'a>) -> Trial<'a> {
    let broken = |trial: &Trial<'a>| -> Vec<&'a Rule> {
        let own_fault = |other: &&Rule| {
            other.level == Level::Must && !matches!(*other.requires, Condition::Meets(_))
        };
        let is_new = |other: &&Rule| other.verdict(&base.facts, Precision::Exact) != Verdict::Fail;
        trial
            .failing()
            .filter(|other| other.id != rule.id)
            .filter(own_fault)
            .filter(is_new)
            .collect()
    };
    let expected = rule.judge(&trial.facts);
    let temptation = rule.requires.holds(&trial.facts, Precision::Exact);
    // What a worsened sensor still declares is there to mislead, and is taken back only in `fair`.
    let is_claim = |it: &&Setting| it.key.starts_with("sensors.") && it.key.contains(".claims.");
    let claims: Vec<Setting> = trial.settings.iter().filter(is_claim).cloned().collect();
    let keeps_claims = |it: &Trial<'a>| claims.iter().all(|claim| it.settings.contains(claim));
    loop {
        let others = broken(&trial);
        let is_better = |mended: &Trial<'a>| {
            keeps_claims(mended)
                && rule.judge(&mended.facts) == expected
                && rule.requires.holds(&mended.facts, Precision::Exact) == temptation
                && rule.is_fair(&mended.facts)
                && broken(mended).len() < others.len()
        };
        let better = others.iter().find_map(|other| mendings(other, &trial).find(is_better));
        match better {
            Some(mended) => trial = Trial { prefers_fallbacks: false, ..mended },
            None => return trial,
        }
    }
}
