//! The choreographer, the looper, the configuration, the log, and misuse of them all.

use super::{assert_near, client, measured, number};

#[test]
fn frame_callbacks_give_the_true_refresh_rate_to_a_hundredth() {
    for (hz, claimed_hz) in [(60.0, 60.0), (59.94, 59.94), (120.0, 120.0), (47.5, 60.0)] {
        let device = format!(
            "watch --set display.refresh_hz={hz} --set display.claims.refresh_hz={claimed_hz}"
        );
        let found = measured(&device, "frames 61");
        let times = &found["times_ns"];
        assert_near(60e9 / (number(&times[60]) - number(&times[0])), hz, 0.01, &device);
        assert_near(1e9 / number(&found["periods_ns"][0]), claimed_hz, 0.01, "what is announced");
        assert_near(number(&found["delayed_ms"]), 100.0 + 500.0 / hz, 501.0 / hz, "a delayed one");
    }
}

#[test]
fn the_looper_times_out_wakes_and_calls_back() {
    client("phone", "looper").exits(0);
}

#[test]
fn the_configuration_is_the_devices() {
    // 1080 and 2400 px at a density of 420 are 411 and 914 dp.
    let phone = measured("phone", "configuration");
    assert_eq!(phone, "en-US sw411 w411 h914 420dpi Normal No Port Normal Finger NoNav v35");
    let tv = measured("tv", "configuration").to_string();
    assert!(tv.contains("Land Television NoTouch DPad"), "{tv}");
}

#[test]
fn the_log_is_formatted_filtered_and_sent_to_standard_error() {
    let lines = "I/tag: 1 2 3 4 five 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9\nW/tag: 1\nW/tag: 2 3\n\
                 F/tag: Assertion failed: x > 0\n";
    // A failed assertion ends in SIGABRT.
    assert_eq!(client("phone", "log").exits(128 + 6).stderr, lines);
}

#[test]
fn bad_handles_and_null_pointers_get_androids_errors() {
    client(r#"vr --set 'sensors.add_types=["pose_6dof"]'"#, "misuse")
        .exits(0)
        .complains_of("AAssetManager_open: Etalon does not provide this")
        .complains_of("android.sensor.pose_6dof is listed, but Etalon computes no events");
}
