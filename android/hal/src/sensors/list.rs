//! The sensor list, as the device declares it.

use etalon_android_protocol::sensors::Mode::{self, Continuous, OnChange, OneShot, Special};
use etalon_android_protocol::sensors::Sensor;

use crate::Declared;

/// Android's name and number for a type, how it reports, and the sensor whose declared rates it has.
const TYPES: [(&str, i32, Mode, &str); 34] = [
    ("accelerometer", 1, Continuous, "accelerometer"),
    ("magnetic_field", 2, Continuous, "magnetometer"),
    ("orientation", 3, Continuous, "magnetometer"),
    ("gyroscope", 4, Continuous, "gyroscope"),
    ("light", 5, OnChange, "light"),
    ("pressure", 6, Continuous, "barometer"),
    ("proximity", 8, OnChange, "proximity"),
    ("gravity", 9, Continuous, "accelerometer"),
    ("linear_acceleration", 10, Continuous, "accelerometer"),
    ("rotation_vector", 11, Continuous, "gyroscope"),
    ("relative_humidity", 12, OnChange, ""),
    ("ambient_temperature", 13, OnChange, "temperature"),
    ("magnetic_field_uncalibrated", 14, Continuous, "magnetometer"),
    ("game_rotation_vector", 15, Continuous, "gyroscope"),
    ("gyroscope_uncalibrated", 16, Continuous, "gyroscope"),
    ("significant_motion", 17, OneShot, ""),
    ("step_detector", 18, Special, ""),
    ("step_counter", 19, OnChange, ""),
    ("geomagnetic_rotation_vector", 20, Continuous, "magnetometer"),
    ("heart_rate", 21, OnChange, ""),
    ("tilt_detector", 22, Special, ""),
    ("pose_6dof", 28, Continuous, ""),
    ("stationary_detect", 29, OneShot, ""),
    ("motion_detect", 30, OneShot, ""),
    ("heart_beat", 31, Special, ""),
    ("low_latency_offbody_detect", 34, OnChange, ""),
    ("accelerometer_uncalibrated", 35, Continuous, "accelerometer"),
    ("hinge_angle", 36, OnChange, "hinge"),
    ("head_tracker", 37, Continuous, ""),
    ("accelerometer_limited_axes", 38, Continuous, "accelerometer"),
    ("gyroscope_limited_axes", 39, Continuous, "gyroscope"),
    ("accelerometer_limited_axes_uncalibrated", 40, Continuous, "accelerometer"),
    ("gyroscope_limited_axes_uncalibrated", 41, Continuous, "gyroscope"),
    ("heading", 42, Continuous, ""),
];
/// Types that Android does not define are numbered from here.
const FIRST_PRIVATE_TYPE: i32 = 0x1_0000;

/// Every sensor, in the order of their numbers.
pub fn list(declared: &Declared) -> Vec<Sensor> {
    let mut private_numbers = FIRST_PRIVATE_TYPE..;
    let mut sensors: Vec<Sensor> = declared
        .list("ro.etalon.sensors.types")
        .map(|name| {
            let known = TYPES.into_iter().find(|known| known.0 == name);
            let private = || (name, private_numbers.next().unwrap_or(0), OnChange, "");
            describe(declared, known.unwrap_or_else(private))
        })
        .collect();
    sensors.sort_by_key(|sensor| sensor.number);
    sensors
}

fn describe(declared: &Declared, (name, number, mode, source): (&str, i32, Mode, &str)) -> Sensor {
    let property = |name: &str| format!("ro.etalon.sensors.{name}");
    let figure = |name: &str| declared.number::<f64>(&property(name)).unwrap_or(0.0);
    let max_rate_hz = match name {
        "heading" => figure("heading_rate_hz"),
        _ => figure(&format!("{source}.max_rate_hz")),
    };
    let fifo = match name {
        "step_detector" | "game_rotation_vector" => "composite_fifo_events".to_owned(),
        "gravity" | "linear_acceleration" | "orientation" => String::new(),
        _ if name.ends_with("rotation_vector") => String::new(),
        _ => format!("{source}.fifo_events"),
    };
    let resolution = match name {
        _ if name.ends_with("rotation_vector") => f32::EPSILON.into(),
        "orientation" => 1.0 / 256.0,
        _ if source.is_empty() => 1.0,
        _ => figure(&format!("{source}.resolution")),
    };
    let is_direct = declared.lists(&property("direct_types"), name);
    // A level's rate may be as low as 55% of its nominal 50, 200 or 800 Hz.
    let level = 1 + u8::from(max_rate_hz >= 110.0) + u8::from(max_rate_hz >= 440.0);
    let owner = if number < FIRST_PRIVATE_TYPE { "android" } else { "etalon" };
    Sensor {
        name: name.into(),
        string_type: format!("{owner}.sensor.{name}"),
        number,
        mode,
        min_rate_hz: figure(&format!("{source}.min_rate_hz")),
        max_rate_hz,
        resolution,
        fifo_events: declared.number(&property(&fifo)).unwrap_or(0),
        wakes: declared.lists(&property("wake_up_types"), name),
        direct_level: if is_direct { level } else { 0 },
        direct_kinds: ["memory_file", "hardware_buffer"]
            .map(|kind| is_direct && declared.lists(&property("direct_channels"), kind)),
    }
}
