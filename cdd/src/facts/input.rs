//! Facts about the input devices.

facts! {
    Input;
    SOFTWARE_NAVIGATION: Word = Static("software.navigation", "declared navigation")
        .declared_as("ro.etalon.config.navigation");
    SOFTWARE_TOUCHSCREEN: Word = Static("software.touchscreen", "declared touchscreen")
        .declared_as("ro.etalon.config.touchscreen");
    TOUCH_PRESENT: Flag = Static("touch.present", "has a touchscreen or a pad").on_image(Kept);
    TOUCH_DIRECT: Flag = Static("touch.direct", "has a touchscreen").on_image(Kept);
    TOUCH_CONTACTS: Count = Live("touch.contacts", "number of fingers tracked").on_image(Kept);
    TOUCH_INDEPENDENT_CONTACTS: Count = Live("touch.independent_contacts", "number of fingers tracked independently");
    TOUCH_X_STEPS: Count = Static("touch.x_steps", "number of values of the x axis").on_image(Kept);
    TOUCH_Y_STEPS: Count = Static("touch.y_steps", "number of values of the y axis").on_image(Kept);
    TOUCH_LATENCY_MS: Quantity = Timed("touch.latency_ms", "touch latency", "ms").within(0.1, 0.0);
    TOUCH_JITTER_MS: Quantity = Timed("touch.jitter_ms", "touch jitter", "ms").within(0.1, 0.0);
    TOUCH_SCAN_HZ: Quantity = Timed("touch.scan_hz", "touch scan rate", "Hz").within(0.0, 0.001);
    TOUCH_DROPPED_PCT: Count = Timed("touch.dropped_pct", "share of scans lost", "%");
    TOUCH_REPORTS_POSITION: Flag = Live("touch.reports_position", "reports where a finger is");
    TOUCH_CAN_TAP: Flag = Live("touch.can_tap", "reports a finger going down and up");
    TOUCH_CAN_DOUBLE_TAP: Flag = Live("touch.can_double_tap", "reports both taps of a double tap");
    TOUCH_CAN_DRAG: Flag = Live("touch.can_drag", "follows a drag from corner to corner");
    TOUCH_CAN_FLING: Flag = Live("touch.can_fling", "follows a fling");
    KEYS_BUTTONS: List = Live("keys.buttons", "button list");
    KEYS_KEYBOARD: Word = Static("keys.keyboard", "hardware keyboard");
    KEYS_NAVIGATION: Word = Live("keys.navigation", "navigation hardware");
    GAMEPAD_PRESENT: Flag = Static("gamepad.present", "has a gamepad");
    GAMEPAD_CONTROLS: List = Live("gamepad.controls", "list of the gamepad's controls");
    GAMEPAD_WELL_MAPPED: List = Live("gamepad.well_mapped", "list of gamepad controls that give no wrong event");
    HEADSET_PRESENT: Flag = Static("headset.present", "takes a USB headset");
    HEADSET_WELL_MAPPED: List = Live("headset.well_mapped", "list of headset buttons that give no wrong key");
}
