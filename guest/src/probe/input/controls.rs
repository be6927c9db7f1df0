//! Keys, navigation, the gamepad and the headset.

use std::io;
use std::time::Duration;

use etalon_cdd::{Facts, Section, fact};

use crate::probe::Wanted;
use crate::probe::evdev::{EV_ABS, EV_KEY, EV_REL, Evdev};
use crate::{Failure, rig};

/// The rig's name for a control, and the kind and code of the event that it must give.
type Mapping = (&'static str, u16, u16);

/// The CDD's HID usages, as `drivers/hid/hid-input.c` and Android's `Generic.kl` have them.
const GAMEPAD: [Mapping; 18] = [
    ("a", EV_KEY, 304),
    ("b", EV_KEY, 305),
    ("x", EV_KEY, 307),
    ("y", EV_KEY, 308),
    ("l1", EV_KEY, 310),
    ("r1", EV_KEY, 311),
    ("left_click", EV_KEY, 317),
    ("right_click", EV_KEY, 318),
    ("back", EV_KEY, 158),
    ("home", EV_KEY, 172),
    ("hat_x", EV_ABS, 16),
    ("hat_y", EV_ABS, 17),
    ("left_trigger", EV_ABS, 10),
    ("right_trigger", EV_ABS, 9),
    ("left_x", EV_ABS, 0),
    ("left_y", EV_ABS, 1),
    ("right_x", EV_ABS, 2),
    ("right_y", EV_ABS, 5),
];
const HEADSET: [Mapping; 4] = [
    ("play_pause", EV_KEY, 164),
    ("volume_up", EV_KEY, 115),
    ("volume_down", EV_KEY, 114),
    ("voice_command", EV_KEY, 582),
];
const BUTTONS: [Mapping; 6] = [
    ("back", EV_KEY, 158),
    ("home", EV_KEY, 172),
    ("power", EV_KEY, 116),
    ("recents", EV_KEY, 580),
    ("volume_down", EV_KEY, 114),
    ("volume_up", EV_KEY, 115),
];
const DPAD: [Mapping; 5] = [
    ("up", EV_KEY, 103),
    ("down", EV_KEY, 108),
    ("left", EV_KEY, 105),
    ("right", EV_KEY, 106),
    ("center", EV_KEY, 353),
];

/// What came of working some controls.
#[derive(Default)]
struct Outcome {
    /// Those that the rig found.
    fitted: Vec<&'static str>,
    /// Those that gave no wrong event, which a missing one cannot.
    not_miswired: Vec<&'static str>,
    working: Vec<&'static str>,
}

pub(super) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if !wanted.any_of(&[Section::Input]) {
        return Ok(());
    }
    let devices = Evdev::all()?;
    if wanted.has(fact::KEYS_BUTTONS) {
        facts.put(fact::KEYS_BUTTONS, work(&devices, "key", &BUTTONS)?.working);
    }
    if wanted.has(fact::KEYS_KEYBOARD) {
        facts.put(fact::KEYS_KEYBOARD, keyboard(&devices)?);
    }
    if wanted.has(fact::KEYS_NAVIGATION) {
        facts.put(fact::KEYS_NAVIGATION, navigation(&devices)?);
    }
    if wants!(wanted, GAMEPAD_PRESENT, GAMEPAD_CONTROLS, GAMEPAD_WELL_MAPPED) {
        let gamepad = work(&devices, "gamepad", &GAMEPAD)?;
        facts.put(fact::GAMEPAD_PRESENT, !gamepad.fitted.is_empty());
        facts.put(fact::GAMEPAD_CONTROLS, gamepad.fitted);
        facts.put(fact::GAMEPAD_WELL_MAPPED, gamepad.not_miswired);
    }
    if wants!(wanted, HEADSET_PRESENT, HEADSET_WELL_MAPPED) {
        let headset = work(&devices, "headset", &HEADSET)?;
        facts.put(fact::HEADSET_PRESENT, !headset.fitted.is_empty());
        facts.put(fact::HEADSET_WELL_MAPPED, headset.not_miswired);
    }
    Ok(())
}

fn keyboard(devices: &[Evdev]) -> io::Result<&'static str> {
    let keys = devices.iter().map(|device| device.codes(EV_KEY)).collect::<io::Result<Vec<_>>>()?;
    let keys = keys.concat();
    let letters: Vec<u16> = (16..=25).chain(30..=38).chain(44..=50).collect();
    let telephone: Vec<u16> = (2..=11).chain([522, 523]).collect();
    Ok(if letters.iter().all(|key| keys.contains(key)) {
        "qwerty"
    } else if telephone.iter().all(|key| keys.contains(key)) {
        "12key"
    } else if letters.iter().chain(&telephone).any(|key| keys.contains(key)) {
        "chorded"
    } else {
        "nokeys"
    })
}

fn navigation(devices: &[Evdev]) -> io::Result<&'static str> {
    const REL_X: u16 = 0;
    const REL_WHEEL: u16 = 8;
    Ok(if work(devices, "key", &DPAD)?.working.len() == DPAD.len() {
        "dpad"
    } else if gives(devices, &["trackball", "1", "0"], EV_REL, REL_X)? == Some(true) {
        "trackball"
    } else if gives(devices, &["rotary", "1"], EV_REL, REL_WHEEL)? == Some(true) {
        "wheel"
    } else {
        "nonav"
    })
}

fn work(devices: &[Evdev], press: &str, mappings: &[Mapping]) -> io::Result<Outcome> {
    let mut outcome = Outcome::default();
    for &(name, kind, code) in mappings {
        let right = if kind == EV_ABS {
            let pushed = gives(devices, &["axis", name, "1"], kind, code)?;
            gives(devices, &["axis", name, "0"], kind, code)?;
            pushed
        } else {
            gives(devices, &[press, name, "--hold-ms", "1"], kind, code)?
        };
        outcome.fitted.extend(right.map(|_| name));
        outcome.not_miswired.extend((right != Some(false)).then_some(name));
        outcome.working.extend((right == Some(true)).then_some(name));
    }
    Ok(outcome)
}

/// Whether a rig command brings this event and no other. None if the rig finds no such control.
fn gives(devices: &[Evdev], command: &[&str], kind: u16, code: u16) -> io::Result<Option<bool>> {
    match rig::call(command) {
        Ok(_) => std::thread::sleep(Duration::from_millis(20)),
        Err(Failure::Usage(_)) => return Ok(None),
        Err(Failure::Device(error)) => return Err(error),
    }
    let mut events = Vec::new();
    for device in devices {
        while let Some(report) = device.next_report(Duration::ZERO)? {
            events.extend(report.events);
        }
    }
    let alone = events.iter().all(|event| (event.kind, event.code) == (kind, code));
    Ok(Some(alone && events.iter().any(|event| event.value > 0)))
}
