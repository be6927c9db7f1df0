//! The hub against values worked out by hand.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use etalon_profile::SensorKind::{self, *};
use etalon_profile::{Profile, Setting};
use etalon_sensors::{Event, Field, Hub, Sample};

const MS: u64 = 1_000_000;

/// A phone's hub without noise. `settings` are keys of `sensors`, separated by spaces.
fn hub(settings: &str) -> Hub {
    let quiet =
        "accelerometer.noise_ug_per_rthz=0 gyroscope.noise_dps_per_rthz=0 magnetometer.noise_ut=0";
    let settings = quiet.split(' ').chain(settings.split_whitespace());
    let settings: Vec<Setting> =
        settings.map(|it| format!("sensors.{it}").parse().unwrap()).collect();
    Hub::new(&Profile::load("phone", &settings).unwrap())
}

/// Switches a sensor on at time 0, as Linux would.
fn start(hub: &mut Hub, kind: SensorKind, interval_ms: u32, batch_ms: u32) -> Option<Event> {
    let head = [kind as u8 + 1, 2, 2];
    let report = [&head[..], &interval_ms.to_le_bytes(), &[0; 4], &batch_ms.to_le_bytes()].concat();
    hub.set_feature_report(&report, 0).unwrap()
}

/// Each sample that arrives by then, with its arrival in milliseconds.
fn until(hub: &mut Hub, end_ms: u64) -> Vec<(u64, Sample)> {
    let mut samples = Vec::new();
    while let Some(now) = hub.next_deadline().filter(|now| *now <= end_ms * MS) {
        hub.deliver(now, |time| time, |_, sample, _| samples.push((now / MS, *sample)));
    }
    samples
}

fn arrivals(hub: &mut Hub, end_ms: u64) -> Vec<u64> {
    until(hub, end_ms).into_iter().map(|(arrival, _)| arrival).collect()
}

fn first_reading(hub: &mut Hub, kind: SensorKind) -> [f64; 3] {
    start(hub, kind, 1, 0);
    until(hub, 21)[0].1.values
}

#[test]
fn samples_come_after_the_start_up_and_the_latency_and_skip_a_gap() {
    let mut hub = hub(
        "gyroscope.startup_ms=30 gyroscope.latency_ms=7 gyroscope.gap_every=4 gyroscope.gap_samples=2",
    );
    start(&mut hub, Gyroscope, 10, 0);
    assert_eq!(arrivals(&mut hub, 110), [37, 47, 57, 67, 97, 107]);
}

#[test]
fn an_interval_gets_the_slowest_rate_that_is_fast_enough() {
    for (interval_ms, rate_hz) in [(1, 200.0), (19, 100.0), (20, 50.0), (5000, 6.25)] {
        let started = start(&mut hub(""), Accelerometer, interval_ms, 0);
        assert_eq!(started, Some(Event::Started { kind: Accelerometer, rate_hz }));
    }
}

#[test]
fn a_batch_leaves_when_the_fifo_is_full_or_its_oldest_sample_has_waited() {
    for (batch_ms, expected) in [(1000, [41, 41, 41, 71]), (15, [36, 36, 56, 56])] {
        let mut hub = hub("accelerometer.fifo_events=3");
        start(&mut hub, Accelerometer, 10, batch_ms);
        assert_eq!(arrivals(&mut hub, 100)[..4], expected);
    }
}

#[test]
fn timestamps_are_offset_and_swapped() {
    let mut hub = hub("accelerometer.timestamp_offset_ms=-3 accelerometer.disorder_every=4");
    start(&mut hub, Accelerometer, 10, 0);
    let stamp = |(_, it): (u64, Sample)| it.taken.saturating_add_signed(it.stamp_error_ns) / MS;
    assert_eq!(Vec::from_iter(until(&mut hub, 61).into_iter().map(stamp)), [17, 27, 47, 37, 57]);
}

#[test]
fn a_reading_is_turned_biased_rounded_clipped_and_scaled() {
    let mut hub = hub(r#"magnetometer.axes=["y","-x","z"] magnetometer.bias_ut=[1,0,0]
        magnetometer.lsb_per_ut=2 magnetometer.range_ut=300 magnetometer.gain=10"#);
    hub.world_from(0).magnetic_field = Field::Felt([5.2, 7.3, -999.0]);
    assert_eq!(first_reading(&mut hub, Magnetometer), [85.0, -50.0, -3000.0]);
}

#[test]
fn one_turn_moves_all_three_motion_sensors() {
    // 4500°/s about x for the 20 ms of start-up stands the device upright, with its back north.
    let expected = [
        (Accelerometer, [0.0, 1.0, 0.0]),
        (Magnetometer, [0.0, -40.0, -20.0]),
        (Gyroscope, [4500.0, 0.0, 0.0]),
    ];
    for (kind, values) in expected {
        let mut hub = hub("gyroscope.range_dps=5000");
        hub.world_from(0).turn(0, [4500.0, 0.0, 0.0], None);
        assert_eq!(first_reading(&mut hub, kind), values);
    }
}

#[test]
fn a_change_is_reported_once_and_no_sooner_than_the_rate_allows() {
    let mut hub = hub("");
    start(&mut hub, Light, 1, 0);
    assert_eq!(arrivals(&mut hub, 30), [21]);
    hub.world_from(30 * MS).light_lux = 12.4;
    let reports = Vec::from_iter(until(&mut hub, 5000).iter().map(|(ms, it)| (*ms, it.values[0])));
    assert_eq!(reports, [(121, 12.0)]);
}
