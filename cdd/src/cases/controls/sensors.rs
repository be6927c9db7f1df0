//! Controls for the sensors.

use etalon_profile::SensorKind::{self, *};
use etalon_profile::units::round_u32;
use etalon_profile::{Profile, STANDARD_GRAVITY, Sensor, Value};

use super::{Control, Settings, dial, listing, members, options, set, tidy};
use crate::Fact;
use crate::{SensorKey, SensorType, fact};

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    let of_any = || of_any_sensor(fact, fact.id.sensor?);
    of_any().or_else(|| of_one_sensor(fact)).or_else(|| declared(fact))
}

pub(super) fn put(kind: SensorKind, part: &str, value: impl Into<Value>) -> Settings {
    set(&format!("sensors.{}.{part}", kind.as_str()), value)
}

/// A dial on a sensor that is there.
fn sensor_dial(
    kind: SensorKind,
    step: f64,
    settings: impl Fn(&Sensor, f64) -> Settings + 'static,
) -> Control {
    dial(step, move |profile, value| {
        profile.sensors.get(kind).map(|sensor| settings(&sensor, value)).unwrap_or_default()
    })
}

fn highest(sensor: &Sensor) -> f64 {
    *sensor.steps().end() as f64 / sensor.lsb_per_unit
}

/// A dial that turns one key of a sensor.
fn plain(
    kind: SensorKind,
    step: f64,
    key: &'static str,
    convert: fn(&Sensor, f64) -> f64,
) -> Control {
    sensor_dial(kind, step, move |it, value| put(kind, key, tidy(convert(it, value))))
}

fn of_any_sensor(fact: &Fact, sensor: SensorType) -> Option<Control> {
    let (kind, [_, unit, _]) = (SensorKind::ALL[sensor as usize], sensor.words());
    let is = |key: SensorKey<f64>| key.of(sensor).is_some_and(|key| fact.is(key));
    let is_flag = |key: SensorKey<bool>| key.of(sensor).is_some_and(|key| fact.is(key));
    // A sensor that is made worse goes on declaring what it did, or a checker that trusts the
    // declaration would get away with it.
    Some(if is(fact::SENSOR_MAX_RATE_HZ) {
        sensor_dial(kind, 0.1, move |it, rate_hz| {
            let declared = it.delivery.claims.max_rate_hz.unwrap_or(it.max_rate_hz);
            let claim = if declared > rate_hz { declared.into() } else { Value::none() };
            [put(kind, "max_rate_hz", rate_hz), put(kind, "claims.max_rate_hz", claim)].concat()
        })
    } else if is(fact::SENSOR_FIFO_EVENTS) {
        sensor_dial(kind, 1.0, move |it, events| {
            let (events, declared) =
                (round_u32(events), it.delivery.claims.fifo_events.unwrap_or(it.fifo_events));
            let claim = if declared > events { declared.into() } else { Value::none() };
            [put(kind, "fifo_events", events), put(kind, "claims.fifo_events", claim)].concat()
        })
    } else if is(fact::SENSOR_MIN_RATE_HZ) {
        dial(0.01, move |_, rate_hz| put(kind, "rates_hz", vec![rate_hz]))
    } else if is(fact::SENSOR_RANGE) && kind.axis_count() == 3 {
        range(kind, ["range_g", "range_dps", "range_ut"][kind as usize])
    } else if is(fact::SENSOR_RANGE) && kind == Proximity {
        // It keeps its number of readings.
        sensor_dial(kind, 0.01, move |it, cm| {
            let lsb_per_cm = (*it.steps().end() as f64 / cm * 1e6).ceil() / 1e6;
            [put(kind, "range_cm", cm), put(kind, "lsb_per_cm", lsb_per_cm)].concat()
        })
    } else if is(fact::SENSOR_RESOLUTION_BITS) {
        sensor_dial(kind, 0.01, move |it, bits| {
            put(kind, &format!("lsb_per_{unit}"), tidy(bits.exp2() / 2.0 / highest(it)))
        })
    } else if is_flag(fact::SENSOR_ALIGNED) {
        options(move |_| {
            [
                ["x", "y", "z"],
                ["y", "x", "z"],
                ["x", "-y", "z"],
                ["-x", "-y", "-z"],
                ["-x", "y", "z"],
                ["x", "y", "-z"],
            ]
            .map(|axes| put(kind, "axes", axes.to_vec()))
            .into()
        })
    } else if is_flag(fact::SENSOR_RESPONDS) {
        options(move |_| [1.0, 0.002].map(|it| put(kind, &format!("lsb_per_{unit}"), it)).into())
    } else {
        return None;
    })
}

/// Moves a fact by the key of the whole sensor, and then on each axis alone.
fn on_each_axis(
    kind: SensorKind,
    control: Control,
    settings: impl Fn(&Sensor, usize, f64) -> Settings + Copy + 'static,
) -> Control {
    ["x", "y", "z"].into_iter().enumerate().fold(control, |control, (axis, name)| {
        control.or_only(format!("on the {name} axis only"), move |profile, value| {
            profile.sensors.get(kind).map(|it| settings(&it, axis, value)).unwrap_or_default()
        })
    })
}

fn one_axis(axis: usize, value: f64, others: f64) -> Vec<f64> {
    (0..3).map(|it| if it == axis { tidy(value) } else { others }).collect()
}

fn range(kind: SensorKind, key: &'static str) -> Control {
    let whole = if kind == Accelerometer {
        plain(kind, 0.01, key, |_, g| g)
    } else {
        dial(0.1, move |_, range| put(kind, key, range))
    };
    on_each_axis(kind, whole, move |it, axis, range| {
        put(kind, "range_factors", one_axis(axis, range / highest(it), 1.0))
    })
    .or_only("with a gain that hides it", move |_, range| {
        [put(kind, key, range), put(kind, "gain", 1.04)].concat()
    })
}

/// `convert` gives the value of the noise's key, of which `per_unit` make one unit of the sensor.
fn noise(
    kind: SensorKind,
    step: f64,
    (key, per_unit): (&'static str, f64),
    convert: fn(&Sensor, f64) -> f64,
) -> Control {
    // At 2 Hz a density is the deviation.
    let factor = move |it: &Sensor, value| convert(it, value) / per_unit / it.noise_at(2.0);
    let control = on_each_axis(kind, plain(kind, step, key, convert), move |it, axis, value| {
        put(kind, "noise_factors", one_axis(axis, factor(it, value), 1.0))
    });
    // A fact that is taken at the fastest rate alone does not move this way.
    control.or_only("at one rate only", move |profile, value| {
        let at_one_rate = |it: Sensor| {
            let factors = put(kind, "noise_factors", vec![tidy(factor(&it, value)); 3]);
            Some([factors, put(kind, "noise_at_hz", middle_rate_hz(&it)?)].concat())
        };
        profile
            .sensors
            .get(kind)
            .filter(|_| kind == Gyroscope)
            .and_then(at_one_rate)
            .unwrap_or_default()
    })
}

/// A rate that is neither the fastest nor the slowest.
pub(super) fn middle_rate_hz(sensor: &Sensor) -> Option<f64> {
    sensor.brisk_rates_hz().get(1).copied()
}

/// For a key with a value for each axis.
fn vector(
    kind: SensorKind,
    step: f64,
    key: &'static str,
    rest: f64,
    convert: fn(f64) -> f64,
) -> Control {
    let on = move |axis, value: f64| put(kind, key, one_axis(axis, convert(value.max(0.0)), rest));
    dial(step, move |_, value| on(0, value))
        .or_only("on the y axis only", move |_, value| on(1, value))
        .or_only("on the z axis only", move |_, value| on(2, value))
}

fn of_one_sensor(fact: &'static Fact) -> Option<Control> {
    const MICRO_G: (&str, f64) = ("noise_ug_per_rthz", 1e6);
    const DPS: (&str, f64) = ("noise_dps_per_rthz", 1.0);
    by_fact! { fact;
        SENSORS_ACCELEROMETER_NOISE_M_S2 => noise(Accelerometer, 0.0005, MICRO_G, |it, deviation| {
            (deviation / STANDARD_GRAVITY * 1e6 / (it.max_rate_hz / 2.0).sqrt()).round()
        }),
        SENSORS_ACCELEROMETER_NOISE_UG_PER_RTHZ => noise(Accelerometer, 1.0, MICRO_G, |_, it| it),
        SENSORS_ACCELEROMETER_DRIFT_MG_PER_C => vector(Accelerometer, 0.05, "drift_mg_per_c", 0.0, |it| it),
        SENSORS_GYROSCOPE_VARIANCE_PER_HZ => noise(Gyroscope, 1e-9, DPS, |_, it| (2.0 * it).sqrt().to_degrees()),
        SENSORS_GYROSCOPE_NOISE_DPS_PER_RTHZ => noise(Gyroscope, 0.0001, DPS, |_, it| it),
        SENSORS_GYROSCOPE_OFFSET_RAD_S => vector(Gyroscope, 0.0001, "bias_dps", 0.0, f64::to_degrees),
        // 40 °C lies 18 degrees from where it is calibrated.
        SENSORS_GYROSCOPE_WORST_OFFSET_RAD_S => vector(Gyroscope, 0.0001, "bias_dps", 0.0, f64::to_degrees)
            .or_only("only when it is warm", |_, rad_s| {
                put(Gyroscope, "drift_dps_per_c", one_axis(0, rad_s.to_degrees() / 18.0, 0.0))
            }),
        SENSORS_GYROSCOPE_DRIFT_DPS_PER_C => vector(Gyroscope, 0.005, "drift_dps_per_c", 0.0, |it| it),
        SENSORS_MAGNETOMETER_STEP_UT => plain(Magnetometer, 0.01, "lsb_per_ut", |_, step| 1.0 / step),
        SENSORS_MAGNETOMETER_NOISE_UT => noise(Magnetometer, 0.01, ("noise_ut", 1.0), |_, it| it),
        SENSORS_MAGNETOMETER_OFFSET_UT => vector(Magnetometer, 1.0, "bias_ut", 0.0, |it| it)
            .or_only("shared by the axes", |_, ut| put(Magnetometer, "bias_ut", vec![tidy(ut / 3_f64.sqrt()); 3])),
        SENSORS_MAGNETOMETER_SOFT_IRON_PCT => vector(Magnetometer, 0.5, "soft_iron", 1.0, |pct| 1.0 + pct / 100.0),
        SENSORS_BAROMETER_DRIFT_HPA_PER_C => plain(Barometer, 0.005, "drift_hpa_per_c", |_, it| it.max(0.0)),
        SENSORS_PROXIMITY_READINGS => plain(Proximity, 1.0, "lsb_per_cm", |it, count| {
            if highest(it) > 0.0 { (count - 1.0) / highest(it) } else { 0.2 * (count - 1.0) }
        }),
        SENSORS_BAROMETER_NOISE_PA_PER_RTHZ => plain(Barometer, 0.01, "noise_pa_per_rthz", |_, it| it),
        SENSORS_BAROMETER_ERROR_HPA => plain(Barometer, 0.01, "bias_hpa", |_, it| it.max(0.0)),
        SENSORS_BAROMETER_RELATIVE_ERROR_HPA => plain(Barometer, 0.01, "gain", |_, it| 1.0 + it.max(0.0) / 20.0),
        SENSORS_TEMPERATURE_ERROR_C => plain(Temperature, 0.1, "bias_c", |_, it| it.max(0.0)),
    }
}

/// As for a device with all four detectors; with fewer, the search turns the dial further.
fn detectors_power(key: &'static str) -> Control {
    dial(0.1, move |_, sum| set(key, tidy(sum / 4.0)))
}

fn declared(fact: &'static Fact) -> Option<Control> {
    by_fact! { fact;
        SENSORS_TYPES => members(|profile, name, listed| {
            let (sensors, name) = (&profile.sensors, name.to_string());
            vec![
                listing("sensors.add_types", &sensors.add_types, &name, listed),
                listing("sensors.remove_types", &sensors.remove_types, &name, !listed),
            ]
        }),
        SENSORS_OFFERS_DIRECT => options(|_| {
            [vec!["accelerometer"], vec![]].map(|types| set("sensors.direct_types", types)).into()
        }),
        SENSORS_POWER_ALL_DETECTORS_STILL_MW => detectors_power("sensors.power.detector_still_mw"),
        SENSORS_POWER_ALL_DETECTORS_MOVING_MW => detectors_power("sensors.power.detector_moving_mw"),
        SENSORS_DECLARES_RESOLUTIONS => options(resolution_claims),
    }
}

fn resolution_claims(profile: &Profile) -> Vec<Settings> {
    let claim = |sensor: Sensor, value| put(sensor.kind, "claims.resolution", value);
    let honest = profile.sensors.all().flat_map(|it| claim(it, Value::none())).collect();
    [honest]
        .into_iter()
        .chain(profile.sensors.all().last().map(|it| claim(it, 0.0.into())))
        .collect()
}
