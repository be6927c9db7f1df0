//! virtio-input: the touchscreen, keys, a trackball or wheel, a gamepad and a headset's buttons.

mod controls;
mod device;
mod layouts;
mod outbox;
mod protocol;
mod touch;

use etalon_profile::Profile;

pub(crate) use self::controls::Controls;
use self::device::Input;
pub(crate) use self::touch::{MAX_FINGERS, Point, TouchSensor};
use crate::device::Device;

/// One of the input devices. The guest numbers those that it finds in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Touch,
    Keys,
    Navigation,
    Gamepad,
    Headset,
}

impl Unit {
    fn name(self) -> &'static str {
        match self {
            Self::Touch => "touch",
            Self::Keys => "keys",
            Self::Navigation => "navigation",
            Self::Gamepad => "gamepad",
            Self::Headset => "headset",
        }
    }
}

/// The input hardware, as the rig's fingers meet it.
pub(crate) struct Inputs {
    pub(crate) touch: Option<TouchSensor>,
    controls: Vec<Controls>,
}

impl Inputs {
    pub(crate) fn new(profile: &Profile) -> Self {
        Self { touch: TouchSensor::new(profile), controls: layouts::controls(profile) }
    }

    /// A virtio device for each unit that there is.
    pub(crate) fn devices(&self) -> Vec<Box<dyn Device>> {
        let touch = self.touch.iter().map(|touch| Input::new(Unit::Touch, touch.capabilities()));
        let others = self.controls.iter().map(|it| Input::new(it.unit, it.capabilities()));
        touch.chain(others).map(|input| Box::new(input) as Box<dyn Device>).collect()
    }

    pub(crate) fn controls_mut(&mut self, unit: Unit) -> Option<&mut Controls> {
        self.controls.iter_mut().find(|controls| controls.unit == unit)
    }
}
