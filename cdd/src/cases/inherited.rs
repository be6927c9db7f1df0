//! Finds out whether a broken requirement is the preset's doing rather than the user's.

use std::collections::BTreeSet;

use etalon_profile::{Profile, Setting, Value, keys};

use super::trial::Trial;
use crate::rules::Precision;
use crate::{Catalogue, Rule, Verdict};

/// What a number is multiplied by, to see whether the verdict hangs on it.
const FACTORS: [f64; 8] = [0.25, 0.5, 0.7, 0.9, 1.1, 1.4, 2.0, 4.0];

/// The keys that `profile` has from a preset or by default, and that would have it meet `rule` if
/// they were otherwise. There are none if only a change of the user's own values does that.
pub(crate) fn inherited_causes(
    catalogue: &Catalogue,
    profile: &Profile,
    rule: &Rule,
) -> BTreeSet<String> {
    let start = Trial::new(profile.clone(), &[], catalogue);
    let passes = |it: &Trial<'_>| rule.verdict(&it.facts, Precision::Exact) == Verdict::Pass;
    // An amendment of a list, or a claim, overrides what it is about, and says nothing of that.
    let is_inherited = |it: &Setting| {
        profile.is_inherited(&it.key)
            && profile.get(&it.key).is_some_and(|now| *now != Value::List(Vec::new()))
    };
    let mendings = start.ways_to(&rule.requires, true).into_iter().filter(passes);
    let mut causes: Vec<Setting> =
        mendings.map(|it| it.settings).find(|all| all.iter().all(is_inherited)).unwrap_or_default();
    // A control may change other keys too, to keep the device plausible.
    for at in (0..causes.len()).rev() {
        let fewer = [&causes[..at], &causes[at + 1..]].concat();
        if start.with(fewer.clone()).is_some_and(|it| passes(&it)) {
            causes = fewer;
        }
    }

    // The controls move a fact one way only, and that may be through a key of the user's.
    let written = keys().iter().filter(|key| profile.get(&key.name) != key.default.as_ref());
    for key in written.filter(|key| profile.is_inherited(&key.name)) {
        let Some(now) = profile.get(&key.name).and_then(Value::as_f64) else { continue };
        let values = FACTORS.into_iter().flat_map(|factor| [now * factor, (now * factor).round()]);
        let mut settings = values.map(|value| Setting::new(&key.name, value));
        causes
            .extend(settings.find(|it| start.with(vec![it.clone()]).is_some_and(|it| passes(&it))));
    }
    causes.into_iter().map(|it| it.key).collect()
}
