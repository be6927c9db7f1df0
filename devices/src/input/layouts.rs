//! Which controls a profile's device has, and the Linux event that each one gives.

use etalon_profile::{
    Button, Gamepad, GamepadControl, Headset, HeadsetButton, KeyLayout, Keys, Navigation, Profile,
};

use super::controls::{Control, Controls, Wiring};
use super::protocol::Axis;
use super::unit::Unit;

/// Runs of keys with consecutive codes, each with the code of its first.
type Rows = &'static [(u16, &'static str)];

const QWERTY: Rows = &[
    (1, "escape 1 2 3 4 5 6 7 8 9 0 minus equal backspace tab q w e r t y u i o p"),
    (28, "enter ctrl a s d f g h j k l semicolon apostrophe grave shift backslash"),
    (44, "z x c v b n m comma dot slash"),
    (56, "alt space"),
];
const TWELVE_KEY: Rows = &[(2, "1 2 3 4 5 6 7 8 9 0"), (0x20a, "star pound")];
const CHORDED: Rows = &[(30, "a s d f"), (35, "h j k l")];
const DPAD: Rows = &[(103, "up"), (105, "left right"), (108, "down"), (0x161, "center")];

const BTN_MOUSE: u16 = 0x110;
const REL_X: u16 = 0;
const REL_Y: u16 = 1;
const REL_WHEEL: u16 = 8;
/// Miswired keys give codes from `BTN_TRIGGER_HAPPY1` on, which Android maps to nothing.
const FIRST_SPARE_KEY: u16 = 0x2c0;
/// Miswired axes give codes from `ABS_HAT1X` on.
const FIRST_SPARE_AXIS: u16 = 0x12;

const fn axis(code: u16, min: i32, max: i32) -> Wiring {
    Wiring::Absolute(Axis { code, min, max })
}

/// What Linux's HID driver makes of the usages in the CDD's 7.2.6.1.
const GAMEPAD: [(GamepadControl, Wiring); 18] = [
    (GamepadControl::HatX, axis(0x10, -1, 1)),
    (GamepadControl::HatY, axis(0x11, -1, 1)),
    (GamepadControl::LeftTrigger, axis(0x0a, 0, 1023)),
    (GamepadControl::RightTrigger, axis(0x09, 0, 1023)),
    (GamepadControl::LeftX, axis(0x00, -32767, 32767)),
    (GamepadControl::LeftY, axis(0x01, -32767, 32767)),
    (GamepadControl::RightX, axis(0x02, -32767, 32767)),
    (GamepadControl::RightY, axis(0x05, -32767, 32767)),
    (GamepadControl::A, Wiring::Key(0x130)),
    (GamepadControl::B, Wiring::Key(0x131)),
    (GamepadControl::X, Wiring::Key(0x133)),
    (GamepadControl::Y, Wiring::Key(0x134)),
    (GamepadControl::L1, Wiring::Key(0x136)),
    (GamepadControl::R1, Wiring::Key(0x137)),
    (GamepadControl::LeftClick, Wiring::Key(0x13d)),
    (GamepadControl::RightClick, Wiring::Key(0x13e)),
    (GamepadControl::Back, Wiring::Key(158)),
    (GamepadControl::Home, Wiring::Key(172)),
];

const HEADSET: [(HeadsetButton, Wiring); 4] = [
    (HeadsetButton::PlayPause, Wiring::Key(164)),
    (HeadsetButton::VolumeUp, Wiring::Key(115)),
    (HeadsetButton::VolumeDown, Wiring::Key(114)),
    (HeadsetButton::VoiceCommand, Wiring::Key(0x246)),
];

/// The units that have any control.
pub(super) fn controls(profile: &Profile) -> Vec<Controls> {
    [
        (Unit::Keys, keys(&profile.keys)),
        (Unit::Navigation, navigation(profile.keys.navigation)),
        (Unit::Gamepad, profile.gamepad.get().map(gamepad).unwrap_or_default()),
        (Unit::Headset, profile.headset.get().map(headset).unwrap_or_default()),
    ]
    .into_iter()
    .filter(|(_, controls)| !controls.is_empty())
    .map(|(unit, controls)| Controls::new(unit, controls))
    .collect()
}

fn keys(keys: &Keys) -> Vec<Control> {
    let buttons = keys.buttons.iter().map(|&button| {
        let code = match button {
            Button::Power => 116,
            Button::VolumeUp => 115,
            Button::VolumeDown => 114,
            Button::Home => 172,
            Button::Back => 158,
            Button::Recents => 0x244,
        };
        (code, button.as_str())
    });
    let keyboard = match keys.keyboard {
        KeyLayout::NoKeys => &[],
        KeyLayout::Qwerty => QWERTY,
        KeyLayout::TwelveKey => TWELVE_KEY,
        KeyLayout::Chorded => CHORDED,
    };
    let dpad = if keys.navigation == Navigation::Dpad { DPAD } else { &[] };
    let rows = dpad.iter().chain(keyboard);
    buttons
        .chain(rows.flat_map(|&(first, names)| (first..).zip(names.split(' '))))
        .map(|(code, name)| Control::new(name, Wiring::Key(code)))
        .collect()
}

fn navigation(navigation: Navigation) -> Vec<Control> {
    match navigation {
        Navigation::NoNav | Navigation::Dpad => Vec::new(),
        Navigation::Wheel => vec![Control::new("wheel", Wiring::Relative(REL_WHEEL))],
        Navigation::Trackball => vec![
            Control::new("trackball", Wiring::Relative(REL_X)),
            Control::new("trackball", Wiring::Relative(REL_Y)),
            Control::new("click", Wiring::Key(BTN_MOUSE)),
        ],
    }
}

fn gamepad(gamepad: &Gamepad) -> Vec<Control> {
    (0..)
        .zip(GAMEPAD)
        .filter(|(_, (control, _))| !gamepad.missing.contains(control))
        .map(|(index, (control, wiring))| {
            let wrong = gamepad.miswired.contains(&control);
            Control::new(control.as_str(), if wrong { miswire(wiring, index) } else { wiring })
        })
        .collect()
}

fn headset(headset: &Headset) -> Vec<Control> {
    (0..)
        .zip(HEADSET)
        .map(|(index, (button, wiring))| {
            let wrong = headset.miswired.contains(&button);
            Control::new(button.as_str(), if wrong { miswire(wiring, index) } else { wiring })
        })
        .collect()
}

fn miswire(wiring: Wiring, index: u16) -> Wiring {
    match wiring {
        Wiring::Absolute(axis) => Wiring::Absolute(Axis { code: FIRST_SPARE_AXIS + index, ..axis }),
        _ => Wiring::Key(FIRST_SPARE_KEY + index),
    }
}
