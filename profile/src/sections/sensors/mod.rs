//! The sensors, and what Android would declare of them.

mod parts;
mod sensor;

pub use parts::{
    Accelerometer, AxisFaults, Barometer, Gyroscope, HingeSensor, LightSensor, Magnetometer,
    ProximitySensor, SensorAxis, SensorClaims, SensorDelivery, SensorStream, Thermometer,
};
pub use sensor::{STANDARD_GRAVITY, Sensor, SensorKind};

use crate::error::Conflict;
use crate::schema::EMPTY;
use crate::{Key, Name, Part, Shape};

choice! {
    /// A kind of memory that sensors can write straight into.
    DirectChannel {
        /// `TYPE_MEMORY_FILE`.
        MemoryFile = "memory_file",
        /// `TYPE_HARDWARE_BUFFER`.
        HardwareBuffer = "hardware_buffer",
    }
}

section! {
    /// The sensors. A type is named as Android's constant, in lower case and without `TYPE_`.
    Sensors {
        /// Whether it has an accelerometer.
        accelerometer: Part<Accelerometer>,
        /// Whether it has a gyroscope.
        gyroscope: Part<Gyroscope>,
        /// Whether it has a magnetometer.
        magnetometer: Part<Magnetometer>,
        /// Whether it has a barometer.
        barometer: Part<Barometer>,
        /// Whether it has a light sensor.
        light: Part<LightSensor>,
        /// Whether it has a proximity sensor.
        proximity: Part<ProximitySensor>,
        /// Whether it has an ambient thermometer.
        temperature: Part<Thermometer>,
        /// Whether it has a hinge angle sensor.
        hinge: Part<HingeSensor>,
        /// Whether it declares high-fidelity sensors.
        hifi: bool = false,
        /// Sensor types that it lists besides those that follow from its hardware.
        add_types: Vec<Name> = EMPTY,
        /// Sensor types that it does not list, whatever its hardware.
        remove_types: Vec<Name> = EMPTY,
        /// The types whose default sensor wakes the device.
        wake_up_types: Vec<Name> = ["significant_motion", "tilt_detector", "proximity", "hinge_angle"],
        /// The types that it offers through a direct channel.
        direct_types: Vec<Name> = EMPTY,
        /// The kinds of direct channel that those offer.
        direct_channels: Vec<DirectChannel> = ["memory_file", "hardware_buffer"],
        /// Whether each sensor tells where in the device it is.
        placement_info: bool = true,
        /// The FIFO that the step detector and the game rotation vector declare.
        composite_fifo_events: u32 [0, 1_000_000] = 300,
        /// The fastest rate that a `heading` sensor declares.
        heading_rate_hz: f64 [0, 1000] = 10.0,
        /// The power that its sensors declare.
        power: SensorPower,
    }
}

section! {
    /// The motion detectors are significant motion, tilt, step detector and step counter.
    SensorPower {
        /// Of each motion detector, while the device lies still.
        detector_still_mw: f64 [0, 100] = 0.1,
        /// Of each motion detector, while the device moves.
        detector_moving_mw: f64 [0, 100] = 0.4,
        /// Of each sensor that is batching.
        batching_mw: f64 [0, 100] = 1.0,
        /// Of the geomagnetic rotation vector.
        geomagnetic_mw: f64 [0, 100] = 2.0,
    }
}

impl Sensors {
    /// The sensors that the device has.
    pub fn all(&self) -> impl Iterator<Item = Sensor> {
        SensorKind::ALL.into_iter().filter_map(|kind| self.get(kind))
    }

    pub(crate) fn check(&self) -> Result<(), Conflict> {
        if let Some(name) = self.add_types.iter().find(|name| self.remove_types.contains(name)) {
            return Err(Conflict::new(
                &["sensors.add_types", "sensors.remove_types"],
                format!("{} is in both sensors.add_types and sensors.remove_types", name.as_str()),
            ));
        }
        if let Some(it) = self.accelerometer.get() {
            let noise = ("noise_ug_per_rthz", it.noise_ug_per_rthz);
            check_axes("accelerometer", &it.axis_faults.0, ("range_g", it.range_g), noise)?;
        }
        if let Some(it) = self.gyroscope.get() {
            let noise = ("noise_dps_per_rthz", it.noise_dps_per_rthz);
            check_axes("gyroscope", &it.axis_faults.0, ("range_dps", it.range_dps), noise)?;
        }
        let Some(it) = self.magnetometer.get() else { return Ok(()) };
        let faults = &it.axis_faults.0;
        check_axes("magnetometer", faults, ("range_ut", it.range_ut), ("noise_ut", it.noise_ut))?;
        let mut axes = it.bias_ut.iter().zip(faults.range_factors);
        if axes.any(|(bias, share)| bias.abs() + 150.0 > it.range_ut * share) {
            let keys = ["bias_ut", "range_ut", "range_factors"]
                .map(|key| format!("sensors.magnetometer.{key}"));
            let message = "the bias leaves the magnetometer less than 150 µT of its range";
            return Err(Conflict { keys: keys.into(), message: message.into() });
        }
        Ok(())
    }
}

/// No one axis may be worse than the key of the whole sensor allows.
fn check_axes(
    sensor: &str,
    faults: &AxisFaults,
    range: (&str, f64),
    noise: (&str, f64),
) -> Result<(), Conflict> {
    for ((key, whole), factors_key, factors) in [
        (range, "range_factors", faults.range_factors),
        (noise, "noise_factors", faults.noise_factors),
    ] {
        if factors == [1.0; 3] {
            continue;
        }
        let [key, factors_key] = [key, factors_key].map(|key| format!("sensors.{sensor}.{key}"));
        let Some(shape @ &Shape::Number(min, max)) = Key::find(&key).map(|it| &it.shape) else {
            continue;
        };
        if let Some(value) =
            factors.map(|it| it * whole).into_iter().find(|it| !(min..=max).contains(it))
        {
            let message = format!("{key} would be {value} on one axis, which is not {shape}");
            return Err(Conflict::new(&[&factors_key, &key], message));
        }
    }
    Ok(())
}
