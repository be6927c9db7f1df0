//! The usages and units of each kind of sensor.

use etalon_profile::{STANDARD_GRAVITY, Sensor, SensorKind};

// Linux's codes for units, some of which have their bytes the other way round from HID's.
const DEFAULT_UNIT: u32 = 0;
const METRES_PER_SECOND_SQUARED: u32 = 0x11e0;
const RADIANS_PER_SECOND: u32 = 0x12f0;
const GAUSS: u32 = 0x01e1_f000;
const PASCAL: u32 = 0xf1e1;

/// A sample's values are 32-bit counts of a power of ten of the unit. HID has no other scales, so
/// one step of a sensor is many counts.
pub(super) struct Format {
    pub(super) usage: u16,
    pub(super) fields: &'static [u16],
    pub(super) unit: u32,
    pub(super) exponent: i8,
    /// Counts in one unit of the sensor's kind.
    pub(super) counts_per_unit: f64,
}

impl Format {
    pub(super) fn of(sensor: &Sensor) -> Self {
        let (usage, fields, unit, exponent, per_unit): (_, &[u16], _, i8, f64) = match sensor.kind {
            SensorKind::Accelerometer => {
                (0x73, &[0x453, 0x454, 0x455], METRES_PER_SECOND_SQUARED, -6, STANDARD_GRAVITY)
            }
            SensorKind::Gyroscope => {
                (0x76, &[0x457, 0x458, 0x459], RADIANS_PER_SECOND, -7, 1_f64.to_radians())
            }
            SensorKind::Magnetometer => (0x83, &[0x485, 0x486, 0x487], GAUSS, -7, 0.01),
            SensorKind::Barometer => (0x31, &[0x431], PASCAL, -4, 100.0),
            SensorKind::Light => (0x41, &[0x4d1], DEFAULT_UNIT, -3, 1.0),
            SensorKind::Proximity => (0x11, &[0x4b2], DEFAULT_UNIT, -6, 0.01),
            SensorKind::Temperature => (0x33, &[0x434], DEFAULT_UNIT, -5, 1.0),
            SensorKind::Hinge => (0xe1, &[0x544, 0x545, 0x546], DEFAULT_UNIT, -2, 1.0),
        };
        let counts_per_unit = per_unit * 10_f64.powi((-exponent).into());
        let mut format = Self { usage, fields, unit, exponent, counts_per_unit };
        let highest = *sensor.steps().end() as f64 / sensor.lsb_per_unit * sensor.stream.gain;
        while highest * format.counts_per_unit > f64::from(i32::MAX) {
            format.exponent += 1;
            format.counts_per_unit /= 10.0;
        }
        format
    }
}
