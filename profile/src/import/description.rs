//! What a file says about a device, in terms that both formats share.

use std::collections::BTreeMap;

use super::controls::Controls;
use crate::Orientation;

/// A device as its file has it. `None` is something on which the file is silent.
#[derive(Default)]
pub(super) struct Description {
    /// The kind of file, for the profile's first line.
    pub(super) origin: &'static str,
    pub(super) name: String,
    /// Tags and skins, each with where it stood, which may tell the device type.
    pub(super) hints: Vec<(&'static str, String)>,
    /// Width and height.
    pub(super) pixels: [u32; 2],
    /// Along a row and along a column.
    pub(super) dpi: [f64; 2],
    pub(super) density: u32,
    pub(super) stated_diagonal_in: Option<f64>,
    pub(super) refresh_hz: Option<f64>,
    pub(super) color_depth_bits: Option<u32>,
    pub(super) round: Option<bool>,
    pub(super) foldable: bool,
    pub(super) orientations: Option<Vec<Orientation>>,
    pub(super) initial_orientation: Option<Orientation>,
    pub(super) controls: Controls,
    pub(super) microphone: Option<bool>,
    pub(super) audio_output: Option<bool>,
    pub(super) api_level: Option<u32>,
    pub(super) abi: Option<String>,
    pub(super) memory_mib: Option<u32>,
    pub(super) gles_version: Option<f64>,
    /// Whether it has each sensor that the file speaks of.
    pub(super) sensors: BTreeMap<crate::SensorKind, bool>,
    pub(super) notes: Vec<String>,
}

impl Description {
    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// The diagonal that follows from the pixels and their pitch.
    pub(super) fn diagonal_in(&self) -> f64 {
        diagonal_in(self.pixels, self.dpi)
    }
}

pub(super) fn diagonal_in([width_px, height_px]: [u32; 2], [xdpi, ydpi]: [f64; 2]) -> f64 {
    (f64::from(width_px) / xdpi).hypot(f64::from(height_px) / ydpi)
}
