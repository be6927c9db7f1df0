//! `dumpsys sensorservice`: the declared sensor list.

use etalon_android_protocol::sensors::{Mode, Sensor};

use super::only_if;
use crate::android::Declared;

pub(super) fn dump(declared: &Declared) -> String {
    let sensors = etalon_android_hal::sensors::list(declared);
    let count = sensors.len();
    if count == 0 {
        return "No Sensors on the device\n".into();
    }
    let clients = only_if(declared.release >= 10, " 0 disabled clients");
    let has_info = declared.flag("ro.etalon.sensors.placement_info");
    let list: String = sensors.iter().map(|sensor| entry(sensor, has_info)).collect();
    format!(
        "Sensor Device:\nTotal {count} h/w sensors, {count} running{clients}:\nSensor List:\n{list}"
    )
}

fn entry(sensor: &Sensor, has_info: bool) -> String {
    let &Sensor { ref name, ref string_type, number, mode, wakes, direct_level, .. } = sensor;
    let [ashmem, gralloc] = sensor.direct_kinds;
    let flags = u32::from(wakes)
        | (mode as u32) << 1
        | u32::from(has_info) << 6
        | u32::from(direct_level) << 7
        | u32::from(ashmem) << 10
        | u32::from(gralloc) << 11;
    let traits = [
        ["continuous", "on-change", "one-shot", "special-trigger"][mode as usize].to_owned(),
        match sensor.min_rate_hz {
            0.0 => "maxDelay=0us".into(),
            hz => format!("minRate={hz:.2}Hz"),
        },
        match sensor.max_rate_hz {
            0.0 => format!("minDelay={}us", if mode == Mode::OneShot { -1 } else { 0 }),
            hz => format!("maxRate={hz:.2}Hz"),
        },
        match sensor.fifo_events {
            0 => "no batching".into(),
            events => format!("FIFO (max,reserved) = ({events}, {events}) events"),
        },
        if wakes { "wakeUp" } else { "non-wakeUp" }.into(),
        only_if(has_info, "has-additional-info, "),
    ];
    let memories = only_if(ashmem, "ashmem, ") + &only_if(gralloc, "gralloc, ");
    let direct = format!("\thighest rate level = {direct_level}, support shared mem: {memories}\n");
    format!(
        "{number:#010x}) {name:25} | {:15} | ver: 1 | type: {string_type:>20}({number}) | perm: n/a | \
         flags: {flags:#010x}\n\t{}\n{}",
        "Etalon",
        traits.join(" | "),
        only_if(direct_level > 0, direct),
    )
}
