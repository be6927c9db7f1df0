//! Measures the input devices: the rig works them, and evdev shows what they report.

mod controls;
mod gestures;
mod surface;
mod timing;

use std::io;

use etalon_cdd::{Facts, Section, fact};

use self::surface::Surface;
use super::Wanted;

pub(super) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if wanted.any_of(&[Section::Input]) {
        measure_touch(wanted, facts)?;
    }
    controls::measure(wanted, facts)
}

fn measure_touch(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let surface = Surface::open()?;
    facts.put(fact::TOUCH_PRESENT, surface.is_some());
    let Some(mut surface) = surface else {
        gestures::record_absence(facts);
        return Ok(());
    };
    facts.put(fact::TOUCH_DIRECT, surface.direct);
    facts.put(fact::TOUCH_X_STEPS, surface.steps[0]);
    facts.put(fact::TOUCH_Y_STEPS, surface.steps[1]);
    gestures::measure(&mut surface, wanted, facts)?;
    timing::measure(&mut surface, wanted, facts)
}
