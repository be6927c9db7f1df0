//! `dumpsys sensorservice`: the declared sensor list.

use super::only_if;
use crate::android::Declared;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Continuous,
    OnChange,
    OneShot,
    Special,
}
use Mode::{Continuous, OnChange, OneShot, Special};

/// Android's name and number for a type, how it reports, and the sensor whose declared rates it has.
const TYPES: [(&str, u32, Mode, &str); 27] = [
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
    ("accelerometer_uncalibrated", 35, Continuous, "accelerometer"),
    ("hinge_angle", 36, OnChange, "hinge"),
    ("accelerometer_limited_axes", 38, Continuous, "accelerometer"),
    ("gyroscope_limited_axes", 39, Continuous, "gyroscope"),
    ("heading", 42, Continuous, ""),
];
/// Types that Android does not define are numbered from here.
const FIRST_PRIVATE_TYPE: u32 = 0x1_0000;

pub(super) fn dump(declared: &Declared) -> String {
    let mut private_numbers = FIRST_PRIVATE_TYPE..;
    let mut types: Vec<_> = declared
        .list("ro.etalon.sensors.types")
        .map(|name| {
            let known = TYPES.into_iter().find(|known| known.0 == name);
            known.unwrap_or_else(|| (name, private_numbers.next().unwrap_or(0), OnChange, ""))
        })
        .collect();
    types.sort_by_key(|&(_, number, ..)| number);
    let count = types.len();
    if count == 0 {
        return "No Sensors on the device\n".into();
    }
    let clients = only_if(declared.release >= 10, " 0 disabled clients");
    let list: String = types.into_iter().map(|sensor| entry(declared, sensor)).collect();
    format!(
        "Sensor Device:\nTotal {count} h/w sensors, {count} running{clients}:\nSensor List:\n{list}"
    )
}

fn entry(declared: &Declared, (name, number, mode, source): (&str, u32, Mode, &str)) -> String {
    let property = |name: &str| format!("ro.etalon.sensors.{name}");
    let rate = |name: &str| declared.number::<f64>(&property(name)).filter(|hz| *hz > 0.0);
    let max_hz = match name {
        "heading" => rate("heading_rate_hz"),
        _ => rate(&format!("{source}.max_rate_hz")),
    };
    let fifo = match name {
        "step_detector" | "game_rotation_vector" => "composite_fifo_events".to_owned(),
        "gravity" | "linear_acceleration" | "orientation" => String::new(),
        _ if name.ends_with("rotation_vector") => String::new(),
        _ => format!("{source}.fifo_events"),
    };
    let wakes = declared.lists(&property("wake_up_types"), name);
    let has_info = declared.flag(&property("placement_info"));
    let (direct_flags, direct_line) = direct_channel(declared, name, max_hz.unwrap_or(0.0));
    let flags = u32::from(wakes) | (mode as u32) << 1 | u32::from(has_info) << 6 | direct_flags;
    let traits = [
        ["continuous", "on-change", "one-shot", "special-trigger"][mode as usize].to_owned(),
        rate(&format!("{source}.min_rate_hz"))
            .map_or("maxDelay=0us".into(), |hz| format!("minRate={hz:.2}Hz")),
        match max_hz {
            Some(hz) => format!("maxRate={hz:.2}Hz"),
            None => format!("minDelay={}us", if mode == OneShot { -1 } else { 0 }),
        },
        match declared.number::<u32>(&property(&fifo)).unwrap_or(0) {
            0 => "no batching".into(),
            events => format!("FIFO (max,reserved) = ({events}, {events}) events"),
        },
        if wakes { "wakeUp" } else { "non-wakeUp" }.into(),
        only_if(has_info, "has-additional-info, "),
    ];
    let owner = if number < FIRST_PRIVATE_TYPE { "android" } else { "etalon" };
    let type_name = format!("{owner}.sensor.{name}");
    format!(
        "{number:#010x}) {name:25} | {:15} | ver: 1 | type: {type_name:>20}({number}) | perm: n/a | \
         flags: {flags:#010x}\n\t{}\n{direct_line}",
        "Etalon",
        traits.join(" | "),
    )
}

/// Its bits among the sensor's flags, and its line.
fn direct_channel(declared: &Declared, name: &str, max_hz: f64) -> (u32, String) {
    if !declared.lists("ro.etalon.sensors.direct_types", name) {
        return (0, String::new());
    }
    // A level's rate may be as low as 55% of its nominal 50, 200 or 800 Hz.
    let level = 1 + u32::from(max_hz >= 110.0) + u32::from(max_hz >= 440.0);
    let kinds = [("memory_file", 1 << 10, "ashmem, "), ("hardware_buffer", 1 << 11, "gralloc, ")];
    let offered =
        kinds.into_iter().filter(|it| declared.lists("ro.etalon.sensors.direct_channels", it.0));
    let words: String = offered.clone().map(|kind| kind.2).collect();
    let flags = offered.fold(level << 7, |flags, kind| flags | kind.1);
    (flags, format!("\thighest rate level = {level}, support shared mem: {words}\n"))
}
