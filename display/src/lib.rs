//! The panel: EDID, frame timing and capture.
//!
//! A [`Panel`] is exactly what its profile says, or it is refused. It does no I/O and reads no
//! clock: the device that drives it supplies the time.

#![forbid(unsafe_code)]

mod capture;
mod clock;
mod edid;
mod error;
mod image;
mod panel;
mod photodiode;
mod screenshot;
mod timing;

pub use error::{PanelError, ScreenshotError};
pub use image::{BYTES_PER_PIXEL, ChannelOrder, Image};
pub use panel::{Panel, PanelEvent};
pub use photodiode::{Pulse, Trace};
pub use screenshot::Snapshot;
