//! Case generation: profiles just inside, on and just outside each requirement.
//!
//! No case is written by hand. A rule's condition is walked; each fact in it is moved by its
//! control while the rest of the condition is held so that this fact decides. A case's expected
//! verdict is then the truth of the profile that came out, so it cannot be mislabelled.

mod axis;
mod case;
mod controls;
mod fair;
mod inherited;
mod isolate;
mod movable;
mod random;
mod search;
mod suggest;
mod trial;
mod walk;

use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

pub use axis::{Axis, axes};
pub use case::{Case, Measure};
use etalon_profile::{Profile, ProfileError, Setting};
pub(crate) use inherited::inherited_causes;
pub use movable::{MoveError, movable_fact, movable_facts, settings_for};
pub use random::random_cases;
pub use suggest::{SuggestError, suggest};

use self::fair::fair;
use self::isolate::isolate;
use self::trial::Trial;
use self::walk::{Depth, Variation};
use crate::{Catalogue, Rule};

/// One preset of each device type.
const DEFAULT_BASES: [&str; 5] = ["phone", "tablet", "watch", "tv", "automotive"];

/// The set of requirements that get one case at most on each base after the first.
const ONE_CASE: &str = "one_case_on_other_types";

/// A preset's name or a file's path, and its profile.
type Base<'a> = (&'a str, Trial<'a>);

fn load_bases<'a>(
    catalogue: &'a Catalogue,
    names: &'a [String],
    overrides: &[Setting],
) -> Result<Vec<Base<'a>>, ProfileError> {
    let names: Vec<&str> = if names.is_empty() {
        DEFAULT_BASES.into()
    } else {
        names.iter().map(String::as_str).collect()
    };
    let mut bases: Vec<Base<'a>> = Vec::new();
    for name in names {
        if bases.iter().all(|(known, _)| *known != name) {
            bases.push((name, Trial::new(Profile::load(name, overrides)?, overrides, catalogue)));
        }
    }
    Ok(bases)
}

/// The cases for `rules`, built on each of `bases` with `overrides` applied to it. With no bases,
/// they are built on one preset of each device type.
pub fn cases(
    catalogue: &Catalogue,
    rules: &[&Rule],
    bases: &[String],
    overrides: &[Setting],
) -> Result<Vec<Case>, ProfileError> {
    let bases = load_bases(catalogue, bases, overrides)?;
    let next = AtomicUsize::new(0);
    let slots: Vec<OnceLock<Vec<Case>>> = rules.iter().map(|_| OnceLock::new()).collect();
    let work = || loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(rule) = rules.get(index) else { return };
        slots[index].get_or_init(|| cases_of_rule(rule, &bases));
    };
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    thread::scope(|scope| {
        for _ in 1..cores.min(rules.len()) {
            // This thread does whatever another that cannot be started would have done.
            drop(thread::Builder::new().spawn_scoped(scope, work));
        }
        work();
    });
    Ok(slots.into_iter().filter_map(OnceLock::into_inner).flatten().collect())
}

/// A case for each of `rules` on each of `profiles` as it is, where that is fair to score.
pub fn given_cases(
    catalogue: &Catalogue,
    rules: &[&Rule],
    profiles: &[String],
    overrides: &[Setting],
) -> Result<Vec<Case>, ProfileError> {
    let bases = load_bases(catalogue, profiles, overrides)?;
    let pairs = rules.iter().flat_map(|rule| bases.iter().map(move |base| (rule, base)));
    let fair = pairs.filter(|(rule, (_, trial))| rule.is_fair(&trial.facts));
    Ok(fair
        .map(|(rule, (name, trial))| Case::new(rule, name, trial, "as given".into(), None))
        .collect())
}

/// The first base that the rule can bind gets every variation, the others only the near ones, and
/// the first that it cannot bind gets one case to show that.
fn cases_of_rule(rule: &Rule, bases: &[Base<'_>]) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    let (mut depth, mut unbound_shown) = (Depth::Thorough, false);
    for (name, base) in bases {
        let variations = if depth == Depth::Near && base.catalogue.lists(ONE_CASE, &rule.id) {
            walk::one_failure(rule, base)
        } else if base.forced(&rule.when, true).is_some() {
            walk::variations(rule, base, std::mem::replace(&mut depth, Depth::Near))
        } else if std::mem::replace(&mut unbound_shown, true) {
            continue;
        } else {
            walk::exemptions(rule, base)
        };
        for Variation { position, test, trial } in
            variations.into_iter().filter(|it| rule.is_fair(&it.trial.facts))
        {
            let isolated = isolate(rule, trial, base);
            let trial = fair(rule, isolated.clone(), base);
            let mut case = Case::new(rule, name, &trial, position, test.as_deref());
            // Release 0.1 made no case fair, and named each by its settings before that.
            let unfair = case::ids(rule, name, &isolated).filter(|id| *id != case.id);
            match cases.iter_mut().find(|known| known.id == case.id) {
                Some(known) => known.add_former_ids(unfair),
                None => {
                    case.add_former_ids(Vec::from_iter(unfair));
                    cases.push(case);
                }
            }
        }
    }
    cases.iter_mut().for_each(Case::add_ids_of_forerunners);
    cases
}
