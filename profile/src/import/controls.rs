//! What both formats say of touch, the keyboard and navigation.

use super::ImportError;
use super::field::Field;
use super::ini::Ini;
use super::xml::Element;
use crate::{KeyLayout, Navigation};

/// The classes of touchscreen that Android's feature flags tell apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Touchscreen {
    Absent,
    Single,
    /// Two fingers, not tracked independently.
    Basic,
    Distinct,
    /// Five fingers or more.
    Hand,
}

/// `None` is something on which the file is silent.
#[derive(Clone, Copy, Default)]
pub(super) struct Controls {
    pub(super) touchscreen: Option<Touchscreen>,
    pub(super) keyboard: Option<KeyLayout>,
    pub(super) navigation: Option<Navigation>,
}

impl Controls {
    pub(super) fn of_definition(hardware: Element<'_>) -> Result<Self, ImportError> {
        use Navigation::{Dpad, NoNav, Trackball, Wheel};
        let keyboards = [KeyLayout::NoKeys, KeyLayout::Qwerty, KeyLayout::TwelveKey];
        let keyboards = keyboards.map(|keyboard| (keyboard.as_str(), keyboard));
        let navigations = [NoNav, Dpad, Trackball, Wheel].map(|it| (it.as_str(), it));
        let touch = hardware.only("screen")?.children("touch").next();
        Ok(Self {
            touchscreen: touch.map(touchscreen).transpose()?.flatten(),
            keyboard: hardware.get("keyboard")?.map(|it| it.word(&keyboards)).transpose()?,
            navigation: hardware.get("nav")?.map(|it| it.word(&navigations)).transpose()?,
        })
    }

    pub(super) fn of_avd(ini: &Ini<'_>) -> Result<Self, ImportError> {
        let screens = [
            ("no-touch", Touchscreen::Absent),
            ("touch", Touchscreen::Single),
            ("multi-touch", Touchscreen::Hand),
        ];
        let keyboard = |present| if present { KeyLayout::Qwerty } else { KeyLayout::NoKeys };
        // Android reports one kind, and prefers a trackball to a D-pad; here the last wins.
        let mut navigation = None;
        for (key, kind) in [
            ("hw.rotaryInput", Navigation::Wheel),
            ("hw.dPad", Navigation::Dpad),
            ("hw.trackBall", Navigation::Trackball),
        ] {
            navigation = match ini.read(key, Field::flag)? {
                Some(true) => Some(kind),
                Some(false) => navigation.or(Some(Navigation::NoNav)),
                None => navigation,
            };
        }
        Ok(Self {
            touchscreen: ini.read("hw.screen", |it| it.word(&screens))?,
            keyboard: ini.read("hw.keyboard", Field::flag)?.map(keyboard),
            navigation,
        })
    }

    /// These, with `other`'s where these are silent.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            touchscreen: self.touchscreen.or(other.touchscreen),
            keyboard: self.keyboard.or(other.keyboard),
            navigation: self.navigation.or(other.navigation),
        }
    }
}

fn touchscreen(touch: Element<'_>) -> Result<Option<Touchscreen>, ImportError> {
    let mechanisms = [("notouch", false), ("finger", true), ("stylus", true)];
    if touch.get("mechanism")?.map(|it| it.word(&mechanisms)).transpose()? == Some(false) {
        return Ok(Some(Touchscreen::Absent));
    }
    let classes = [
        ("none", Touchscreen::Single),
        ("basic", Touchscreen::Basic),
        ("distinct", Touchscreen::Distinct),
        ("jazz-hands", Touchscreen::Hand),
    ];
    touch.get("multitouch")?.map(|it| it.word(&classes)).transpose()
}
