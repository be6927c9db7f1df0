//! Event queues, composite sensors and direct channels.

use serde_json::Value;

use super::{assert_near, client, measured, number};

const G: f64 = 9.806_65;

/// `command` is the sensor, its period and latency in µs, the time to listen in ms, and rig commands.
fn events(device: &str, command: &str) -> Vec<Value> {
    measured(device, &format!("events {command}")).as_array().unwrap().clone()
}

fn rate_hz(events: &[Value], clock: &str) -> f64 {
    let span_ms = number(&events[events.len() - 1][clock]) - number(&events[0][clock]);
    1e3 * (events.len() - 1) as f64 / span_ms
}

#[track_caller]
fn assert_ends_at(device: &str, command: &str, values: &[f64], within: f64) {
    let last = events(device, command).pop().unwrap();
    for (axis, expected) in values.iter().enumerate() {
        assert_near(
            number(&last["values"][axis]),
            *expected,
            within,
            &format!("{command}: {last}"),
        );
    }
}

#[test]
fn rates_are_read_to_a_thousandth_from_stamps_and_from_arrivals() {
    for (key, name, hz) in [
        ("accelerometer", "accelerometer", 49.9),
        ("gyroscope", "gyroscope", 416.0),
        ("gyroscope", "game_rotation_vector", 104.0),
        ("magnetometer", "magnetic_field_uncalibrated", 25.0),
        ("barometer", "pressure", 12.5),
    ] {
        let device = format!("phone --set sensors.{key}.max_rate_hz={hz}");
        let events = events(&device, &format!("{name} 0 0 4000"));
        for clock in ["stamp_ms", "arrival_ms"] {
            assert_near(rate_hz(&events[5..], clock), hz, hz / 1000.0, &format!("{name} {clock}"));
        }
    }
}

#[test]
fn a_batch_arrives_whole_and_within_its_latency() {
    let device = "phone --set sensors.accelerometer.max_rate_hz=100 --set sensors.accelerometer.fifo_events=300";
    let events = events(device, "accelerometer 10000 500000 2300");
    let batches = events.chunk_by(|a, b| number(&b["arrival_ms"]) - number(&a["arrival_ms"]) < 5.0);
    let sizes = Vec::from_iter(batches.map(<[_]>::len));
    assert!(sizes.len() == 4 && sizes.iter().all(|size| (49..=51).contains(size)), "{sizes:?}");
    assert_near(rate_hz(&events, "stamp_ms"), 100.0, 0.1, "no event is lost");
}

#[test]
fn clients_share_a_sensor_at_the_fastest_rate() {
    client("phone", "sensor-clients").exits(0);
}

#[test]
fn composite_sensors_follow_the_rig() {
    // Stood upright: a quarter turn about x, whose quaternion has sin 45° and cos 45°.
    let upright = "10000 0 3000 'turn --pose 90,0,0'";
    let half = 0.5_f64.sqrt();
    for (name, values, within) in [
        ("gravity", &[0.0, G, 0.0][..], 0.05),
        ("linear_acceleration", &[0.0; 3], 0.1),
        ("rotation_vector", &[half, 0.0, 0.0, half], 0.02),
        ("geomagnetic_rotation_vector", &[half, 0.0, 0.0, half], 0.02),
        ("accelerometer_uncalibrated", &[0.0, G, 0.0, 0.0, 0.0, 0.0], 0.1),
    ] {
        assert_ends_at("phone", &format!("{name} {upright}"), values, within);
    }
    let turn = "10000 0 1500 'turn --dps 0,0,90 --for-ms 1000 --after-ms 200'";
    assert_ends_at("phone", &format!("game_rotation_vector {turn}"), &[0.0, 0.0, half, half], 0.02);
    // Half the gain makes an eighth of a turn of it.
    let weak = "phone --set sensors.gyroscope.gain=0.5";
    assert_ends_at(weak, &format!("game_rotation_vector {turn}"), &[0.0, 0.0, 0.383, 0.924], 0.02);
    let mirrored = r#"phone --set 'sensors.accelerometer.axes=["x","-y","z"]'"#;
    assert_ends_at(mirrored, &format!("gravity {upright}"), &[0.0, -G, 0.0], 0.05);
}

#[test]
fn steps_are_counted_in_the_accelerometers_readings() {
    let bounce = |step: u32| {
        let at_ms = 500 + 500 * step;
        let up = format!("'accelerate --felt 0,0,13 --after-ms {at_ms}'");
        format!("{up} 'accelerate --felt 0,0,8 --after-ms {}' ", at_ms + 200)
    };
    let walk = format!("0 0 4500 {}", String::from_iter((0..7).map(bounce)));
    let listed =
        r#"phone --set 'sensors.add_types=["step_counter","step_detector","significant_motion"]'"#;
    assert_eq!(events(listed, &format!("step_counter {walk}")).pop().unwrap()["count"], 7);
    assert_eq!(events(listed, &format!("step_detector {walk}")).len(), 7);
    assert_eq!(events(listed, &format!("significant_motion {walk}")).len(), 1);
    let numb = format!("{listed} --set sensors.accelerometer.gain=0.1");
    assert_eq!(events(&numb, &format!("step_detector {walk}")).len(), 0);
}

#[test]
fn a_direct_channel_is_a_ring_of_reports_at_the_levels_rate() {
    for (memory, level, nominal_hz) in [("file", 1, 50.0), ("buffer", 3, 800.0)] {
        let device = r#"vr --set 'sensors.direct_channels=["memory_file","hardware_buffer"]'"#;
        let found = measured(device, &format!("direct {memory} {level}"));
        let mut reports = found["reports"].as_array().unwrap().clone();
        reports.sort_by_key(|report| report["counter"].as_u64());
        for pair in reports.windows(2) {
            let step = |field: &str| number(&pair[1][field]) - number(&pair[0][field]);
            assert_eq!((step("counter"), &pair[1]["token"]), (1.0, &found["token"]));
            assert_eq!([&pair[1]["size"], &pair[1]["type"]], [104, 1]);
            assert_near(number(&pair[1]["z"]), G, 0.3, "at rest");
            assert!((0.55..=2.2).contains(&(1e9 / step("ns") / nominal_hz)), "{pair:?}");
        }
    }
    let refused = client("phone", "direct file 1").exits(0).complains_of("no sensor reports into");
    assert!(number(&refused.json()["channel"]) < 0.0);
}
