//! The kinds of sensor, as facts name them.

use super::Fact;

/// A kind of sensor. The guest knows no profile, so this repeats the profile's kinds, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum SensorType {
    Accelerometer,
    Gyroscope,
    Magnetometer,
    Barometer,
    Light,
    Proximity,
    Temperature,
    Hinge,
}

use SensorType::*;

/// Those with three axes.
pub(super) const MOTION: &[SensorType] = &[Accelerometer, Gyroscope, Magnetometer];
/// Those that sample all the time.
pub(super) const CONTINUOUS: &[SensorType] = &[Accelerometer, Gyroscope, Magnetometer, Barometer];

impl SensorType {
    /// Every kind.
    pub const ALL: [Self; 8] =
        [Accelerometer, Gyroscope, Magnetometer, Barometer, Light, Proximity, Temperature, Hinge];

    /// Its word in the names of facts and keys.
    pub fn as_str(self) -> &'static str {
        self.words()[0]
    }

    /// Android's units in one of those of its facts.
    pub(crate) fn in_android_units(self) -> f64 {
        match self {
            Accelerometer => 9.806_65,
            Gyroscope => 1_f64.to_radians(),
            _ => 1.0,
        }
    }

    /// Its word, its unit in names and its unit in reasons.
    pub(crate) fn words(self) -> [&'static str; 3] {
        match self {
            Accelerometer => ["accelerometer", "g", "g"],
            Gyroscope => ["gyroscope", "dps", "°/s"],
            Magnetometer => ["magnetometer", "ut", "µT"],
            Barometer => ["barometer", "hpa", "hPa"],
            Light => ["light", "lux", "lx"],
            Proximity => ["proximity", "cm", "cm"],
            Temperature => ["temperature", "c", "°C"],
            Hinge => ["hinge", "deg", "°"],
        }
    }

    /// This sensor's own fact, from one that is declared for several.
    pub(super) fn fact(self, shared: &Fact) -> Option<Fact> {
        let mut fact = shared.sensors.contains(&self).then(|| shared.clone())?;
        let [name, suffix, unit] = self.words();
        let part = match (self, fact.name.as_str()) {
            (Barometer, "range_UNIT") => "max_hpa".into(),
            (_, part) => part.replace("UNIT", suffix),
        };
        let noun = if CONTINUOUS.contains(&self) { "" } else { " sensor" };
        fact.name = format!("sensors.{name}.{part}");
        fact.label = fact.label.replace("SENSOR", &[name, noun].concat());
        fact.property = fact.property.map(|it| &*it.replace("SENSOR", name).leak());
        if fact.unit == "UNIT" {
            fact.unit = unit;
        }
        Some(fact)
    }
}
