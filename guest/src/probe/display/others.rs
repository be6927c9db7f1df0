//! The displays besides the default one: a foldable's cover, and those on other connectors.

use std::io;

use etalon_cdd::{Facts, fact};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{Colorimeter, Ruler, Screen};
use crate::probe::Wanted;
use crate::rig;

#[derive(Deserialize)]
struct Displays {
    displays: Vec<Listed>,
}

#[derive(Deserialize)]
struct Listed {
    plugged: bool,
    width_px: u32,
    height_px: u32,
}

pub(crate) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if wants!(wanted, SECONDARY_DISPLAYS_REFRESH_HZ, SECONDARY_DISPLAYS_COLOR_DEPTH_BITS) {
        secondary(facts)?;
    }
    if wants!(wanted, DISPLAY_COVER_PRESENT) {
        cover(facts)?;
    }
    Ok(())
}

fn list() -> io::Result<Vec<Listed>> {
    Ok(rig::ask::<Displays>(&["display", "list"])?.displays)
}

fn secondary(facts: &mut Facts) -> io::Result<()> {
    let (mut rates_hz, mut depths) = (Vec::new(), Vec::new());
    for (number, _) in list()?.iter().enumerate().skip(1).filter(|(_, it)| it.plugged) {
        rates_hz.push(Screen::open_number(number)?.advertised_hz());
        let colours: Colorimeter = rig::ask(&["colorimeter", "--display", &number.to_string()])?;
        depths.push(colours.depth_bits());
    }
    facts.put_known(fact::SECONDARY_DISPLAYS_REFRESH_HZ, rates_hz.into_iter().reduce(f64::min));
    facts.put_known(fact::SECONDARY_DISPLAYS_COLOR_DEPTH_BITS, depths.into_iter().min());
    Ok(())
}

/// The rig refuses to shut a device that has no cover.
fn cover(facts: &mut Facts) -> io::Result<()> {
    let has_cover = match rig::call(&["display", "fold"]) {
        Ok(_) => true,
        Err(crate::Failure::Usage(_)) => false,
        Err(crate::Failure::Device(error)) => return Err(error),
    };
    facts.put(fact::DISPLAY_COVER_PRESENT, has_cover);
    if !has_cover {
        return Ok(());
    }
    let (ruler, shown) = (rig::ask::<Ruler>(&["ruler"]), list());
    rig::ask::<IgnoredAny>(&["display", "unfold"])?;
    let (ruler, shown) = (ruler?, shown?);
    facts.put_known(fact::DISPLAY_COVER_WIDTH_PX, shown.first().map(|it| it.width_px));
    facts.put_known(fact::DISPLAY_COVER_HEIGHT_PX, shown.first().map(|it| it.height_px));
    facts.put(fact::DISPLAY_COVER_WIDTH_MM, ruler.width_mm);
    facts.put(fact::DISPLAY_COVER_HEIGHT_MM, ruler.height_mm);
    Ok(())
}
