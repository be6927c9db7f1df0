//! What is left of a profile's truth when the guest is an Android image.
//!
//! An image brings its own declarations, its own sensors and audio HALs and its own timing, and has
//! no rig inside. Only the facts here reach it unchanged. A requirement whose verdict hangs on any
//! other is `unknown`.

use etalon_profile::{Profile, ProfileError};

use crate::{Assessment, Case, Catalogue, Facts, Rule, Verdict, truth};

/// The user answers for the device type, by choosing a profile of the image's type.
const CONTROLLED: &str = "device_type display.width_px display.height_px display.density \
    display.short_side_px display.long_side_px display.short_side_dp display.long_side_dp \
    display.aspect display.orientation display.claims.width_mm display.claims.height_mm \
    display.claims.xdpi display.claims.ydpi touch.present touch.direct touch.contacts \
    touch.x_steps touch.y_steps";

/// With no ruler, these show only where the EDID tells the truth.
const OF_TRUE_SIZE: &str = "display.width_mm display.height_mm display.xdpi display.ydpi \
    display.pixel_aspect display.diagonal_in display.short_side_in display.long_side_in \
    display.density_over_highest_dpi display.suggested_density_min display.suggested_density_max";

/// The facts that Etalon controls when an image runs on the device that a profile describes.
fn image_truth(profile: &Profile, catalogue: &Catalogue) -> Facts {
    let all = truth(profile, catalogue);
    let is_zero = |name| all.number(name) == Some(0.0);
    let edid_is_true = is_zero("display.width_error_pct") && is_zero("display.height_error_pct");
    // Android rounds the rate to whole hertz.
    let rate_is_whole = all.number("display.refresh_hz").is_some_and(|hz| hz.fract() == 0.0);
    let groups =
        [(CONTROLLED, true), (OF_TRUE_SIZE, edid_is_true), ("display.refresh_hz", rate_is_whole)];
    let mut facts = Facts::default();
    for name in groups.iter().filter(|group| group.1).flat_map(|group| group.0.split(' ')) {
        all.get(name).into_iter().for_each(|value| facts.set(name, value.clone()));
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
        let facts = image_truth(&Profile::load(&case.base, &case.settings)?, catalogue);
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

#[cfg(test)]
mod tests {
    use super::{CONTROLLED, OF_TRUE_SIZE};
    use crate::facts::FactId;

    #[test]
    fn every_name_is_a_facts() {
        for name in CONTROLLED.split(' ').chain(OF_TRUE_SIZE.split(' ')) {
            assert!(FactId::find(name).is_some(), "{name:?}");
        }
    }
}
