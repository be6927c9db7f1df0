//! The input devices that there can be.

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
    pub(super) fn name(self) -> &'static str {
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
