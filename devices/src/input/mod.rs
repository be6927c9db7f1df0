//! virtio-input: the touchscreen, keys, a trackball or wheel, a gamepad and a headset's buttons.

mod controls;
pub(crate) mod device;
mod layouts;
mod outbox;
mod protocol;
mod touch;
mod unit;

use etalon_profile::Profile;
use etalon_profile::units::Nanos;

pub(crate) use self::controls::Controls;
pub(crate) use self::touch::{MAX_FINGERS, Point, TouchSensor};
pub(crate) use self::unit::Unit;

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
