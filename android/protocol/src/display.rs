//! The default display, as apps see it.

use alloc::string::String;

use serde::{Deserialize, Serialize};

/// What the display service tells a client that has opened [`crate::Open::Frames`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Notice {
    /// The panel began a refresh.
    Frame {
        /// When.
        time_ns: i64,
    },
    /// The panel advertises another rate.
    Period {
        /// The time between two refreshes.
        period_ns: i64,
    },
}

/// The resource configuration. Words are Android's resource qualifiers.
#[derive(Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the fields are those of Android's Configuration")]
pub struct Configuration {
    pub width_px: usize,
    pub height_px: usize,
    pub width_dp: usize,
    pub height_dp: usize,
    pub density: usize,
    pub size_class: String,
    pub is_long: bool,
    pub is_round: bool,
    pub is_landscape: bool,
    pub is_wide_gamut: bool,
    pub is_hdr: bool,
    /// Empty on a handheld or a tablet.
    pub ui_mode: String,
    pub touchscreen: String,
    pub keyboard: String,
    pub navigation: String,
    pub sdk: u32,
}
