//! Finds a smallest change that mends every broken MUST.
//!
//! Candidates come from the controls and from the presets, which break none. Each is cut down until
//! no setting can be left out, and the shortest wins.

use etalon_profile::{PRESETS, Profile, Setting, Value, keys};

use super::isolate::mendings;
use super::trial::Trial;
use crate::rules::Precision;
use crate::{Catalogue, Level, Rule, Verdict};

/// No change was found that mends every MUST.
#[derive(Debug, thiserror::Error)]
#[error("no change was found that mends {} and breaks no other MUST", .0.join(", "))]
pub struct SuggestError(Vec<String>);

struct Search<'a> {
    start: Trial<'a>,
    broken_at_start: Vec<&'a Rule>,
    is_realisable: &'a dyn Fn(&Profile) -> bool,
}

/// Settings after which `profile` breaks no MUST and `is_realisable`, none of which can be left
/// out. A part is taken away only where no other way was found.
pub fn suggest(
    catalogue: &Catalogue,
    profile: &Profile,
    is_realisable: &dyn Fn(&Profile) -> bool,
) -> Result<Vec<Setting>, SuggestError> {
    let start = Trial::new(profile.clone(), &[], catalogue);
    let broken_at_start = start.failing().filter(|rule| rule.level == Level::Must).collect();
    let search = Search { start, broken_at_start, is_realisable };
    let mended = search.mend(search.start.clone());
    let presets = PRESETS.iter().filter_map(|preset| Profile::load(preset.name, &[]).ok());
    let presets: Vec<Profile> =
        presets.filter(|it| it.device_type == profile.device_type).collect();
    let mut candidates = vec![mended.settings.clone()];
    if mended.settings.len() > 1 || !search.is_enough(&mended.settings) {
        for preset in &presets {
            candidates.push(towards(profile, preset));
            let rest = towards(&mended.profile, preset);
            let kept =
                mended.settings.iter().filter(|it| rest.iter().all(|other| other.key != it.key));
            candidates.push(kept.chain(&rest).cloned().collect());
        }
    }
    candidates.dedup();
    let sound = candidates.into_iter().filter(|it| search.is_enough(it));
    let shortest = sound.map(|it| search.cut_down(it)).min_by_key(|it| (removals(it), it.len()));
    shortest.ok_or_else(|| {
        SuggestError(search.broken(&mended).iter().map(|it| it.id.clone()).collect())
    })
}

/// How many parts the settings take away, which nobody would call mending while there is another way.
fn removals(settings: &[Setting]) -> usize {
    settings
        .iter()
        .filter(|it| it.key.ends_with(".present") && it.value == Value::Flag(false))
        .count()
}

impl<'a> Search<'a> {
    /// A requirement that was broken is not mended by being made disputed.
    fn broken(&self, trial: &Trial<'a>) -> Vec<&'a Rule> {
        let musts = trial.catalogue.realised().filter(|rule| rule.level == Level::Must);
        let is_broken = |rule: &&Rule| match rule.verdict(&trial.facts, Precision::Exact) {
            Verdict::Fail => true,
            Verdict::Disputed => self.broken_at_start.iter().any(|it| it.id == rule.id),
            _ => false,
        };
        musts.filter(is_broken).collect()
    }

    /// Mends one requirement after another, for as long as that leaves fewer broken.
    fn mend(&self, mut trial: Trial<'a>) -> Trial<'a> {
        loop {
            let broken = self.broken(&trial);
            let ways = broken.iter().flat_map(|rule| mendings(rule, &trial));
            let scored =
                ways.map(|it| (self.broken(&it).len(), it)).filter(|it| it.0 < broken.len());
            match scored.min_by_key(|(left, it)| (removals(&it.settings), *left, it.settings.len()))
            {
                Some((_, better)) => trial = Trial { prefers_fallbacks: false, ..better },
                None => return trial,
            }
        }
    }

    fn is_enough(&self, settings: &[Setting]) -> bool {
        let Ok(profile) = self.start.profile.with(settings) else { return false };
        let trial = Trial::new(profile, &[], self.start.catalogue);
        self.broken(&trial).is_empty() && (self.is_realisable)(&trial.profile)
    }

    /// Leaves out ever shorter runs of settings, as some can only go together.
    fn cut_down(&self, mut settings: Vec<Setting>) -> Vec<Setting> {
        // Any key of a part brings the part. The plain way to say so comes last, and so is kept.
        if let Ok(mended) = self.start.profile.with(&settings) {
            let parts = keys().iter().filter_map(|key| key.name.strip_suffix(".present"));
            let added = parts.filter(|it| mended.has_part(it) && !self.start.profile.has_part(it));
            settings.extend(added.map(|it| Setting::new(format!("{it}.present"), true)));
        }
        loop {
            let before = settings.len();
            for run in [16, 8, 4, 3, 2, 1] {
                let mut at = 0;
                while at + run <= settings.len() {
                    let fewer = [&settings[..at], &settings[at + run..]].concat();
                    if self.is_enough(&fewer) {
                        settings = fewer;
                    } else {
                        at += run.div_ceil(4);
                    }
                }
            }
            if settings.len() == before {
                return settings;
            }
        }
    }
}

/// The settings that make `profile` the same device as `preset`.
fn towards(profile: &Profile, preset: &Profile) -> Vec<Setting> {
    let mut settings = Vec::new();
    let mut absent: Vec<&str> = Vec::new();
    for key in keys().iter().filter(|key| !["name", "seed"].contains(&key.name.as_str())) {
        // Setting a key of a part would bring the part back.
        if absent.iter().any(|part| key.name.starts_with(part)) {
            continue;
        }
        let part = key.name.strip_suffix("present");
        let value_in = |it: &Profile| match part {
            Some(part) => Some(Value::Flag(it.has_part(part.trim_end_matches('.')))),
            None => it.get(&key.name).cloned(),
        };
        let (now, wanted) = (value_in(profile), value_in(preset));
        absent.extend(part.filter(|_| wanted == Some(Value::Flag(false))));
        if now != wanted {
            settings.push(Setting::new(&key.name, wanted.unwrap_or_else(Value::none)));
        }
    }
    settings
}
