//! `input`. Android hands these events to an app. Here they go to the readers of evdev.

use std::thread::sleep;
use std::time::Duration;

use etalon_android_hal::display::Size;

use super::input_device::{
    ABS_MT_POSITION_X, ABS_MT_POSITION_Y, ABS_MT_SLOT, ABS_MT_TRACKING_ID, ABS_X, ABS_Y, Event,
    InputDevice,
};
use super::{Declared, Reply, bad, labels, not_provided, number};
use crate::Failure;
use crate::probe::evdev::{BTN_TOUCH, EV_ABS, EV_KEY};

const SOURCES: [&str; 5] = ["touchscreen", "touchpad", "keyboard", "dpad", "gamepad"];
const SWIPE_MS: u16 = 300;
const MOVE_MS: u16 = 8;
const LONG_PRESS: Duration = Duration::from_millis(500);

/// Runs of Android's key codes: the first, then each name, with Linux's after `=` if it differs.
const KEY_CODES: [(u16, &str); 9] = [
    (3, "HOME=HOMEPAGE BACK"),
    (
        7,
        "0 1 2 3 4 5 6 7 8 9 STAR=NUMERIC_STAR POUND=NUMERIC_POUND DPAD_UP=UP DPAD_DOWN=DOWN \
         DPAD_LEFT=LEFT DPAD_RIGHT=RIGHT DPAD_CENTER=SELECT VOLUME_UP=VOLUMEUP \
         VOLUME_DOWN=VOLUMEDOWN POWER",
    ),
    (29, "A B C D E F G H I J K L M N O P Q R S T U V W X Y Z COMMA PERIOD=DOT ALT_LEFT=LEFTALT"),
    (
        59,
        "SHIFT_LEFT=LEFTSHIFT SHIFT_RIGHT TAB SPACE SYM EXPLORER ENVELOPE ENTER DEL=BACKSPACE \
          GRAVE MINUS EQUALS=EQUAL LEFT_BRACKET=LEFTBRACE RIGHT_BRACKET=RIGHTBRACE BACKSLASH \
          SEMICOLON APOSTROPHE SLASH AT NUM HEADSETHOOK FOCUS PLUS MENU NOTIFICATION SEARCH \
          MEDIA_PLAY_PAUSE=PLAYPAUSE",
    ),
    (
        96,
        "BUTTON_A=BTN_GAMEPAD BUTTON_B=BTN_EAST BUTTON_C=BTN_C BUTTON_X=BTN_NORTH \
          BUTTON_Y=BTN_WEST BUTTON_Z=BTN_Z BUTTON_L1=BTN_TL BUTTON_R1=BTN_TR BUTTON_L2=BTN_TL2 \
          BUTTON_R2=BTN_TR2 BUTTON_THUMBL=BTN_THUMBL BUTTON_THUMBR=BTN_THUMBR \
          BUTTON_START=BTN_START BUTTON_SELECT=BTN_SELECT BUTTON_MODE=BTN_MODE ESCAPE=ESC \
          FORWARD_DEL=DELETE CTRL_LEFT=LEFTCTRL",
    ),
    (164, "VOLUME_MUTE=MUTE"),
    (187, "APP_SWITCH=APPSELECT"),
    (223, "SLEEP WAKEUP"),
    (231, "VOICE_ASSIST=VOICECOMMAND"),
];

/// An American keyboard's keys from code 2 on, plain and shifted. A zero byte types nothing.
const TYPED: [&str; 2] = [
    "1234567890-=\0\tqwertyuiop[]\n\0asdfghjkl;'`\0\\zxcvbnm,./\0\0\0 ",
    "!@#$%^&*()_+\0\0QWERTYUIOP{}\0\0ASDFGHJKL:\"~\0|ZXCVBNM<>?",
];
const KEY_LEFTSHIFT: u16 = 42;

pub(super) fn run(declared: &Declared, all_words: &[&str]) -> Reply {
    let words = match all_words {
        [source, rest @ ..] if SOURCES.contains(source) => rest,
        words => words,
    };
    let devices = InputDevice::all()?;
    match *words {
        ["tap", x, y] => stroke(declared, &devices, [x, y, x, y], 0),
        ["swipe", x, y, to_x, to_y] => stroke(declared, &devices, [x, y, to_x, to_y], SWIPE_MS),
        ["swipe", x, y, to_x, to_y, ms] => {
            stroke(declared, &devices, [x, y, to_x, to_y], number(ms)?)
        }
        ["keyevent", "--longpress", ref keys @ ..] if !keys.is_empty() => {
            key_events(&devices, keys, LONG_PRESS)
        }
        ["keyevent", ref keys @ ..] if !keys.is_empty() => {
            key_events(&devices, keys, Duration::ZERO)
        }
        ["text", text] => type_text(&devices, text),
        _ => Err(not_provided(
            "input",
            all_words,
            "input tap X Y, swipe X Y X Y [MS], keyevent [--longpress] KEY... and text TEXT",
        )),
    }?;
    Ok(String::new())
}

/// On Android, input that nothing takes is no failure.
fn unheard(what: &str) {
    eprintln!("input: this device has no {what}, so nothing received it");
}

fn stroke(
    declared: &Declared,
    devices: &[InputDevice],
    [x, y, to_x, to_y]: [&str; 4],
    duration_ms: u16,
) -> Result<(), Failure> {
    let display = super::chosen_display(declared, &mut Vec::new())?;
    let [width, height] = display.current.px;
    let from = [coordinate(x, width)?, coordinate(y, height)?];
    let to = [coordinate(to_x, width)?, coordinate(to_y, height)?];
    let Some(touch) = devices.iter().find(|device| device.is_touch()) else {
        unheard("touchscreen or pad");
        return Ok(());
    };
    let (project, ranges) = (display.projection(), [touch.axis(ABS_X)?, touch.axis(ABS_Y)?]);
    let position = |logical: Size| -> [Event; 4] {
        let on_panel = project(logical);
        let [x, y] = [0, 1].map(|axis| {
            let [_, min, max, ..] = ranges[axis];
            let steps = max.abs_diff(min) as usize + 1;
            let step = (2 * on_panel[axis] + 1) * steps / (2 * display.panel.px[axis]);
            i32::try_from(step).map_or(max, |step| min + step)
        });
        [(ABS_MT_POSITION_X, x), (ABS_MT_POSITION_Y, y), (ABS_X, x), (ABS_Y, y)]
            .map(|(code, value)| (EV_ABS, code, value))
    };
    let contact = |is_down: bool| -> [Event; 3] {
        let down = i32::from(is_down);
        [
            (EV_ABS, ABS_MT_SLOT, 0),
            (EV_ABS, ABS_MT_TRACKING_ID, down - 1),
            (EV_KEY, BTN_TOUCH, down),
        ]
    };
    touch.inject(&[&contact(true)[..], &position(from)].concat())?;
    let moves = duration_ms.div_ceil(MOVE_MS).max(1);
    for done in 1..=moves {
        sleep(Duration::from_millis(duration_ms.into()) / u32::from(moves));
        let (done, all) = (usize::from(done), usize::from(moves));
        touch.inject(&position([0, 1].map(|i| (from[i] * (all - done) + to[i] * done) / all)))?;
    }
    Ok(touch.inject(&contact(false))?)
}

/// A logical pixel. A fraction is allowed, and so is the far edge, where swipes often end.
fn coordinate(text: &str, side_px: usize) -> Result<usize, Failure> {
    number::<f64>(text)?;
    let whole = text.split('.').next().and_then(|whole| whole.parse::<usize>().ok());
    let on_display = whole.filter(|px| *px <= side_px).map(|px| px.min(side_px - 1));
    on_display.ok_or_else(|| bad("coordinate", &format!("{text}: give 0 to {side_px}")))
}

fn key_events(devices: &[InputDevice], keys: &[&str], hold: Duration) -> Result<(), Failure> {
    let find = |key: &str| {
        let mut entries =
            KEY_CODES.iter().flat_map(|&(first, names)| (first..).zip(names.split(' ')));
        let found = entries.find_map(|(code, entry)| {
            let (name, linux) = entry.split_once('=').unwrap_or((entry, entry));
            // A bare number is a key code, not a digit's key.
            let is_it = match key.parse::<u16>() {
                Ok(number) => number == code,
                Err(_) => key.trim_start_matches("KEYCODE_") == name,
            };
            is_it.then_some((name, linux))
        });
        found.ok_or_else(|| {
            not_provided("input keyevent", &[key], "the keys that a profile can have")
        })
    };
    for (name, linux) in keys.iter().map(|key| find(key)).collect::<Result<Vec<_>, _>>()? {
        match labels::key_code(linux) {
            Some(code) if press(devices, &[code], hold)? => {}
            _ => unheard(&format!("KEYCODE_{name}")),
        }
    }
    Ok(())
}

fn type_text(devices: &[InputDevice], text: &str) -> Result<(), Failure> {
    let chord = |letter: char| {
        let code =
            |keys: &str| (2..).zip(keys.chars()).find(|key| key.1 == letter).map(|key| key.0);
        let plain = code(TYPED[0]).map(|code: u16| vec![code]);
        let chord = plain.or_else(|| Some(vec![KEY_LEFTSHIFT, code(TYPED[1])?]));
        chord.map(|chord| (letter, chord)).ok_or_else(|| bad("character", &letter.to_string()))
    };
    for (letter, chord) in
        text.replace("%s", " ").chars().map(chord).collect::<Result<Vec<_>, _>>()?
    {
        if !press(devices, &chord, Duration::ZERO)? {
            unheard(&format!("key for {letter:?}"));
        }
    }
    Ok(())
}

/// Presses keys together, if some device has them all.
fn press(devices: &[InputDevice], codes: &[u16], hold: Duration) -> std::io::Result<bool> {
    let has_all = |device: &&InputDevice| codes.iter().all(|&code| device.has(EV_KEY, code));
    let Some(device) = devices.iter().find(has_all) else { return Ok(false) };
    codes.iter().try_for_each(|&code| device.inject(&[(EV_KEY, code, 1)]))?;
    // Even a moment lets readers empty evdev's small buffer.
    sleep(hold.max(Duration::from_millis(1)));
    codes.iter().rev().try_for_each(|&code| device.inject(&[(EV_KEY, code, 0)]))?;
    Ok(true)
}
