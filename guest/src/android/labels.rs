//! Linux's names for the events that Etalon's devices can give.

use crate::probe::evdev::{EV_ABS, EV_KEY, EV_MSC, EV_REL};

/// Runs of consecutive codes: the first code, a prefix and the names.
type Runs = &'static [(u16, &'static str, &'static str)];

const KINDS: Runs = &[(0, "EV_", "SYN KEY REL ABS MSC SW")];
const PROPERTIES: Runs = &[(0, "INPUT_PROP_", "POINTER DIRECT BUTTONPAD SEMI_MT")];
const SYNCS: Runs = &[(0, "SYN_", "REPORT CONFIG MT_REPORT DROPPED")];
const RELATIVE: Runs = &[(0, "REL_", "X Y"), (8, "REL_", "WHEEL")];
const OTHER: Runs = &[(4, "MSC_", "SCAN TIMESTAMP")];
const ABSOLUTE: Runs = &[
    (0, "ABS_", "X Y Z RX RY RZ THROTTLE RUDDER WHEEL GAS BRAKE"),
    (0x10, "ABS_", "HAT0X HAT0Y HAT1X HAT1Y HAT2X HAT2Y HAT3X HAT3Y PRESSURE DISTANCE"),
    (0x2f, "ABS_MT_", "SLOT"),
    (0x35, "ABS_MT_", "POSITION_X POSITION_Y TOOL_TYPE BLOB_ID TRACKING_ID"),
];
const KEYS: Runs = &[
    (1, "KEY_", "ESC 1 2 3 4 5 6 7 8 9 0 MINUS EQUAL BACKSPACE TAB Q W E R T Y U I O P"),
    (26, "KEY_", "LEFTBRACE RIGHTBRACE ENTER LEFTCTRL A S D F G H J K L SEMICOLON APOSTROPHE"),
    (41, "KEY_", "GRAVE LEFTSHIFT BACKSLASH Z X C V B N M COMMA DOT SLASH"),
    (56, "KEY_", "LEFTALT SPACE"),
    (103, "KEY_", "UP PAGEUP LEFT RIGHT END DOWN PAGEDOWN INSERT DELETE"),
    (113, "KEY_", "MUTE VOLUMEDOWN VOLUMEUP POWER"),
    (139, "KEY_", "MENU CALC SETUP SLEEP WAKEUP"),
    (158, "KEY_", "BACK"),
    (164, "KEY_", "PLAYPAUSE"),
    (172, "KEY_", "HOMEPAGE"),
    (0x110, "BTN_", "MOUSE"),
    (0x130, "BTN_", "GAMEPAD EAST C NORTH WEST Z TL TR TL2 TR2 SELECT START MODE THUMBL THUMBR"),
    (0x14a, "BTN_", "TOUCH"),
    (0x161, "KEY_", "SELECT"),
    (0x20a, "KEY_", "NUMERIC_STAR NUMERIC_POUND"),
    (0x244, "KEY_", "APPSELECT SCREENSAVER VOICECOMMAND"),
];

fn entries(runs: Runs) -> impl Iterator<Item = (u16, String)> {
    runs.iter().flat_map(|&(first, prefix, names)| {
        (first..).zip(names.split(' ').map(move |name| format!("{prefix}{name}")))
    })
}

fn name(runs: Runs, code: u16) -> Option<String> {
    entries(runs).find(|entry| entry.0 == code).map(|entry| entry.1)
}

pub(super) fn of_kind(kind: u16) -> Option<String> {
    name(KINDS, kind)
}

pub(super) fn of_property(property: u16) -> Option<String> {
    name(PROPERTIES, property)
}

pub(super) fn of_code(kind: u16, code: u16) -> Option<String> {
    let runs = match kind {
        0 => SYNCS,
        EV_KEY => KEYS,
        EV_REL => RELATIVE,
        EV_ABS => ABSOLUTE,
        EV_MSC => OTHER,
        _ => &[],
    };
    name(runs, code)
}

/// The code of a key or button, named without its prefix unless that is `BTN_`.
pub(super) fn key_code(bare: &str) -> Option<u16> {
    entries(KEYS).find(|entry| entry.1.trim_start_matches("KEY_") == bare).map(|entry| entry.0)
}
