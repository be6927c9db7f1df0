//! Seeded random cases with several faults, which catch a checker that one fault misleads about another.

use std::collections::BTreeSet;

use etalon_profile::{ProfileError, Random, Setting};
use rand::{RngExt, SeedableRng};

use super::trial::Trial;
use super::{Case, load_bases};
use crate::{Catalogue, Rule};

const TRIES_PER_CASE: usize = 40;
const TRIES_PER_FAULT: usize = 8;

/// `count` devices, each with two to four faults, and asked about one of `rules`: half the time
/// one that it breaks. There are fewer only where the rules admit no more.
pub fn random_cases(
    catalogue: &Catalogue,
    rules: &[&Rule],
    bases: &[String],
    overrides: &[Setting],
    count: usize,
    seed: u64,
) -> Result<Vec<Case>, ProfileError> {
    let bases = load_bases(catalogue, bases, overrides)?;
    let faults: Vec<&Rule> = catalogue.realised().collect();
    let mut random = Random::seed_from_u64(seed);
    let mut ids = BTreeSet::new();
    let attempts = (0..count.saturating_mul(TRIES_PER_CASE)).filter_map(|_| {
        let (index, (name, base)) =
            (pick(rules.len(), &mut random)?, &bases[pick(bases.len(), &mut random)?]);
        let rule = rules[index];
        let mut trial = base.forced(&rule.when, true)?;
        let breaks_it = random.random_bool(0.5);
        for _ in usize::from(breaks_it)..random.random_range(2..=4) {
            let mut tries = (0..TRIES_PER_FAULT).filter_map(|_| {
                broken(faults[pick(faults.len(), &mut random)?], &trial, &mut random)
            });
            trial = tries.next()?;
        }
        if breaks_it {
            trial = broken(rule, &trial, &mut random)?;
        }
        let several = trial.failing().count() >= 2 && rule.is_fair(&trial.facts);
        let case = several.then(|| Case::new(rule, name, &trial, "several faults".into(), None))?;
        ids.insert(case.id.clone()).then_some((index, case))
    });
    let mut cases: Vec<(usize, Case)> = attempts.take(count).collect();
    cases.sort_by_key(|(index, _)| *index);
    Ok(cases.into_iter().map(|(_, case)| case).collect())
}

fn pick(len: usize, random: &mut Random) -> Option<usize> {
    (len > 0).then(|| random.random_range(0..len))
}

/// The trial with one more fault, of which there may be several kinds.
fn broken<'a>(rule: &Rule, trial: &Trial<'a>, random: &mut Random) -> Option<Trial<'a>> {
    let mut ways = trial.forced(&rule.when, true)?.ways_to(&rule.requires, false);
    Some(ways.swap_remove(pick(ways.len(), random)?))
}
