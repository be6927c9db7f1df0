//! Makes a case break one rule only, wherever that is possible.

use super::trial::Trial;
use crate::rules::{Condition, Precision};
use crate::{Level, Rule, Verdict};

/// Ways to stop a rule failing: meet it, meet it some other way, or escape it.
fn mendings<'a>(rule: &Rule, trial: &Trial<'a>) -> impl Iterator<Item = Trial<'a>> {
    let ways =
        [(false, &rule.requires, true), (true, &rule.requires, true), (false, &rule.when, false)];
    ways.into_iter().flat_map(|(prefers_fallbacks, condition, wanted)| {
        Trial { prefers_fallbacks, ..trial.clone() }.ways_to(condition, wanted)
    })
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
    loop {
        let others = broken(&trial);
        let is_better = |mended: &Trial<'a>| {
            rule.judge(&mended.facts) == expected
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
