//! The instruments that look at the panel.

use etalon_display::Panel;
use etalon_profile::units::Nanos;
use etalon_profile::{Chromaticity, Display, Edge};
use serde_json::{Value, json};

use crate::command_error::{CommandError, Reading};
use crate::journal::GuestClock;
use crate::lab::Lab;

#[derive(Clone, Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Measure the lit area of the panel, and its cutouts, in millimetres.
    Ruler(WhichDisplay),
    /// Measure the panel's primaries and white, and count the levels of each channel.
    Colorimeter(WhichDisplay),
    /// Time the light of one pixel.
    Photodiode {
        #[command(subcommand)]
        action: Photodiode,
        #[command(flatten)]
        display: WhichDisplay,
    },
}

#[derive(Clone, Debug, clap::Args)]
pub(super) struct WhichDisplay {
    /// Which display; 0 is the default one.
    #[arg(long = "display", global = true, value_name = "N", default_value_t = 0)]
    number: usize,
}

#[derive(Clone, Debug, clap::Subcommand)]
pub(super) enum Photodiode {
    /// Put it on a pixel, or on the middle one. It forgets what it has seen.
    Place {
        /// The column, from the left.
        #[arg(requires = "y")]
        x: Option<u32>,
        /// The row, from the top.
        y: Option<u32>,
    },
    /// List the pulses of light that have ended since it was placed or last read.
    Read,
}

impl Command {
    pub(super) fn execute(&self, now: Nanos, lab: &mut Lab) -> Reading {
        let (Self::Ruler(display) | Self::Colorimeter(display) | Self::Photodiode { display, .. }) =
            self;
        let clock = lab.guest_clock;
        let panel = lab.numbered_panel(display.number)?;
        match self {
            Self::Ruler(_) => Ok(ruler(panel.display())),
            Self::Colorimeter(_) => Ok(colorimeter(panel.display())),
            Self::Photodiode { action, .. } => action.execute(now, clock, panel),
        }
    }
}

impl Photodiode {
    fn execute(&self, now: Nanos, clock: GuestClock, panel: &mut Panel) -> Reading {
        let Self::Place { x, y } = *self else {
            let trace = panel.read_photodiode(now).ok_or(CommandError::NoPhotodiode)?;
            let pulses = trace.pulses.iter().map(|pulse| {
                json!({
                    "start_ns": clock.at(pulse.start),
                    "duration_ns": pulse.duration,
                    "level_ppm": pulse.level_ppm,
                })
            });
            return Ok(json!({ "pulses": Vec::from_iter(pulses), "lost": trace.lost }));
        };
        let [width, height] = panel.size_px();
        let (x, y) = x.zip(y).unwrap_or((width / 2, height / 2));
        if x >= width || y >= height {
            let [point, size] = [[x, y], [width, height]].map(|pair| pair.map(f64::from));
            return Err(CommandError::OffPanel { point, size });
        }
        panel.place_photodiode(now, [x, y]);
        Ok(json!({ "x": x, "y": y }))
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
