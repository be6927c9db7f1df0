//! Which sensors a file says that a device has. Neither format gives figures for them.

use super::ImportError;
use super::description::Description;
use super::field::{Field, quoted};
use super::ini::Ini;
use super::xml::Element;
use crate::SensorKind::{self, *};

/// Each kind, its word in `<sensors>` if the schema has one, and its key in `config.ini`.
const NAMES: [(SensorKind, Option<&str>, &str); 8] = [
    (Accelerometer, Some("Accelerometer"), "hw.accelerometer"),
    (Gyroscope, Some("Gyroscope"), "hw.gyroscope"),
    (Magnetometer, Some("Compass"), "hw.sensors.magnetic_field"),
    (Barometer, Some("Barometer"), "hw.sensors.pressure"),
    (Light, Some("LightSensor"), "hw.sensors.light"),
    (Proximity, Some("ProximitySensor"), "hw.sensors.proximity"),
    (Temperature, None, "hw.sensors.temperature"),
    (Hinge, None, "hw.sensor.hinge"),
];

pub(super) fn read_sdk(hardware: Element<'_>, found: &mut Description) -> Result<(), ImportError> {
    if hardware.children("hinge").next().is_some() {
        found.sensors.insert(Hinge, true);
    }
    if hardware.children("sensors").next().is_none() {
        return Ok(());
    }
    let list = hardware.get("sensors")?.map(|field| field.text).unwrap_or_default();
    let mut words: Vec<&str> = list.split([' ', ',']).filter(|word| !word.is_empty()).collect();
    for (kind, name) in NAMES.into_iter().filter_map(|(kind, name, _)| Some((kind, name?))) {
        let before = words.len();
        words.retain(|word| !word.eq_ignore_ascii_case(name));
        found.sensors.insert(kind, words.len() < before);
    }
    if !words.is_empty() {
        found.note(format!("a profile has no such hardware as {}", quoted(&words.join(" "))));
    }
    Ok(())
}

/// The AVD's own keys win over its definition's list.
pub(super) fn read_avd(
    ini: &Ini<'_>,
    definition: Option<&Description>,
    found: &mut Description,
) -> Result<(), ImportError> {
    found.sensors = definition.map(|it| it.sensors.clone()).unwrap_or_default();
    for (kind, _, key) in NAMES {
        found.sensors.extend(ini.read(key, Field::flag)?.map(|present| (kind, present)));
    }
    Ok(())
}
