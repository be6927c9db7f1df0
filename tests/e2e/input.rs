//! The input devices, as unmodified evtest and the probe see them.

use etalon_profile::Random;
use rand::{RngExt, SeedableRng};

use crate::support::{Scratch, assert_probe_finds_truth, etalon, in_guest};

/// What evtest prints of the input device with this name while `script` runs.
pub(crate) fn evtest(device: &str, name: &str, script: &str) -> String {
    let find =
        format!("grep -lx 'Etalon {name}' /sys/class/input/event*/device/name | cut -d/ -f5");
    let script = format!(
        "set -e; evtest /dev/input/$({find}) & sleep 0.1; {{ {script}; }} >/dev/null; sleep 2; kill -INT $!"
    );
    in_guest(&format!("{device} --with evtest"), &script).text()
}

/// Each report's time in microseconds, and its events as `CODE=VALUE` words.
pub(crate) fn reports(listing: &str) -> Vec<(u64, String)> {
    let (mut reports, mut words) = (Vec::new(), Vec::new());
    for line in listing.lines().filter_map(|line| line.strip_prefix("Event: time ")) {
        let (time, event) = line.split_once(", ").unwrap();
        match event.rsplit_once('(').and_then(|(_, rest)| rest.split_once("), value ")) {
            Some(("MSC_TIMESTAMP", _)) => {}
            Some((code, value)) => words.push(format!("{code}={value}")),
            None => {
                let events = std::mem::take(&mut words).join(" ");
                reports.push((time.replace('.', "").parse().unwrap(), events));
            }
        }
    }
    reports
}

/// The reports that change anything.
pub(crate) fn changes(listing: &str) -> Vec<String> {
    reports(listing).into_iter().map(|(_, events)| events).filter(|it| !it.is_empty()).collect()
}

/// The greatest value that evtest lists for an axis.
pub(crate) fn axis_max(listing: &str, axis: &str) -> u32 {
    let rest = listing.split_once(&format!("({axis})")).unwrap().1.split_once("Max").unwrap().1;
    rest.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn evtest_sees_two_fingers_in_protocol_b_on_axes_apart_from_the_pixels() {
    // 1408 x 792 px on 4096 steps: 352 px is step 1024, and 594 px is step 3072.
    let script =
        "etalon rig tap 352 594 --hold-ms 30; sleep 0.005; etalon rig tap 704 198 --finger 1";
    let listing = evtest("automotive", "touch", script);
    assert_eq!((axis_max(&listing, "ABS_MT_SLOT"), axis_max(&listing, "ABS_X")), (4, 4095));
    assert!(listing.contains("INPUT_PROP_DIRECT"), "{listing}");
    let expected = [
        "ABS_MT_TRACKING_ID=0 ABS_MT_POSITION_X=1024 ABS_MT_POSITION_Y=3072 ABS_X=1024 ABS_Y=3072 BTN_TOUCH=1",
        "ABS_MT_SLOT=1 ABS_MT_TRACKING_ID=1 ABS_MT_POSITION_X=2048 ABS_MT_POSITION_Y=1024",
        "ABS_MT_SLOT=0 ABS_MT_TRACKING_ID=-1 ABS_X=2048 ABS_Y=1024",
        "ABS_MT_SLOT=1 ABS_MT_TRACKING_ID=-1 BTN_TOUCH=0",
    ];
    assert_eq!(changes(&listing), expected);
}

#[test]
fn evtest_sees_the_scan_rate_and_exactly_the_scans_that_are_lost() {
    let device = "phone --set touch.scan_hz=200 --set touch.dropped_pct=7";
    let reports = reports(&evtest(device, "touch", "etalon rig tap 1 1 --hold-ms 1002"));
    // A landing, 200 scans less 14, and a lift.
    assert_eq!(reports.len(), 188);
    for (time_us, _) in &reports[..187] {
        let off_grid_us = (time_us - reports[0].0 + 50) % 5000;
        assert!(off_grid_us < 100, "{time_us} after {}", reports[0].0);
    }
}

#[test]
fn evtest_names_each_control_as_android_expects() {
    for (device, name, commands, expected) in [
        ("phone", "keys", "key volume_up", "KEY_VOLUMEUP=1,KEY_VOLUMEUP=0"),
        ("tv", "keys", "key center", "KEY_SELECT=1,KEY_SELECT=0"),
        ("phone --set keys.keyboard=qwerty", "keys", "key m", "KEY_M=1,KEY_M=0"),
        ("phone", "headset", "headset voice_command", "KEY_VOICECOMMAND=1,KEY_VOICECOMMAND=0"),
        ("tv", "gamepad", "gamepad left_click", "BTN_THUMBL=1,BTN_THUMBL=0"),
        (
            "tv",
            "gamepad",
            "axis hat_y -1; etalon rig axis left_trigger 1",
            "ABS_HAT0Y=-1,ABS_BRAKE=1023",
        ),
        ("watch", "navigation", "rotary -3", "REL_WHEEL=-3"),
        ("tv --set keys.navigation=trackball", "navigation", "trackball 2 -5", "REL_X=2 REL_Y=-5"),
    ] {
        let listing = evtest(device, name, &format!("etalon rig {commands}"));
        assert_eq!(changes(&listing).join(","), expected);
    }
}

#[test]
fn the_rig_refuses_what_the_device_cannot_do() {
    for (device, command, cause) in [
        ("tv", "tap 1 1", "no touchscreen"),
        ("phone", "tap 1080 0", "not on the panel, which is 1080 by 2400"),
        ("phone", "swipe 1 1 NaN 1", "not on the panel"),
        ("phone", "finger up", "finger 0 is not down"),
        ("phone", "key home", "it has power, volume_up, volume_down"),
        ("tv", "axis left_trigger -1", "goes from 0 to 1"),
        ("phone", "photodiode read", "photodiode place"),
        ("phone", "photodiode place 0 2400", "not on the panel"),
    ] {
        etalon(&format!("run {device} -- etalon rig {command}")).exits(2).complains_of(cause);
    }
}

#[test]
fn the_probe_finds_the_truth_about_keys_and_navigation() {
    for preset in
        ["phone", "tv", "watch", "tv --set keys.navigation=trackball --set keys.keyboard=12key"]
    {
        assert_probe_finds_truth(preset, "--facts keys.", "keys.");
    }
}

#[test]
fn the_probe_times_random_touchscreens() {
    let mut random = Random::seed_from_u64(3);
    for seed in 0..6 {
        let jitter_ms = if seed % 2 == 0 { 0.0 } else { random.random_range(0.0..0.6) };
        let device = format!(
            "tv --set seed={seed} --set display.width_px=640 --set display.height_px=480 \
             --set touch.latency_ms={:.3} --set touch.jitter_ms={jitter_ms:.3} \
             --set touch.scan_hz={:.2} --set touch.dropped_pct={} --set touch.contacts={} \
             --set touch.x_steps={} --set touch.direct={}",
            random.random_range(1.0..150.0),
            random.random_range(30.0..480.0),
            random.random_range(0..20),
            random.random_range(1..=16),
            random.random_range(100..8000),
            random.random_bool(0.5),
        );
        assert_probe_finds_truth(&device, "--facts touch.", "touch.");
    }
}

#[test]
fn the_journal_has_a_scenarios_touches_and_repeats_with_the_seed() {
    let scratch = Scratch::new();
    let steps = "format = 1\n[[step]]\nat_ms = 100\nrig = 'swipe 0 0 1000 2000'\n";
    let scenario = scratch.write("swipe.toml", steps);
    let journal = |settings: &str| {
        let path = scratch.path("journal");
        etalon(&format!("run phone {settings} --scenario {scenario} --journal {path} -- sleep 1"))
            .exits(0);
        let text = std::fs::read_to_string(path).unwrap();
        text.lines().skip(1).map(|line| line.parse().unwrap()).collect::<Vec<serde_json::Value>>()
    };
    let steady = journal("");
    let time_of = |event: &str| {
        steady.iter().find(|line| line["event"] == event).unwrap()["time_ns"].as_u64().unwrap()
    };
    assert_eq!(time_of("down") - time_of("start"), 112_000_000);
    assert_eq!(time_of("up") - time_of("start"), 412_000_000);

    let jittery = |seed: u32| journal(&format!("--set touch.jitter_ms=2 --set seed={seed}"));
    assert_eq!(jittery(1), jittery(1));
    assert_ne!(jittery(1), jittery(2));
}
