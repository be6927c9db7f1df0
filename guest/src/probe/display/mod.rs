//! Measures the panel: its mode and EDID through DRM, its size, colours and light with the rig.

mod bracket;
pub(crate) mod edid;
pub(crate) mod kms;
mod light;
pub(super) mod motion;

use std::io;

use etalon_cdd::Facts;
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

#[derive(Deserialize)]
struct Channel {
    x: f64,
    y: f64,
    levels: u32,
}

pub(super) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if !wanted.any("display.") {
        return Ok(());
    }
    let screen = context(Screen::open(), "open the display")?;
    let px = screen.size_px();
    facts.set("display.width_px", px[0]);
    facts.set("display.height_px", px[1]);
    edid::record(&screen.edid()?, facts)
        .ok_or_else(|| io::Error::other("the EDID is malformed"))?;
    record_ruler(&rig::ask(&["ruler"])?, px, facts);

    let Colorimeter { red, green, blue } = rig::ask(&["colorimeter"])?;
    facts.set("display.primaries", vec![red.x, red.y, green.x, green.y, blue.x, blue.y]);
    // An EDID can state only some depths.
    if facts.get("display.color_depth_bits").is_none() {
        facts.set(
            "display.color_depth_bits",
            [red, green, blue].iter().filter_map(|it| it.levels.checked_ilog2()).sum::<u32>(),
        );
    }
    facts.set("display.claims.refresh_hz", screen.advertised_hz());
    if ["display.refresh_hz", "display.hdmi.", "display.timing."].iter().any(|it| wanted.any(it)) {
        context(light::measure(&screen, wanted, facts), "time the display's light")?;
    }
    Ok(())
}

fn record_ruler(ruler: &Ruler, px: [u32; 2], facts: &mut Facts) {
    facts.set("display.width_mm", ruler.width_mm);
    facts.set("display.height_mm", ruler.height_mm);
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
    facts.set("display.cutouts", cutouts);
}
