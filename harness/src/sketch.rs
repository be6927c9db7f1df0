//! What a report needs to draw a device.

use std::collections::BTreeMap;

use etalon_cdd::{Catalogue, Fact, Key, Section, fact, truth};
use etalon_profile::Profile;
use serde::{Deserialize, Serialize};

/// The times that say most about any device.
const HEADLINE_TIMES: [Key<f64>; 5] = [
    fact::TOUCH_LATENCY_MS,
    fact::AUDIO_OUTPUT_LATENCY_MS,
    fact::AUDIO_INPUT_LATENCY_MS,
    fact::AUDIO_ROUND_TRIP_MS,
    fact::AUDIO_TAP_TO_TONE_MS,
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
    /// The headline times and those that the verdict rests on, by the names of their facts.
    times_ms: BTreeMap<String, f64>,
    /// The names of those that it does not rest on.
    #[serde(default)]
    omits_times: Vec<String>,
    /// Whether the verdict has nothing to do with the panel's shape.
    #[serde(default)]
    pub(crate) omits_panel: bool,
    /// Whether it has nothing to do with the panel's timing.
    #[serde(default)]
    pub(crate) omits_frame: bool,
}

impl Sketch {
    pub(crate) fn new(profile: &Profile, catalogue: &Catalogue, requirement: &str) -> Self {
        let (display, facts) = (&profile.display, truth(profile, catalogue));
        let rule = catalogue.realised().find(|rule| rule.id == requirement);
        let decisive = rule.map(|rule| rule.decisive_facts(&facts)).unwrap_or_default();
        let times = decisive.iter().copied().filter(|fact| fact.unit == "ms");
        let others = HEADLINE_TIMES.iter().map(|key| key.fact());
        let others = others.filter(|fact| decisive.iter().all(|it| it.name != fact.name));
        let is_shape = |fact: &&Fact| {
            let is_of_a_size = ["px", "mm", "in", "dp", "dpi", "%"].contains(&fact.unit)
                && !fact.is(fact::DISPLAY_P3_AREA_PCT);
            let is_of_a_shape = ["aspect", "cutout", "density", "orientation"]
                .iter()
                .any(|it| fact.name.contains(it));
            fact.section() == Section::Display && (is_of_a_size || is_of_a_shape)
        };
        let [size_mm, claimed_size_mm] =
            [display.size(), display.stated_size().unwrap_or(display.size())]
                .map(|size| [size.width_mm, size.height_mm]);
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
            omits_times: others.clone().map(|fact| fact.name.clone()).collect(),
            times_ms: times
                .chain(others)
                .filter_map(|fact| Some((fact.name.clone(), facts.number(&fact.name)?)))
                .collect(),
            omits_panel: !decisive.iter().any(is_shape),
            omits_frame: !decisive.iter().any(|it| {
                it.is(fact::DISPLAY_REFRESH_HZ)
                    || it.section() == Section::Vr && it.timing() == etalon_cdd::Timing::Timed
            }),
        }
    }

    /// The times that bear on the verdict, by the names of their facts.
    pub(crate) fn times_ms(&self) -> impl Iterator<Item = (&String, &f64)> {
        self.times_ms.iter().filter(|(name, _)| !self.omits_times.contains(name))
    }

    pub(crate) fn has_times(&self) -> bool {
        !self.omits_frame || self.times_ms().next().is_some()
    }

    /// Whether nothing that can be drawn bears on the verdict.
    pub(crate) fn is_blank(&self) -> bool {
        self.omits_panel && !self.has_times()
    }
}
