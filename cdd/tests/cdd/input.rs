//! Input and VR, with verdicts worked out by hand from the CDD's 7.2, 7.8.2.2 and 7.9.

use etalon_cdd::Verdict::{Disputed, Fail, NotApplicable, Pass};

use crate::assert_verdicts;

const PAD: &str = "tv; touch.direct=false; touch.contacts=1";

#[test]
fn a_device_needs_some_way_to_navigate() {
    assert_verdicts(&[
        (15, "7.2/C-0-1", "phone; touch.present=false", Fail),
        (15, "7.2/C-0-1", "watch; touch.present=false", Pass),
        (15, "7.2/C-0-1", "tv; keys.navigation=nonav", Disputed),
        (9, "7.2.1/C-0-1", "phone", NotApplicable),
        (9, "7.2.1/C-0-1", "phone; keys.keyboard=12key", Pass),
        (9, "7.2.1/C-0-1", "phone; keys.keyboard=chorded", Fail),
        (11, "7.2.2/C-0-1", "tv; software.navigation=trackball", Fail),
        (11, "7.2.2/T-0-1", "tv; keys.navigation=wheel", Fail),
        (11, "7.2.7/T", "tv; keys.buttons=['home']", Fail),
        (15, "7.2.4/H-0-1", "tablet; touch.direct=false", Fail),
        (15, "7.2.4/W-0-1", "watch; touch.present=false", Fail),
    ]);
}

#[test]
fn multitouch_flags_must_fit_the_panel() {
    let with = |settings: &str, flag: &str| {
        format!("phone; {settings}; features.add=['android.hardware.touchscreen.multitouch{flag}']")
    };
    let modest = "phone; features.remove=['android.hardware.touchscreen.multitouch.jazzhand']";
    assert_verdicts(&[
        (15, "7.2.4/C-2-1", &with("touch.contacts=5", ".jazzhand"), Pass),
        (15, "7.2.4/C-2-1", &with("touch.contacts=4", ".jazzhand"), Fail),
        (15, "7.2.4/C-2-1", &with("touch.independent=false", ""), Pass),
        (15, "7.2.4/C-2-1", &with("touch.independent=false", ".distinct"), Fail),
        (15, "7.2.4/C-2-1", &with("touch.contacts=1", ".distinct"), NotApplicable),
        (15, "7.2.4/C-2-1", modest, Fail),
    ]);
}

#[test]
fn a_pad_must_not_pass_for_a_touchscreen() {
    let silent = format!("{PAD}; features.remove=['android.hardware.faketouch']");
    let finger = format!("{PAD}; software.touchscreen=finger");
    assert_verdicts(&[
        (9, "7.2.4/C-3-1", &silent, Fail),
        (11, "7.2.4/C-3-1", &silent, Pass),
        (11, "7.2.4/C-3-2", &silent, Fail),
        (11, "7.2.4/C-3-2", "tv; touch.direct=false", Disputed),
        (11, "7.2.4/C-3-3", &finger, Fail),
        (11, "7.2.4/C-3-3", &format!("{finger}; touch.faults.loses_drags=true"), NotApplicable),
        (9, "7.2.5/C-1-7", &finger, Fail),
        (9, "7.2.5/C-1-7", "phone", Disputed),
        (15, "7.2.5/C-1-3", "tv; features.add=['android.hardware.faketouch']", Fail),
        (15, "7.2.5/C-1-6", "phone; touch.faults.loses_flings=true", Fail),
        (15, "7.2.5/C-1-5", "phone; touch.faults.loses_flings=true", Pass),
    ]);
}

#[test]
fn the_gamepads_home_button_left_the_table_in_15() {
    assert_verdicts(&[
        (9, "7.2.6.1/C-1-1", "tv; gamepad.missing=['home']", Fail),
        (9, "7.2.6.1/C-1-2", "tv; gamepad.miswired=['home']", Fail),
        (11, "7.2.6.1/C-1-1", "tv; gamepad.miswired=['home']", Fail),
        (15, "7.2.6.1/C-1-1", "tv; gamepad.miswired=['home']", Pass),
        (15, "7.2.6.1/C-2-1", "tv; features.remove=['android.hardware.gamepad']", Fail),
        (15, "7.2.6.1/C-2-1", "tv; gamepad.missing=['l1']", NotApplicable),
        (11, "7.8.2.2/H-1-1", "phone; headset.miswired=['voice_command']", Fail),
    ]);
}

#[test]
fn the_vr_panels_limits_include_their_ends() {
    assert_verdicts(&[
        (9, "7.9.2/C-1-15", "vr; display.refresh_hz=60", Pass),
        (9, "7.9.2/C-1-15", "vr; display.refresh_hz=59.9; display.claims.refresh_hz=90", Fail),
        (9, "7.9.2/C-1-15", "vr; display.timing.dropped_pct=33", Pass),
        (9, "7.9.2/C-1-15", "vr; display.timing.dropped_pct=34", Disputed),
        (11, "7.9.2/C-1-17", "vr; display.timing.persistence_ms=5", Pass),
        (11, "7.9.2/C-1-17", "vr; display.timing.persistence_ms=none", Fail),
        (11, "7.9.2/C-1-17", "phone", NotApplicable),
        (15, "7.9.2/C-1-23", "vr; display.timing.first_frame_pct=85", Pass),
        (15, "7.9.2/C-1-23", "vr; display.timing.first_frame_pct=84.9", Fail),
        (15, "7.9.2/C-SR#10", "vr; display.timing.first_frame_pct=89.9", Fail),
    ]);
}

#[test]
fn motion_to_photon_is_disputed_between_its_mean_and_its_worst() {
    // Samples every 2 ms that take 1 ms, and frames of 10 ms: 7 ms on average and 13 ms at worst.
    let scanout = |ms: f64| {
        format!(
            "vr; display.refresh_hz=100; sensors.gyroscope.max_rate_hz=500; \
             sensors.gyroscope.latency_ms=1; display.timing.scanout_ms={ms}"
        )
    };
    assert_verdicts(&[
        (15, "7.9.2/C-1-22", &scanout(15.0), Pass),
        (15, "7.9.2/C-1-22", &scanout(15.1), Disputed),
        (15, "7.9.2/C-1-22", &scanout(21.0), Disputed),
        (15, "7.9.2/C-1-22", &scanout(21.1), Fail),
        (15, "7.9.2/C-SR#9", &scanout(7.0), Pass),
        (15, "7.9.2/C-SR#9", &scanout(13.1), Fail),
    ]);
}

#[test]
fn vr_declarations_follow_the_errata() {
    let lacking =
        "vr; graphics.extensions.remove=['GL_OVR_multiview_multisampled_render_to_texture']";
    let unflagged = "vr; features.remove=['android.hardware.vr.high_performance']";
    assert_verdicts(&[
        (9, "7.9.2/C-1-8", lacking, Fail),
        (11, "7.9.2/C-1-8", lacking, Disputed),
        (9, "7.9.2/C-1-6", "vr; graphics.claims.hidden_extensions=['EGL_KHR_wait_sync']", Fail),
        (9, "7.9.2/C-1-1", "vr; processor.cores=1", Fail),
        (9, "7.9.2/C-1-11", "vr; decoders.avc.max_mbps=39", Fail),
        (9, "7.9.2/C-1-12", "vr; decoders.vp9.max_height_px=1080", Pass),
        (9, "7.9.2/C-1-12+should", "vr; decoders.vp9.max_height_px=1080", Fail),
        (9, "7.9.2/C-1-18", "vr; bluetooth.version=4.1", Fail),
        (15, "7.9.1/H-1-1", unflagged, Fail),
        (15, "7.9.1/H-1-1", &format!("{unflagged}; processor.cores=1"), NotApplicable),
    ]);
}

#[test]
fn a_tablet_is_free_of_the_vr_rules() {
    let one_core = |preset| format!("{preset}; software.vr_mode=true; processor.cores=1");
    assert_verdicts(&[
        (11, "7.9.2/C-1-1", &one_core("phone"), Fail),
        (11, "7.9.2/C-1-1", &one_core("tablet"), NotApplicable),
    ]);
}
