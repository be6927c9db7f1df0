//! The keys of the profile format, a file for each piece of hardware.

mod audio;
mod color;
mod display;
mod graphics;
mod input;
mod platform;
mod postures;
mod sensors;
mod software;
mod timing;

pub use audio::{
    Audio, AudioClaims, AudioJack, AudioOutput, AudioPath, AudioPort, AudioPortClaims, HdmiAudio,
    Microphone, SampleFormat, Unprocessed, UsbAudio,
};
pub use color::{Chromaticity, Hdr, Luminance};
pub use display::{Cutout, Display, DisplayClaims, Edge, Orientation, SizeClass, SizeMm};
pub use graphics::{Extensions, Gles, Graphics, GraphicsClaims, HardwareBuffers, Vulkan};
pub use input::{
    Button, Gamepad, GamepadControl, Headset, HeadsetButton, KeyLayout, Keys, Navigation, Touch,
    TouchFaults,
};
pub use platform::{
    Bluetooth, Decoder, Decoders, Hdmi, HdmiMode, Memory, Processor, SecondaryDisplay,
};
pub use postures::Cover;
pub use sensors::*;
pub use software::{Abi, Features, Keyboard, Software, Touchscreen};
pub use timing::DisplayTiming;

use crate::error::Conflict;
use crate::schema::EMPTY;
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
        /// Whether it has a touchscreen, or a pad that gives fake touch.
        touch: Part<Touch>,
        /// Its buttons, keyboard and non-touch navigation.
        keys: Keys,
        /// Whether it has a game controller.
        gamepad: Part<Gamepad>,
        /// Whether its USB-C port takes a headset with buttons.
        headset: Part<Headset>,
        /// The sound hardware.
        audio: Audio,
        /// Android feature flags.
        features: Features,
        /// What the graphics stack declares.
        graphics: Graphics,
        /// The memory that it reports.
        memory: Memory,
        /// The processor that it reports.
        processor: Processor,
        /// The video decoders that it declares.
        decoders: Decoders,
        /// The Bluetooth controller that it declares.
        bluetooth: Bluetooth,
        /// Whether its screen is at the end of an HDMI cable.
        hdmi: Part<Hdmi>,
        /// Its other displays: `{ width_px = 1280, height_px = 720, width_mm = 203,
        /// height_mm = 114, density = 160, main = true }`.
        secondary_displays: Vec<SecondaryDisplay> = EMPTY,
        /// What the rest of the software declares.
        software: Software,
    }
}

impl Device {
    pub(crate) fn check(&self) -> Result<(), Conflict> {
        self.audio.check()?;
        self.display.check()?;
        postures::check_secondary(&self.secondary_displays)?;
        self.sensors.check()?;
        self.graphics.check()?;
        self.memory.check()?;
        self.processor.check()?;
        self.software.check()?;
        self.touch.get().map_or(Ok(()), Touch::check)?;
        self.features.check()
    }
}
