//! Controls for the sensors.

use etalon_profile::SensorKind::{self, *};
use etalon_profile::units::round_u32;
use etalon_profile::{Profile, STANDARD_GRAVITY, Sensor, Setting, Value};

use super::{Control, Settings, dial, listing, members, options, set, tidy};
use crate::Fact;
use crate::{SensorKey, SensorType, fact};

/// The factors of real mistakes: g, degrees, gauss, kilopascals, foot-candles, Fahrenheit's steps.
const WRONG_UNITS: [(SensorKind, f64); 6] = [
    (Gyroscope, 57.29578),
    (Accelerometer, 0.1019716),
    (Magnetometer, 0.01),
    (Barometer, 0.1),
    (Light, 0.0929),
    (Temperature, 1.8),
];

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    let of_any = || of_any_sensor(fact, fact.id.sensor?);
    of_any().or_else(|| of_one_sensor(fact)).or_else(|| worst(fact)).or_else(|| declared(fact))
}

fn put(kind: SensorKind, part: &str, value: impl Into<Value>) -> Settings {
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
    } else if is(fact::SENSOR_RANGE) && kind == Accelerometer {
        plain(kind, 0.01, "range_g", |_, g| g)
    } else if is(fact::SENSOR_RESOLUTION_BITS) {
        sensor_dial(kind, 0.01, move |it, bits| {
            put(kind, &format!("lsb_per_{unit}"), tidy(bits.exp2() / 2.0 / highest(it)))
        })
    } else if is_flag(fact::SENSOR_ALIGNED) {
        options(move |_| {
            [["x", "y", "z"], ["y", "x", "z"], ["x", "-y", "z"], ["-x", "-y", "-z"]]
                .map(|axes| put(kind, "axes", axes.to_vec()))
                .into()
        })
    } else if is_flag(fact::SENSOR_RESPONDS) {
        options(move |_| [1.0, 0.002].map(|it| put(kind, &format!("lsb_per_{unit}"), it)).into())
    } else {
        return None;
    })
}

fn of_one_sensor(fact: &'static Fact) -> Option<Control> {
    let along_x = |kind, step, key: &'static str, convert: fn(f64) -> f64| {
        dial(step, move |_, value| put(kind, key, vec![tidy(convert(value.max(0.0))), 0.0, 0.0]))
    };
    by_fact! { fact;
        SENSORS_ACCELEROMETER_NOISE_M_S2 => plain(Accelerometer, 0.0005, "noise_ug_per_rthz", |it, deviation| {
            (deviation / STANDARD_GRAVITY * 1e6 / (it.max_rate_hz / 2.0).sqrt()).round()
        }),
        SENSORS_ACCELEROMETER_NOISE_UG_PER_RTHZ => plain(Accelerometer, 1.0, "noise_ug_per_rthz", |_, it| it),
        SENSORS_GYROSCOPE_VARIANCE_PER_HZ => {
            plain(Gyroscope, 1e-9, "noise_dps_per_rthz", |_, variance| (2.0 * variance).sqrt().to_degrees())
        },
        SENSORS_GYROSCOPE_NOISE_DPS_PER_RTHZ => plain(Gyroscope, 0.0001, "noise_dps_per_rthz", |_, it| it),
        SENSORS_GYROSCOPE_OFFSET_RAD_S => along_x(Gyroscope, 0.0001, "bias_dps", f64::to_degrees),
        SENSORS_MAGNETOMETER_STEP_UT => plain(Magnetometer, 0.01, "lsb_per_ut", |_, step| 1.0 / step),
        SENSORS_MAGNETOMETER_NOISE_UT => plain(Magnetometer, 0.01, "noise_ut", |_, it| it),
        SENSORS_MAGNETOMETER_OFFSET_UT => along_x(Magnetometer, 1.0, "bias_ut", |it| it),
        SENSORS_BAROMETER_NOISE_PA_PER_RTHZ => plain(Barometer, 0.01, "noise_pa_per_rthz", |_, it| it),
        SENSORS_BAROMETER_ERROR_HPA => plain(Barometer, 0.01, "bias_hpa", |_, it| it.max(0.0)),
        SENSORS_BAROMETER_RELATIVE_ERROR_HPA => plain(Barometer, 0.01, "gain", |_, it| 1.0 + it.max(0.0) / 20.0),
        SENSORS_TEMPERATURE_ERROR_C => plain(Temperature, 0.1, "bias_c", |_, it| it.max(0.0)),
    }
}

/// Gives a fault to the first of `kinds` that is there, and takes its excess from all the others.
/// The faults start with different sensors, to show a checker that looks at one only.
fn fault_dial(
    step: f64,
    key: &'static str,
    kinds: [SensorKind; 2],
    convert: fn(&Sensor, f64) -> f64,
) -> Control {
    dial(step, move |profile, value| {
        let setting = |sensor: Sensor| {
            let name = format!("sensors.{}.{key}", sensor.kind.as_str());
            let now = profile.get(&name)?.as_f64()?;
            Some((now.abs(), name, tidy(convert(&sensor, value.max(0.0)))))
        };
        let candidates = kinds.into_iter().chain(SensorKind::ALL);
        let chosen = candidates.filter_map(|kind| setting(profile.sensors.get(kind)?)).next();
        let excessive = (profile.sensors.all().filter_map(setting))
            .filter(|(now, name, limit)| now > limit && chosen.iter().all(|it| it.1 != *name));
        let excessive: Vec<_> = excessive.collect();
        chosen.into_iter().chain(excessive).map(|(_, name, it)| Setting::new(name, it)).collect()
    })
}

/// No sensor has the fault; or else the last continuous one has each of `values`.
fn stream_options(key: &'static str, values: &'static [u32]) -> Control {
    options(move |profile| {
        let kinds: Vec<SensorKind> =
            profile.sensors.all().map(|it| it.kind).filter(|kind| kind.is_continuous()).collect();
        let sound = kinds.iter().flat_map(|&kind| put(kind, key, Value::none())).collect();
        let faulty = values.iter().zip(kinds.iter().rev().cycle());
        [sound].into_iter().chain(faulty.map(|(&value, &kind)| put(kind, key, value))).collect()
    })
}

fn worst(fact: &'static Fact) -> Option<Control> {
    let same = |_: &Sensor, value| value;
    let offset = |step, kinds| fault_dial(step, "timestamp_offset_ms", kinds, same);
    by_fact! { fact;
        SENSORS_WORST_LATENCY_MS => fault_dial(0.1, "latency_ms", [Accelerometer, Gyroscope], same),
        SENSORS_WORST_LATENCY_CONTINUOUS_MS => fault_dial(0.1, "latency_ms", [Barometer, Gyroscope], same),
        SENSORS_WORST_LATENCY_EXCESS_MS => {
            fault_dial(0.1, "latency_ms", [Magnetometer, Accelerometer], |it, ms| {
                ms + 2000.0 / it.max_rate_hz
            })
        },
        SENSORS_WORST_FIRST_SAMPLE_EXCESS_MS => {
            fault_dial(0.1, "startup_ms", [Gyroscope, Accelerometer], |it, ms| {
                ms + 2000.0 / it.max_rate_hz - it.delivery.latency_ms
            })
        },
        SENSORS_WORST_TIMESTAMP_OFFSET_MS => offset(0.1, [Accelerometer, Gyroscope]),
        SENSORS_WORST_TIMESTAMP_OFFSET_MOTION_MS => offset(0.1, [Magnetometer, Accelerometer]),
        SENSORS_WORST_TIMESTAMP_OFFSET_INERTIAL_MS => offset(0.01, [Accelerometer, Gyroscope]),
        SENSORS_WORST_TIMESTAMP_JITTER_PCT => {
            fault_dial(0.05, "timestamp_jitter_pct", [Gyroscope, Accelerometer], same)
        },
        SENSORS_WORST_GAP_PCT => stream_options("gap_every", &[20, 8]),
        SENSORS_WORST_TIMESTAMPS_RISE => stream_options("disorder_every", &[10, 100]),
        SENSORS_WORST_GAIN_FACTOR => options(|profile| {
            let there = WRONG_UNITS.into_iter().filter(|it| profile.sensors.get(it.0).is_some());
            let right = there.clone().flat_map(|(kind, _)| put(kind, "gain", 1.0)).collect();
            [right].into_iter().chain(there.map(|(kind, gain)| put(kind, "gain", gain))).collect()
        }),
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
