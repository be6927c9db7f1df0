//! The parts of the device's answers that the window shows.

use std::collections::BTreeMap;

use serde::Deserialize;

#[derive(Clone, Deserialize, PartialEq)]
pub(super) struct Status {
    pub(super) time_ns: u64,
    pub(super) clock: String,
    pub(super) paused: bool,
    pub(super) name: String,
    pub(super) revision: u64,
    pub(super) displays: Vec<Display>,
    /// The rates that the first display can be switched to.
    pub(super) rates_hz: Vec<f64>,
    pub(super) folds: bool,
    pub(super) folded: bool,
    /// Whether the first display has a cable.
    pub(super) hdmi: bool,
    pub(super) touch: bool,
    pub(super) keys: Vec<String>,
    pub(super) navigation: String,
    pub(super) world: World,
    pub(super) sensors: Vec<Sensor>,
}

impl Status {
    /// How far apart the halves that carry the first display are. A cover screen is flat.
    pub(super) fn opening_deg(&self) -> f32 {
        if self.folded { 180.0 } else { self.world.hinge_deg }
    }
}

#[derive(Clone, Default, Deserialize, PartialEq)]
pub(super) struct Display {
    pub(super) width_px: u16,
    pub(super) height_px: u16,
    pub(super) width_mm: f32,
    pub(super) height_mm: f32,
    pub(super) refresh_hz: f64,
    pub(super) corner_radius_px: f32,
    /// Each is x, y, width and height.
    pub(super) cutouts: Vec<[f32; 4]>,
    pub(super) foldable: bool,
    pub(super) plugged: bool,
    /// It changes with the picture. None while the display is dark.
    pub(super) picture: Option<u64>,
}

#[derive(Clone, Deserialize, PartialEq)]
pub(super) struct World {
    /// The lab's up, along the device's axes.
    pub(super) up: [f32; 3],
    pub(super) light_lux: f32,
    pub(super) proximity_cm: f32,
    pub(super) hinge_deg: f32,
}

impl World {
    /// How far the device is turned anticlockwise, for somebody who faces its screen. One that lies
    /// nearly flat is seen from its foot.
    pub(super) fn turn_deg(&self) -> f32 {
        let [right, top, _] = self.up;
        if right.hypot(top) < 0.1 { 0.0 } else { right.atan2(top).to_degrees() }
    }
}

#[derive(Clone, Deserialize, PartialEq)]
pub(super) struct Sensor {
    pub(super) name: String,
    pub(super) unit: String,
    /// None while the guest has it off.
    pub(super) rate_hz: Option<f64>,
    pub(super) values: Vec<f32>,
}

#[derive(Deserialize)]
pub(super) struct Truth {
    pub(super) cdd: u32,
    pub(super) facts: BTreeMap<String, serde_json::Value>,
    pub(super) verdicts: Vec<Verdict>,
}

#[derive(Deserialize)]
pub(super) struct Verdict {
    pub(super) id: String,
    pub(super) level: String,
    pub(super) verdict: String,
    pub(super) reason: String,
}
