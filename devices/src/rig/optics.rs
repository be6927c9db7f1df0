//! The instruments that look at the panel.

use etalon_profile::units::Nanos;
use etalon_profile::{Chromaticity, Display, Edge};
use serde_json::{Value, json};

use super::command::Reading;
use crate::lab::Lab;

#[derive(Clone, Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Measure the lit area of the panel, and its cutouts, in millimetres.
    Ruler,
    /// Measure the panel's primaries and white, and count the levels of each channel.
    Colorimeter,
}

impl Command {
    pub(super) fn execute(&self, _now: Nanos, lab: &mut Lab) -> Reading {
        Ok(match self {
            Self::Ruler => ruler(&lab.profile.display),
            Self::Colorimeter => colorimeter(&lab.profile.display),
        })
    }
}

fn ruler(display: &Display) -> Value {
    let size = display.size();
    // To a tenth of a micrometre, which is well under the smallest pixel.
    let mm = |px: u32, (side_mm, side_px): (u32, u32)| {
        (f64::from(px) * f64::from(side_mm) / f64::from(side_px) * 1e4).round() / 1e4
    };
    let (x, y) = ((size.width_mm, display.width_px), (size.height_mm, display.height_px));
    let cutouts: Vec<Value> = display
        .cutouts
        .iter()
        .map(|cutout| {
            let (along, across) =
                if matches!(cutout.edge, Edge::Top | Edge::Bottom) { (x, y) } else { (y, x) };
            json!({
                "edge": cutout.edge.as_str(),
                "offset_mm": mm(cutout.offset_px, along),
                "length_mm": mm(cutout.length_px, along),
                "depth_mm": mm(cutout.depth_px, across),
            })
        })
        .collect();
    json!({ "width_mm": size.width_mm, "height_mm": size.height_mm, "cutouts": cutouts })
}

fn colorimeter(display: &Display) -> Value {
    let point = |colour: Chromaticity| json!({ "x": colour.xy()[0], "y": colour.xy()[1] });
    let mut reading = json!({ "white": point(display.white()) });
    for (name, (colour, bits)) in ["red", "green", "blue"]
        .into_iter()
        .zip(display.gamut().into_iter().zip(display.channel_bits()))
    {
        reading[name] = point(colour);
        reading[name]["levels"] = json!(1_u32 << bits);
    }
    reading
}
