//! What a report needs to draw a device.

use std::collections::BTreeMap;

use etalon_cdd::{Catalogue, truth};
use etalon_profile::Profile;
use serde::{Deserialize, Serialize};

/// The times that say most about any device.
const HEADLINE_TIMES: [&str; 5] = [
    "touch.latency_ms",
    "audio.output_latency_ms",
    "audio.input_latency_ms",
    "audio.round_trip_ms",
    "audio.tap_to_tone_ms",
];

/// A device's shape and timing. Pairs are `[width, height]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sketch {
    pub(crate) size_px: [u32; 2],
    pub(crate) size_mm: [u32; 2],
    pub(crate) claimed_size_mm: [u32; 2],
    pub(crate) density: u32,
    pub(crate) corner_radius_px: u32,
    /// Each is `[x, y, width, height]`.
    pub(crate) cutouts_px: Vec<[u32; 4]>,
    pub(crate) refresh_hz: f64,
    /// The headline times and those that the requirement is about, by the names of their facts.
    pub(crate) times_ms: BTreeMap<String, f64>,
}

impl Sketch {
    pub(crate) fn new(profile: &Profile, catalogue: &Catalogue, requirement: &str) -> Self {
        let (display, facts) = (&profile.display, truth(profile, catalogue));
        let asked = catalogue
            .realised()
            .find(|rule| rule.id == requirement)
            .map(|rule| rule.fact_names())
            .unwrap_or_default();
        let times = facts.iter().filter(|(fact, _)| {
            fact.unit == "ms"
                && (asked.contains(fact.name.as_str())
                    || HEADLINE_TIMES.contains(&fact.name.as_str()))
        });
        let [size_mm, claimed_size_mm] =
            [display.size(), display.claimed_size()].map(|size| [size.width_mm, size.height_mm]);
        Self {
            size_px: [display.width_px, display.height_px],
            size_mm,
            claimed_size_mm,
            density: display.density,
            corner_radius_px: display.corner_radius_px,
            cutouts_px: display
                .cutouts
                .iter()
                .map(|cutout| display.cutout_rectangle(cutout))
                .collect(),
            refresh_hz: display.refresh_hz,
            times_ms: times
                .filter_map(|(fact, value)| Some((fact.name.clone(), value.as_number()?)))
                .collect(),
        }
    }
}
