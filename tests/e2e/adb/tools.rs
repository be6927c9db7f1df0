//! Android's tools in the guest. The expected texts are worked out by hand from Android's formats.

use serde_json::json;

use super::{Picture, beside};
use crate::support::{Scratch, in_guest};

#[test]
fn overrides_show_until_they_are_reset() {
    let script = "wm size 720x1600; wm density 320; wm size; wm density
        wm size 100dpx9999; wm size | tail -1; wm size reset; wm density reset; wm size; wm density";
    let expected = |tallest: u32| {
        format!(
            "Physical size: 1080x2400\nOverride size: 720x1600\n\
             Physical density: 420\nOverride density: 320\nOverride size: 200x{tallest}\n\
             Physical size: 1080x2400\nPhysical density: 420\n"
        )
    };
    assert_eq!(in_guest("phone --cdd 9", script).text(), expected(4800));
    assert_eq!(in_guest("phone", script).text(), expected(7200));
}

#[test]
fn what_is_not_imitated_or_makes_no_sense_fails_and_says_so() {
    let commands = [
        ("pm install x.apk", "`pm install x.apk` is not provided"),
        ("dumpsys battery", "`dumpsys battery` is not provided"),
        ("logcat -d", "`logcat -d` is not provided"),
        ("cmd wifi status", "`cmd wifi status` is not provided"),
        ("settings get secure android_id", "is not provided"),
        ("settings put system user_rotation 4", "give 0 to 3"),
        ("wm size big", "bad size big"),
        ("wm density 71", "density must be >= 72"),
        ("wm size -d 5", "display 5 is not connected"),
        ("input tap 5000 1", "give 0 to 1080"),
        ("input keyevent NONSENSE", "is not provided"),
        ("screencap -d 1", "no such display"),
    ];
    let script = commands.map(|(line, _)| format!("{line} 2>&1; echo status $?\n")).concat();
    let text = in_guest("phone", &script).text();
    let answers: Vec<&str> = text.split_terminator("status 2\n").collect();
    assert_eq!(answers.len(), commands.len(), "{text}");
    for (answer, (_, cause)) in answers.iter().zip(commands) {
        assert!(answer.contains(cause), "{answer}");
    }
}

#[test]
fn the_configuration_follows_the_edition_the_rotation_and_the_claims() {
    let config = |options: &str, first: &str| {
        in_guest(options, &format!("{first}; am get-config | head -1")).text()
    };
    assert_eq!(
        config("phone", "true"),
        "config: en-rUS-ldltr-sw411dp-w411dp-h914dp-normal-long-notround-widecg-lowdr-port-\
         notnight-420dpi-finger-keysexposed-nokeys-navhidden-nonav-2400x1080-v35\n"
    );
    assert_eq!(
        config("watch --cdd 9", "true"),
        "config: en-rUS-ldltr-sw227dp-w227dp-h227dp-small-notlong-round-lowdr-nowidecg-port-watch-\
         notnight-xhdpi-finger-keysexposed-nokeys-navexposed-wheel-454x454-v28\n"
    );
    let lying =
        "phone --set display.claims.rotated_density=480 --set display.claims.size_class=large";
    let turned = config(lying, "wm user-rotation lock 1");
    assert!(turned.contains("-w800dp-h360dp-large-") && turned.contains("-land-"), "{turned}");
    assert!(config("phone", "wm density 160").contains("-sw1080dp-w1080dp-h2400dp-xlarge-"));
}

#[test]
fn with_auto_rotation_the_screen_follows_the_accelerometer_and_keeps_still_when_flat() {
    let script = "settings put system accelerometer_rotation 1
        for pose in 90,0,0 0,-90,0 0,0,0 -90,0,0 0,90,0; do
            etalon rig turn --pose $pose >/dev/null; sleep 1
            dumpsys display | sed -n 's/.*mCurrentOrientation=//p'
        done";
    assert_eq!(in_guest("phone", script).text(), "0\n1\n1\n2\n3\n");
}

#[test]
fn features_and_vulkan_are_the_declared_ones() {
    let script = "pm list features | grep 'reqGl\\|vulkan.version'
        pm has-feature android.hardware.touchscreen; pm has-feature android.hardware.nfc; echo $?";
    let expected = "feature:reqGlEsVersion=0x30002\n\
        feature:android.hardware.vulkan.version=4206592\ntrue\nfalse\n1\n";
    assert_eq!(in_guest("phone", script).text(), expected);

    let hiding = "phone --set 'graphics.claims.hidden_extensions=[\"VK_KHR_driver_properties\"]'";
    let vulkan = in_guest(hiding, "cmd gpu vkjson").exits(0).json();
    let has = |list: &serde_json::Value, name: &str| {
        list["extensions"].as_array().unwrap().contains(&json!({ "extensionName": name }))
    };
    let device = &vulkan["devices"][0];
    assert_eq!(device["properties"]["apiVersion"], (1 << 22) + (3 << 12));
    assert!(has(&vulkan, "VK_KHR_surface") && has(device, "VK_KHR_swapchain"));
    assert!(!has(device, "VK_KHR_surface") && !has(device, "VK_KHR_driver_properties"));
    assert_eq!(in_guest("watch", "cmd gpu vkjson").exits(0).json()["devices"], json!([]));
}

#[test]
fn a_screenshot_is_the_frame_that_the_panel_shows_as_the_user_would_hold_it() {
    let scratch = Scratch::new();
    let script = format!(
        r#"adb shell 'set -- $(modetest -M virtio_gpu -c | grep -w connected)
            (sleep 1000 | modetest -M virtio_gpu -s $1:1408x792) >/dev/null 2>&1 & sleep 1'
        for turn in 0 1 2 3; do
            adb shell "settings put system user_rotation $turn; screencap -p" >{}$turn
        done"#,
        scratch.path("turned")
    );
    let panel = scratch.path("panel.png");
    beside(&format!("automotive --with modetest --screenshot {panel}"), &script).exits(0);
    let panel = Picture::open(&panel);
    let shots = [0, 1, 2, 3].map(|turn| Picture::open(&scratch.path(&format!("turned{turn}"))));
    assert_eq!(panel.rgb(300, 100), [192, 192, 0], "modetest's yellow bar");
    for (x, y) in (0..792).flat_map(|y| (0..1408).map(move |x| (x, y))) {
        // Turned a quarter anticlockwise, the panel's right edge is on top.
        let places = [(x, y), (y, 1407 - x), (1407 - x, 791 - y), (791 - y, x)];
        for (shot, (across, down)) in shots.iter().zip(places) {
            assert_eq!(shot.rgb(across, down), panel.rgb(x, y), "{x}, {y}");
        }
    }
}

#[test]
fn getevent_describes_the_touchscreen() {
    let text = in_guest("automotive", "getevent -p; getevent -lp").text();
    let range = " : value 0, min 0, max 4095, fuzz 0, flat 0, resolution 0\n";
    for expected in [
        "  name:     \"Etalon touch\"\n  events:\n    KEY (0001): 014a \n",
        &format!("\n                0035 {range}"),
        &format!("\n                ABS_MT_POSITION_Y    {range}"),
        "  input props:\n    INPUT_PROP_DIRECT\n",
    ] {
        assert!(text.contains(expected), "no {expected:?} in {text}");
    }
}

/// What `getevent -l` prints while a command runs, without its padding.
fn events(options: &str, command: &str, pattern: &str) -> Vec<String> {
    let script = format!(
        "getevent -lq >/tmp/log & sleep 0.1; {command}; sleep 1; grep -E '{pattern}' /tmp/log"
    );
    let text = in_guest(options, &script).text();
    text.lines().map(|line| line.split_whitespace().skip(2).collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn a_tap_is_turned_and_scaled_back_onto_the_panel() {
    // At half size and turned, the centre of (10, 20) is (21, 41): 41 from the right, 21 down.
    let tap = "wm size 540x1200; settings put system user_rotation 1; input tap 10 20";
    let options = "phone --set touch.x_steps=1080 --set touch.y_steps=2400";
    assert_eq!(
        events(options, tap, "POSITION|TOUCH"),
        [
            "BTN_TOUCH DOWN",
            "ABS_MT_POSITION_X 0000040e",
            "ABS_MT_POSITION_Y 00000015",
            "BTN_TOUCH UP"
        ]
    );
    let swipe = events(options, "input swipe 100 100 100 500 32", "POSITION_Y");
    assert_eq!(swipe, [100, 200, 300, 400, 500].map(|y| format!("ABS_MT_POSITION_Y {y:08x}")));
}

#[test]
fn keys_arrive_by_name_by_number_and_as_text() {
    let presses = "input keyevent KEYCODE_VOLUME_UP 26 66; input text 'A%s?'";
    let keys = ["VOLUMEUP", "POWER", "ENTER", "LEFTSHIFT", "A", "SPACE", "LEFTSHIFT", "SLASH"];
    assert_eq!(
        events("phone --set keys.keyboard=qwerty", presses, " DOWN"),
        keys.map(|key| format!("KEY_{key} DOWN"))
    );
    in_guest("phone", "input keyevent BACK").exits(0).complains_of("has no KEYCODE_BACK");
}
