//! virtio-input: the touchscreen, keys, a trackball or wheel, a gamepad and a headset's buttons.

mod controls;
mod device;
mod layouts;
mod outbox;
mod protocol;
mod touch;

use etalon_profile::Profile;
use etalon_profile::units::Nanos;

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
    CoverTouch,
}

impl Unit {
    fn name(self) -> &'static str {
        match self {
            Self::Touch => "touch",
            Self::Keys => "keys",
            Self::Navigation => "navigation",
            Self::Gamepad => "gamepad",
            Self::Headset => "headset",
            Self::CoverTouch => "cover-touch",
        }
    }
}

/// The input hardware, as the rig's fingers meet it.
pub(crate) struct Inputs {
    pub(crate) touch: Option<TouchSensor>,
    /// That of a foldable's cover screen.
    pub(crate) cover_touch: Option<TouchSensor>,
    folded: bool,
    controls: Vec<Controls>,
}

impl Inputs {
    pub(crate) fn new(profile: &Profile) -> Self {
        let cover = profile.display.folded();
        Self {
            touch: TouchSensor::new(profile, &profile.display, Unit::Touch),
            cover_touch: cover.and_then(|it| TouchSensor::new(profile, &it, Unit::CoverTouch)),
            folded: false,
            controls: layouts::controls(profile),
        }
    }

    /// A virtio device for each unit that there is.
    pub(crate) fn devices(&self) -> Vec<Box<dyn Device>> {
        let touch = self.touch.iter().map(|touch| Input::new(Unit::Touch, touch.capabilities()));
        let others = self.controls.iter().map(|it| Input::new(it.unit, it.capabilities()));
        let cover =
            self.cover_touch.iter().map(|it| Input::new(Unit::CoverTouch, it.capabilities()));
        touch.chain(others).chain(cover).map(|input| Box::new(input) as Box<dyn Device>).collect()
    }

    /// The touchscreen that a finger can reach.
    pub(crate) fn exposed_touch(&mut self) -> Option<&mut TouchSensor> {
        if self.folded { self.cover_touch.as_mut() } else { self.touch.as_mut() }
    }

    /// Exposes the other touchscreen, and takes the fingers off this one.
    pub(crate) fn fold(&mut self, now: Nanos, folded: bool) {
        if folded != self.folded {
            self.exposed_touch().into_iter().for_each(|touch| touch.lift_all(now));
            self.folded = folded;
        }
    }

    pub(crate) fn controls_mut(&mut self, unit: Unit) -> Option<&mut Controls> {
        self.controls.iter_mut().find(|controls| controls.unit == unit)
    }
}
