//! What the user touches, presses and turns.

use crate::Display;
use crate::error::Conflict;
use crate::schema::EMPTY;
use crate::units::{Nanos, nanos_from_ms};

section! {
    /// The touchscreen, or a pad that gives fake touch.
    Touch {
        /// Whether it lies on the screen. If not, it is a pad that moves a pointer: fake touch.
        direct: bool = true,
        /// How many fingers it tracks at once. It ignores any more.
        contacts: u32 [1, 16] = 10,
        /// Whether it knows which x goes with which y. If not, it pairs them in ascending order.
        independent: bool = true,
        /// From a finger landing, lifting or being scanned to the guest's interrupt.
        latency_ms: f64 [0, 1000] = 12.0,
        /// Each report is early or late by up to this much, uniformly.
        jitter_ms: f64 [0, 10] = 0.0,
        /// How often it reports while a finger is down, counted from the first to land.
        scan_hz: f64 [10, 1000] = 120.0,
        /// How many of every 100 scans are lost. The seed chooses which.
        dropped_pct: u32 [0, 50] = 0,
        /// How many values its x axis has; if not given, one for each pixel.
        x_steps: Option<u32> [32, 65536],
        /// How many values its y axis has; if not given, one for each pixel.
        y_steps: Option<u32> [32, 65536],
        /// What it does wrong.
        faults: TouchFaults,
    }
}

section! {
    /// Ways for a touchscreen or a pad to spoil gestures.
    TouchFaults {
        /// It reports x as y and y as x.
        swapped_axes: bool = false,
        /// It reports left as right.
        mirrored_x: bool = false,
        /// It reports top as bottom.
        mirrored_y: bool = false,
        /// After those, it turns what it reports clockwise by so many right angles.
        quarter_turns: u32 [0, 3] = 0,
        /// It never sets `BTN_TOUCH`, so Android takes every finger to hover.
        hover_only: bool = false,
        /// It ignores a finger that lands within 300 ms of the last one lifting.
        ignores_double_taps: bool = false,
        /// It loses a finger that gets over half the width or height away from where it landed.
        loses_drags: bool = false,
        /// It loses a finger that moves faster than one width or height a second.
        loses_flings: bool = false,
    }
}

impl TouchFaults {
    /// For the reported x and y: the true axis that it follows, and whether it runs against it.
    pub fn mapping(&self) -> [(usize, bool); 2] {
        let first = usize::from(self.swapped_axes);
        let unturned = [(first, self.mirrored_x), (1 - first, self.mirrored_y)];
        (0..self.quarter_turns).fold(unturned, |[x, (y, backwards)], _| [(y, !backwards), x])
    }
}

impl Touch {
    /// How many values the x and y axes have.
    pub fn steps(&self, display: &Display) -> [u32; 2] {
        [self.x_steps.unwrap_or(display.width_px), self.y_steps.unwrap_or(display.height_px)]
    }

    /// The time between scans.
    pub fn scan_period(&self) -> Nanos {
        nanos_from_ms(1000.0 / self.scan_hz)
    }

    pub(crate) fn check(&self) -> Result<(), Conflict> {
        if self.jitter_ms > self.latency_ms {
            return Err(Conflict::new(
                &["touch.jitter_ms", "touch.latency_ms"],
                "touch.jitter_ms is above touch.latency_ms, so a report could precede its touch",
            ));
        }
        Ok(())
    }
}

choice! {
    /// A button on the case or on the remote control.
    Button {
        /// `KEY_POWER`.
        Power = "power",
        /// `KEY_VOLUMEUP`.
        VolumeUp = "volume_up",
        /// `KEY_VOLUMEDOWN`.
        VolumeDown = "volume_down",
        /// `KEY_HOMEPAGE`.
        Home = "home",
        /// `KEY_BACK`.
        Back = "back",
        /// `KEY_APPSELECT`.
        Recents = "recents",
    }
}

choice! {
    /// The keys that a hardware keyboard has.
    KeyLayout {
        /// There is no keyboard.
        NoKeys = "nokeys",
        /// Letters, digits and the keys that typing needs.
        Qwerty = "qwerty",
        /// Ten digits, star and pound.
        TwelveKey = "12key",
        /// Eight letters that are pressed in chords, which is no format that Android knows.
        Chorded = "chorded",
    }
}

choice! {
    /// The values of Android's `Configuration.navigation`.
    Navigation {
        /// Nothing but touch.
        NoNav = "nonav",
        /// Four directions and a centre key.
        Dpad = "dpad",
        /// A ball that rolls and clicks.
        Trackball = "trackball",
        /// A rotary encoder, such as a crown or a car's knob.
        Wheel = "wheel",
    }
}

section! {
    /// The keys that are built in, or on the remote control.
    Keys {
        /// Its buttons.
        buttons: Vec<Button> = EMPTY,
        /// Its hardware keyboard.
        keyboard: KeyLayout = "nokeys",
        /// Its means of navigating without touch.
        navigation: Navigation = "nonav",
    }
}

choice! {
    /// The controls in the tables of the CDD's 7.2.6.1.
    GamepadControl {
        /// The A button.
        A = "a",
        /// The B button.
        B = "b",
        /// The X button.
        X = "x",
        /// The Y button.
        Y = "y",
        /// The left shoulder button.
        L1 = "l1",
        /// The right shoulder button.
        R1 = "r1",
        /// A click of the left stick.
        LeftClick = "left_click",
        /// A click of the right stick.
        RightClick = "right_click",
        /// The Back button.
        Back = "back",
        /// The Home button.
        Home = "home",
        /// The D-pad's left and right.
        HatX = "hat_x",
        /// The D-pad's up and down.
        HatY = "hat_y",
        /// The left trigger.
        LeftTrigger = "left_trigger",
        /// The right trigger.
        RightTrigger = "right_trigger",
        /// The left stick, sideways.
        LeftX = "left_x",
        /// The left stick, up and down.
        LeftY = "left_y",
        /// The right stick, sideways.
        RightX = "right_x",
        /// The right stick, up and down.
        RightY = "right_y",
    }
}

section! {
    /// A game controller that is built in or comes in the box.
    Gamepad {
        /// The controls that it lacks.
        missing: Vec<GamepadControl> = EMPTY,
        /// The controls that give another event than the CDD's.
        miswired: Vec<GamepadControl> = EMPTY,
    }
}

choice! {
    /// The buttons in the table of the CDD's 7.8.2.2.
    HeadsetButton {
        /// HID usage 0x0CD.
        PlayPause = "play_pause",
        /// HID usage 0x0E9.
        VolumeUp = "volume_up",
        /// HID usage 0x0EA.
        VolumeDown = "volume_down",
        /// HID usage 0x0CF.
        VoiceCommand = "voice_command",
    }
}

section! {
    /// The buttons of a USB headset, on a device whose USB-C port takes one.
    Headset {
        /// The buttons that give another key than the CDD's.
        miswired: Vec<HeadsetButton> = EMPTY,
    }
}
