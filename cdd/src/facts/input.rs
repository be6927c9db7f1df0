//! Facts about the input devices.

use super::Fact;

pub(super) fn facts() -> Vec<Fact> {
    vec![
        Fact::flag("touch.present", "has a touchscreen or a pad"),
        Fact::flag("touch.direct", "has a touchscreen"),
        Fact::count("touch.contacts", "number of fingers tracked", ""),
        Fact::count("touch.independent_contacts", "number of fingers tracked independently", ""),
        Fact::count("touch.x_steps", "number of values of the x axis", ""),
        Fact::count("touch.y_steps", "number of values of the y axis", ""),
        Fact::quantity("touch.latency_ms", "touch latency", "ms").within(0.1, 0.0),
        Fact::quantity("touch.jitter_ms", "touch jitter", "ms").within(0.1, 0.0),
        Fact::quantity("touch.scan_hz", "touch scan rate", "Hz").within(0.0, 0.001),
        Fact::count("touch.dropped_pct", "share of scans lost", "%"),
        Fact::flag("touch.reports_position", "reports where a finger is"),
        Fact::flag("touch.can_tap", "reports a finger going down and up"),
        Fact::flag("touch.can_double_tap", "reports both taps of a double tap"),
        Fact::flag("touch.can_drag", "follows a drag from corner to corner"),
        Fact::flag("touch.can_fling", "follows a fling"),
        Fact::list("keys.buttons", "button list"),
        Fact::word("keys.keyboard", "hardware keyboard"),
        Fact::word("keys.navigation", "navigation hardware"),
        Fact::flag("gamepad.present", "has a gamepad"),
        Fact::list("gamepad.controls", "list of the gamepad's controls"),
        Fact::list("gamepad.well_mapped", "list of gamepad controls that give no wrong event"),
        Fact::flag("headset.present", "takes a USB headset"),
        Fact::list("headset.well_mapped", "list of headset buttons that give no wrong key"),
        Fact::word("software.navigation", "declared navigation")
            .declared_as("ro.etalon.config.navigation"),
        Fact::word("software.touchscreen", "declared touchscreen")
            .declared_as("ro.etalon.config.touchscreen"),
    ]
}
