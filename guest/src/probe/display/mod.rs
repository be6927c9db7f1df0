//! Measures the panel: its mode and EDID through DRM, its size, colours and light with the rig.

mod bracket;
pub(crate) mod edid;
pub(crate) mod kms;
mod light;
pub(super) mod motion;
pub(super) mod others;

use std::io;

use etalon_cdd::{Facts, Section, fact};
use serde::Deserialize;

pub(super) use self::kms::Screen;
use super::Wanted;
use crate::{context, rig};

#[derive(Deserialize)]
struct Ruler {
    width_mm: f64,
    height_mm: f64,
    cutouts: Vec<CutoutMm>,
}

#[derive(Deserialize)]
struct CutoutMm {
    edge: String,
    offset_mm: f64,
    length_mm: f64,
    depth_mm: f64,
}

#[derive(Deserialize)]
struct Colorimeter {
    red: Channel,
    green: Channel,
    blue: Channel,
}

impl Colorimeter {
    fn depth_bits(&self) -> u32 {
        [&self.red, &self.green, &self.blue].iter().filter_map(|it| it.levels.checked_ilog2()).sum()
    }
}

#[derive(Deserialize)]
struct Channel {
    x: f64,
    y: f64,
    levels: u32,
}

pub(super) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if !wanted.any_of(&[Section::Display, Section::Vr, Section::Platform]) {
        return Ok(());
    }
    let screen = context(Screen::open(), "open the display")?;
    let px = screen.size_px();
    facts.put(fact::DISPLAY_WIDTH_PX, px[0]);
    facts.put(fact::DISPLAY_HEIGHT_PX, px[1]);
    edid::record(&screen.edid()?, facts)
        .ok_or_else(|| io::Error::other("the EDID is malformed"))?;
    record_ruler(&rig::ask(&["ruler"])?, px, facts);

    let colours: Colorimeter = rig::ask(&["colorimeter"])?;
    let Colorimeter { red, green, blue } = &colours;
    facts.put(fact::DISPLAY_PRIMARIES, vec![red.x, red.y, green.x, green.y, blue.x, blue.y]);
    // An EDID can state only some depths.
    if facts.read(fact::DISPLAY_COLOR_DEPTH_BITS).is_none() {
        facts.put(fact::DISPLAY_COLOR_DEPTH_BITS, colours.depth_bits());
    }
    facts.put(fact::DISPLAY_CLAIMS_REFRESH_HZ, screen.advertised_hz());
    if wants!(wanted, DISPLAY_REFRESH_HZ) || wanted.any_of(&[Section::Vr]) {
        context(light::measure(&screen, wanted, facts), "time the display's light")?;
    }
    Ok(())
}

fn record_ruler(ruler: &Ruler, px: [u32; 2], facts: &mut Facts) {
    facts.put(fact::DISPLAY_WIDTH_MM, ruler.width_mm);
    facts.put(fact::DISPLAY_HEIGHT_MM, ruler.height_mm);
    let (x_per_mm, y_per_mm) =
        (f64::from(px[0]) / ruler.width_mm, f64::from(px[1]) / ruler.height_mm);
    let word = |CutoutMm { edge, offset_mm, length_mm, depth_mm }: &CutoutMm| {
        let (along, across) = if edge == "top" || edge == "bottom" {
            (x_per_mm, y_per_mm)
        } else {
            (y_per_mm, x_per_mm)
        };
        format!("{edge}:{:.0}:{:.0}:{:.0}", offset_mm * along, length_mm * along, depth_mm * across)
    };
    let mut cutouts: Vec<String> = ruler.cutouts.iter().map(word).collect();
    cutouts.sort();
    facts.put(fact::DISPLAY_CUTOUTS, cutouts);
}
