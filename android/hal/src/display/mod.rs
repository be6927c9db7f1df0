//! The displays.

mod configuration;
mod frames;
mod logical;
mod panel;
mod scanout;

pub use configuration::configuration;
pub(crate) use frames::serve as serve_frames;
pub use logical::{Display, Metrics, Rect};
pub use panel::{Frame, Panel, Size};

/// The default display's modes as the device started, which is the state that it declares.
pub const MODES_AT_BOOT: &str = "/run/modes-at-boot";
