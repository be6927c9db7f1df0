//! `etalon ctl`, and changes of the profile while a device runs.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;

use etalon_cdd::{Catalogue, Edition, declarations, truth};
use etalon_profile::{Profile, Setting, Shape};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use crate::live::{Live, eventually};
use crate::support::{Ran, Scratch, command, etalon, in_guest};

/// Leaves the shell in the accelerometer's folder.
const AT_ACCELEROMETER: &str = "cd $(dirname $(grep -lx accel_3d /sys/bus/iio/devices/*/name))";

fn start(options: &str) -> Live {
    Live::start(command(""), options)
}

fn ctl(device: &Live, words: &str) -> Ran {
    Ran::new(words, device.try_ctl(words))
}

fn time_ns(answer: &Value) -> u64 {
    answer["time_ns"].as_u64().unwrap()
}

fn lines_of(device: &Live, source: &str) -> Vec<Value> {
    device.journal().into_iter().filter(|line| line["source"] == source).collect()
}

#[test]
fn status_shows_the_device_and_follows_the_rig() {
    let device = start("foldable");
    device.ctl("rig turn --pose 90,0,0");
    device.ctl("rig light 12");
    let status = device.ctl("status");
    assert_eq!(status["world"]["up"], json!([0.0, 1.0, 0.0]));
    assert_eq!(status["world"]["light_lux"], 12.0);
    assert_eq!(status["displays"][0]["cutouts"], json!([[1560, 0, 96, 96]]));
    // 1840 px at 374 dpi is 124.96 mm.
    assert!(ctl(&device, "status").text().contains("1840 × 2208 px, 125 × 150 mm, 120 Hz, dark"));
    assert!(ctl(&device, "rig ruler").text().contains("width_mm=125\n"));
    ctl(&device, "rig tap 5000 1").exits(2).complains_of("not on the panel");
}

#[test]
fn a_paused_clock_moves_only_by_exact_steps() {
    let device = start("phone --pace realtime");
    let paused = time_ns(&device.ctl("pause"));
    device.ctl("rig tap 100 200");
    assert_eq!(time_ns(&device.ctl("step 11.999999")), paused + 11_999_999);
    assert_eq!(time_ns(&device.ctl("status")), paused + 11_999_999);
    assert_eq!(lines_of(&device, "touch"), [json!(null); 0], "the touch takes 12 ms");
    assert_eq!(time_ns(&device.ctl("step 600000.000001")), paused + 600_012_000_000);
    assert_eq!(device.ctl("status")["paused"], true);
    assert_eq!(time_ns(&lines_of(&device, "touch")[0]), paused + 12_000_000);

    device.ctl("resume");
    let uptime: f64 = device.sh("cut -d ' ' -f 1 /proc/uptime").trim().parse().unwrap();
    assert!(uptime >= 600.0, "{uptime}");
    ctl(&device, "step -1").exits(2).complains_of("not from 0");
}

#[test]
fn pause_cuts_a_long_step_short() {
    let device = start("phone");
    device.leave_running("while sleep 0.001; do :; done");
    let before = time_ns(&device.ctl("status"));
    std::thread::scope(|scope| {
        let step = scope.spawn(|| time_ns(&device.ctl("step 86400000")));
        eventually("the step", || (time_ns(&device.ctl("status")) > before).then_some(()));
        ctl(&device, "step 1").exits(2).complains_of("another step is under way");
        let paused = time_ns(&device.ctl("pause"));
        assert_eq!(step.join().unwrap(), paused);
    });
}

#[test]
fn a_screenshot_shows_what_the_running_guest_drew() {
    let (device, scratch) = (start("watch --with modetest"), Scratch::new());
    let save = format!("screenshot {}", scratch.path("shot.png"));
    ctl(&device, &save).exits(2).complains_of("no frame");
    device.show_bars();
    device.ctl(&save);
    let file = std::io::Cursor::new(std::fs::read(scratch.path("shot.png")).unwrap());
    let mut pixels = vec![0; 454 * 454 * 3];
    png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
    assert_eq!(pixels[(200 * 454 + 100) * 3..][..3], [192, 192, 0], "the second bar is yellow");
    ctl(&device, &format!("{save} --display 7")).exits(2).complains_of("no display 7");
}

#[test]
fn the_guest_the_truth_and_the_journal_follow_a_change() {
    let device = start("phone");
    let tap = "cat /dev/input/event0 >/dev/null & etalon rig tap 5 5; sleep 1; kill $!";
    device.sh(tap);
    let changed = device.ctl("set touch.latency_ms=75 touch.faults.swapped_axes=true");
    assert_eq!(changed["changes"][0], json!({ "key": "touch.latency_ms", "from": 12, "to": 75 }));
    device.sh(tap);

    let downs = lines_of(&device, "touch").into_iter().filter(|line| line["event"] == "down");
    let latencies = downs.map(|line| time_ns(&line) - line["sensed_ns"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(latencies), [12_000_000, 75_000_000]);
    let line = &lines_of(&device, "profile")[0];
    assert_eq!((&line["to"], &line["time_ns"]), (&json!(75), &changed["time_ns"]));

    let measured: Value =
        serde_json::from_str(&device.sh("etalon probe --json --facts touch.")).unwrap();
    assert_eq!(measured["facts"]["touch.reports_position"], false);
    let fresh = "truth phone --json --set touch.latency_ms=75 --set touch.faults.swapped_axes=true";
    assert_eq!(device.ctl("truth"), etalon(fresh).exits(0).json());
}

#[test]
fn the_probe_measures_a_changed_audio_latency() {
    let device = start("phone");
    device.ctl("set audio.output_latency_ms=45");
    let measured = device.sh("etalon probe --json --facts audio.round_trip_ms");
    let measured: Value = serde_json::from_str(&measured).unwrap();
    // 45 out, 15 in and a period of 4.
    for facts in [measured, device.ctl("truth")] {
        assert!((facts["facts"]["audio.round_trip_ms"].as_f64().unwrap() - 64.0).abs() < 0.1);
    }
}

#[test]
fn a_change_that_cannot_be_made_is_refused_by_name_and_changes_nothing() {
    let device = start("phone");
    let before = device.ctl("truth");
    for (setting, cause) in [
        ("display.width_px=720", "display.width_px cannot change while the device runs"),
        ("sensors.gyroscope.range_dps=500", "sensors.gyroscope.range_dps cannot change"),
        ("sensors.hinge.bias_deg=1", "sensors.hinge.bias_deg: this device has no such part"),
        ("sensors.accelerometer.gain=1000", "sensors.accelerometer.gain: the guest's driver"),
        ("touch.jitter_ms=11", "touch.jitter_ms: 11 is not a number from 0 to 10"),
        ("touch.latncy_ms=1", "did you mean touch.latency_ms?"),
        ("touch", "not KEY=VALUE"),
    ] {
        ctl(&device, &format!("set touch.scan_hz=60 {setting}")).exits(2).complains_of(cause);
    }
    assert_eq!(device.ctl("truth"), before);
    assert_eq!(lines_of(&device, "profile").len(), 0);
    assert!(device.sh("etalon rig set touch.scan_hz=60 2>&1").contains("unrecognized subcommand"));
}

#[test]
fn a_scenario_degrades_a_sensor_after_ten_minutes() {
    let scratch = Scratch::new();
    let step = "[[step]]\nat_ms = 600000\nset = ['sensors.accelerometer.bias_g=[0.25, 0, 0]']";
    let scenario = scratch.write("ages.toml", format!("format = 1\n{step}"));
    let read = "cat in_accel_x_raw";
    let script = format!("{AT_ACCELEROMETER}; sleep 599; {read}; sleep 2; {read}");
    let options =
        format!("phone --set sensors.accelerometer.noise_ug_per_rthz=0 --scenario {scenario}");
    // A quarter of 9.80665 m/s², in millionths.
    assert_eq!(in_guest(&options, &script).text().replace("663", "662"), "0\n2451662\n");
}

#[test]
fn a_scenarios_impossible_change_is_refused_before_the_program_runs() {
    let scratch = Scratch::new();
    for (step, cause) in [
        ("set = ['seed=2']", "s.toml:4: set: seed cannot change"),
        ("set = ['touch.scan_hz=1']", "s.toml:4: touch.scan_hz: 1 is not"),
        ("set = []", "s.toml:4: set: give at least one"),
        ("", "s.toml:3: a step needs"),
    ] {
        let path = scratch.write("s.toml", format!("format = 1\n[[step]]\nat_ms = 9000\n{step}"));
        let ran = in_guest(&format!("phone --scenario {path}"), "echo ran");
        assert_eq!(ran.exits(125).complains_of(cause).stdout, "");
    }
}

/// Values at both ends of what a key takes.
fn extremes(shape: &Shape) -> [etalon_profile::Value; 2] {
    use etalon_profile::Value::{Flag, Integer, List, Number};
    match shape {
        Shape::Flag => [false, true].map(Flag),
        &Shape::Integer(low, high) => [low, high].map(Integer),
        &Shape::Number(low, high) => [low, high].map(Number),
        Shape::Choice(words) => [words[0], words[words.len() - 1]].map(Into::into),
        Shape::List(item, len) => extremes(item).map(|it| List(vec![it; len.unwrap_or(1)])),
        other => panic!("no extremes for {other}"),
    }
}

/// The guest keeps the declarations that it booted with, so the truth must keep them too.
#[test]
fn no_key_that_can_change_alters_a_declaration() {
    let catalogue = Catalogue::load(Edition::default()).unwrap();
    let declared = |profile: &Profile| declarations::files(&truth(profile, &catalogue));
    let listed = etalon("ctl set --list").text();
    assert!(listed.contains("sensors.gyroscope.noise_dps_per_rthz\n"));
    for name in listed.lines() {
        let key = etalon_profile::Key::find(name).unwrap();
        let asked = key.default.clone().unwrap_or_else(etalon_profile::Value::none);
        // Setting a key brings its part into being.
        let base = Profile::load("foldable", &[Setting::new(name, asked)]).unwrap();
        let valid = extremes(&key.shape).map(|value| base.with(&[Setting::new(name, value)]).ok());
        for changed in valid.iter().flatten() {
            assert!(declared(changed) == declared(&base), "{name} alters a declaration");
        }
    }
}

#[test]
fn the_socket_is_private_and_goes_with_the_device() {
    let mut device = start("watch");
    let mode = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(&device.socket()), mode(device.socket().parent().unwrap())), (0o600, 0o700));
    device.ctl("stop");
    assert!(device.process.end().success());
    assert!(!device.socket().exists());
    ctl(&device, "status").exits(2).complains_of("no device is running");

    let mut device = start("watch");
    kill_process(Pid::from_child(&device.process.0), Signal::TERM).unwrap();
    assert_eq!(device.process.end().signal(), Some(Signal::TERM.as_raw()));
    assert!(!device.socket().exists());
}

#[test]
fn of_several_devices_one_must_be_named() {
    let first = start("watch");
    let socket = first.socket().with_file_name("second.sock");
    let _second = start(&format!("tv --control {}", socket.display()));
    ctl(&first, "status").exits(2).complains_of("several devices").complains_of("second.sock");
    assert_eq!(first.ctl(&format!("status --control {}", socket.display()))["name"], "tv");
    etalon(&format!("start watch --control {}", socket.display()))
        .exits(3)
        .complains_of("another device or file is there");
}

#[test]
fn an_engine_on_the_hosts_clock_takes_changes_and_refuses_to_pause() {
    let device = start("watch --engine qemu");
    assert_eq!(device.ctl("status")["clock"], "host");
    device.ctl("set touch.latency_ms=40");
    assert_eq!(device.ctl("truth")["facts"]["touch.latency_ms"].as_f64(), Some(40.0));
    for words in ["pause", "step 1"] {
        ctl(&device, words).exits(2).complains_of("cannot be paused or stepped");
    }
}
