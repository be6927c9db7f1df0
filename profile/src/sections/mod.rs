//! The keys of the profile format, a file for each piece of hardware.

mod color;
mod display;
mod sensors;
mod software;

pub use color::{Chromaticity, Hdr, Luminance};
pub use display::{Cutout, Display, DisplayClaims, Edge, Orientation, SizeClass, SizeMm};
pub use sensors::*;
pub use software::{Features, Graphics, Keyboard, Software};

use crate::error::Conflict;
pub use crate::schema::{Inline, Name, Part};

choice! {
    /// The device types of the CDD's section 2.
    DeviceType {
        /// A phone or another device held in one hand.
        Handheld = "handheld",
        /// A tablet. Most handheld requirements bind it too.
        Tablet = "tablet",
        /// A television.
        Tv = "tv",
        /// A watch.
        Watch = "watch",
        /// A vehicle's head unit.
        Automotive = "automotive",
    }
}

section! {
    /// Everything that a profile says.
    Device {
        /// A name for people. The guest never sees it.
        name: String = "",
        /// Which of the CDD's device types it claims to be.
        device_type: DeviceType,
        /// The source of all randomness, in the devices and in the guest kernel.
        seed: u64 = 1,
        /// The panel.
        display: Display,
        /// The sensors.
        sensors: Sensors,
        /// Android feature flags.
        features: Features,
        /// What the graphics stack declares.
        graphics: Graphics,
        /// What the rest of the software declares.
        software: Software,
    }
}

impl Device {
    pub(crate) fn check(&self) -> Result<(), Conflict> {
        self.display.check()?;
        self.sensors.check()?;
        self.features.check()
    }
}
