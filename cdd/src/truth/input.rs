//! The truth about the input devices.

use etalon_profile::{
    Device, GamepadControl, HeadsetButton, KeyLayout, Keyboard, Touch, Touchscreen,
};

use crate::{Facts, fact};

const GAMEPAD_CONTROLS: [GamepadControl; 18] = {
    use GamepadControl::*;
    [
        A,
        B,
        X,
        Y,
        L1,
        R1,
        LeftClick,
        RightClick,
        Back,
        Home,
        HatX,
        HatY,
        LeftTrigger,
        RightTrigger,
        LeftX,
        LeftY,
        RightX,
        RightY,
    ]
};
const HEADSET_BUTTONS: [HeadsetButton; 4] = {
    use HeadsetButton::*;
    [PlayPause, VolumeUp, VolumeDown, VoiceCommand]
};

pub(super) fn record(device: &Device, facts: &mut Facts) {
    record_touch(device, facts);
    record_controls(device, facts);

    let (software, keys) = (&device.software, &device.keys);
    let keyboard = match keys.keyboard {
        KeyLayout::Qwerty => Keyboard::Qwerty,
        KeyLayout::TwelveKey => Keyboard::TwelveKey,
        KeyLayout::NoKeys | KeyLayout::Chorded => Keyboard::NoKeys,
    };
    let direct = device.touch.get().is_some_and(|touch| touch.direct);
    let touchscreen = if direct { Touchscreen::Finger } else { Touchscreen::NoTouch };
    facts.put(fact::SOFTWARE_KEYBOARD, software.keyboard.unwrap_or(keyboard).as_str());
    facts.put(fact::SOFTWARE_NAVIGATION, software.navigation.unwrap_or(keys.navigation).as_str());
    facts.put(fact::SOFTWARE_TOUCHSCREEN, software.touchscreen.unwrap_or(touchscreen).as_str());
}

fn record_touch(device: &Device, facts: &mut Facts) {
    let touch = device.touch.get();
    let has = |quality: fn(&Touch) -> bool| touch.is_some_and(quality);
    let taps = has(|touch| !touch.faults.hover_only);
    facts.put(fact::TOUCH_PRESENT, touch.is_some());
    facts.put(fact::TOUCH_DIRECT, has(|touch| touch.direct));
    facts.put(fact::TOUCH_CONTACTS, touch.map_or(0, |touch| touch.contacts));
    facts.put(fact::TOUCH_INDEPENDENT_CONTACTS, touch.map_or(0, independent_contacts));
    facts.put(
        fact::TOUCH_REPORTS_POSITION,
        has(|touch| touch.faults.mapping() == [(0, false), (1, false)]),
    );
    facts.put(fact::TOUCH_CAN_TAP, taps);
    facts.put(fact::TOUCH_CAN_DOUBLE_TAP, taps && has(|touch| !touch.faults.ignores_double_taps));
    facts.put(fact::TOUCH_CAN_DRAG, taps && has(|touch| !touch.faults.loses_drags));
    facts.put(fact::TOUCH_CAN_FLING, taps && has(|touch| !touch.faults.loses_flings));
    if let Some(touch) = touch {
        let [x_steps, y_steps] = touch.steps(&device.display);
        facts.put(fact::TOUCH_X_STEPS, x_steps);
        facts.put(fact::TOUCH_Y_STEPS, y_steps);
        facts.put(fact::TOUCH_LATENCY_MS, touch.latency_ms);
        facts.put(fact::TOUCH_JITTER_MS, touch.jitter_ms);
        facts.put(fact::TOUCH_SCAN_HZ, touch.scan_hz);
        facts.put(fact::TOUCH_DROPPED_PCT, touch.dropped_pct);
    }
}

fn record_controls(device: &Device, facts: &mut Facts) {
    let mut buttons: Vec<&str> = device.keys.buttons.iter().map(|it| it.as_str()).collect();
    buttons.sort_unstable();
    buttons.dedup();
    facts.put(fact::KEYS_BUTTONS, buttons);
    facts.put(fact::KEYS_KEYBOARD, device.keys.keyboard.as_str());
    facts.put(fact::KEYS_NAVIGATION, device.keys.navigation.as_str());

    let fitted = gamepad_controls(device);
    let miswired = |control: &GamepadControl| {
        fitted.contains(control)
            && device.gamepad.get().is_some_and(|it| it.miswired.contains(control))
    };
    let well_mapped = GAMEPAD_CONTROLS.into_iter().filter(|control| !miswired(control));
    facts.put(fact::GAMEPAD_PRESENT, !fitted.is_empty());
    facts.put(fact::GAMEPAD_CONTROLS, Vec::from_iter(fitted.iter().map(|it| it.as_str())));
    facts.put(fact::GAMEPAD_WELL_MAPPED, Vec::from_iter(well_mapped.map(GamepadControl::as_str)));

    let headset = device.headset.get();
    let well_mapped = (HEADSET_BUTTONS.into_iter())
        .filter(|button| headset.is_none_or(|it| !it.miswired.contains(button)));
    facts.put(fact::HEADSET_PRESENT, headset.is_some());
    facts.put(fact::HEADSET_WELL_MAPPED, Vec::from_iter(well_mapped.map(HeadsetButton::as_str)));
}

fn gamepad_controls(device: &Device) -> Vec<GamepadControl> {
    let fitted = |control: &_| device.gamepad.get().is_some_and(|it| !it.missing.contains(control));
    GAMEPAD_CONTROLS.into_iter().filter(fitted).collect()
}

fn independent_contacts(touch: &Touch) -> u32 {
    if touch.independent { touch.contacts } else { 1 }
}

pub(super) fn features(device: &Device) -> impl Iterator<Item = String> {
    let touch = device.touch.get();
    let direct = touch.is_some_and(|touch| touch.direct);
    let independent = touch.map_or(0, independent_contacts);
    // Edition 15's table has no Home button.
    let whole_gamepad = (device.gamepad.get())
        .is_some_and(|it| it.missing.iter().all(|&control| control == GamepadControl::Home));
    [
        ("faketouch", touch.is_some()),
        ("faketouch.multitouch.distinct", !direct && independent >= 2),
        ("faketouch.multitouch.jazzhand", !direct && independent >= 5),
        ("touchscreen", direct),
        ("touchscreen.multitouch", direct && touch.is_some_and(|touch| touch.contacts >= 2)),
        ("touchscreen.multitouch.distinct", direct && independent >= 2),
        ("touchscreen.multitouch.jazzhand", direct && independent >= 5),
        ("gamepad", whole_gamepad),
    ]
    .into_iter()
    .filter(|(_, earned)| *earned)
    .map(|(name, _)| format!("android.hardware.{name}"))
}
