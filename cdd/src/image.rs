//! What is left of a profile's truth when the guest is an Android image.
//!
//! An image brings its own declarations, its own sensors and audio HALs and its own timing, and has
//! no rig inside. Only facts that are declared so reach it unchanged. A requirement whose verdict hangs on any
//! other is `unknown`.

use etalon_profile::{Profile, ProfileError};

use crate::facts::OnImage;
use crate::{Assessment, Case, Catalogue, Facts, Rule, Verdict, fact, truth};

/// The facts that Etalon controls when an image runs on the device that a profile describes.
fn image_truth(profile: &Profile, catalogue: &Catalogue) -> Facts {
    let all = truth(profile, catalogue);
    let is_zero = |key| all.read(key) == Some(0.0);
    let edid_is_true =
        is_zero(fact::DISPLAY_WIDTH_ERROR_PCT) && is_zero(fact::DISPLAY_HEIGHT_ERROR_PCT);
    let mut facts = Facts::default();
    for (fact, value) in all.iter() {
        let kept = match fact.on_image {
            OnImage::Lost => false,
            OnImage::Kept => true,
            OnImage::WithTrueEdid => edid_is_true,
            OnImage::IfWhole => value.as_number().is_some_and(|it| it.fract() == 0.0),
        };
        if kept {
            facts.store(fact.id, value.clone());
        }
    }
    facts
}

/// The truth for an image run: the facts that Etalon controls, and the verdicts that they settle.
pub fn assess_for_image(profile: &Profile, catalogue: &Catalogue, rules: &[&Rule]) -> Assessment {
    let mut assessment =
        Assessment::new(catalogue.edition(), image_truth(profile, catalogue), rules);
    for judgement in assessment.verdicts.iter_mut().filter(|it| it.verdict == Verdict::Unknown) {
        judgement.reason = "the image decides this, or it takes the rig to see".into();
    }
    assessment
}

/// The cases whose verdict no image can change, of the requirements that such a case can fail.
pub fn cases_for_image(catalogue: &Catalogue, cases: Vec<Case>) -> Result<Vec<Case>, ProfileError> {
    let mut settled = Vec::new();
    for case in cases {
        let facts = image_truth(&case.profile()?, catalogue);
        let rule = catalogue.realised().find(|rule| rule.id == case.expected.id);
        if rule.is_some_and(|rule| rule.is_fair(&facts)) {
            settled.push(case);
        }
    }
    let failing = settled.iter().filter(|case| case.expected.verdict == Verdict::Fail);
    let controlled: Vec<String> = failing.map(|case| case.expected.id.clone()).collect();
    settled.retain(|case| controlled.contains(&case.expected.id));
    Ok(settled)
}
