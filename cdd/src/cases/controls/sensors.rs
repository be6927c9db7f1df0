//! Controls for the sensors.

use etalon_profile::SensorKind::{self, *};
use etalon_profile::units::round_u32;
use etalon_profile::{Profile, STANDARD_GRAVITY, Sensor, Setting, Value};

use super::{Control, Settings, dial, listing, members, options, set, tidy};
use crate::facts::sensors::SENSORS;

/// The factors of real mistakes: g, degrees, gauss, kilopascals, foot-candles, Fahrenheit's steps.
const WRONG_UNITS: [(SensorKind, f64); 6] = [
    (Gyroscope, 57.29578),
    (Accelerometer, 0.1019716),
    (Magnetometer, 0.01),
    (Barometer, 0.1),
    (Light, 0.0929),
    (Temperature, 1.8),
];

pub(super) fn control(name: &str) -> Option<Control> {
    let name = name.strip_prefix("sensors.")?;
    let Some((section, part)) = name.split_once('.') else { return declared(name) };
    match section {
        "worst" => worst(part),
        "power" => detectors_power(part),
        _ => of_sensor(SensorKind::ALL.into_iter().find(|it| it.as_str() == section)?, part),
    }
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

fn of_sensor(kind: SensorKind, part: &str) -> Option<Control> {
    let unit = SENSORS[kind as usize].1;
    let plain = |step, key: &'static str, convert: fn(&Sensor, f64) -> f64| {
        sensor_dial(kind, step, move |it, value| put(kind, key, tidy(convert(it, value))))
    };
    let along_x = |step, key: &'static str, convert: fn(f64) -> f64| {
        dial(step, move |_, value| put(kind, key, vec![tidy(convert(value.max(0.0))), 0.0, 0.0]))
    };
    Some(match part {
        // A sensor that is made worse goes on declaring what it did, or a checker that trusts the
        // declaration would get away with it.
        "max_rate_hz" => sensor_dial(kind, 0.1, move |it, rate_hz| {
            let declared = it.delivery.claims.max_rate_hz.unwrap_or(it.max_rate_hz);
            let claim = if declared > rate_hz { declared.into() } else { Value::none() };
            [put(kind, "max_rate_hz", rate_hz), put(kind, "claims.max_rate_hz", claim)].concat()
        }),
        "fifo_events" => sensor_dial(kind, 1.0, move |it, events| {
            let (events, declared) =
                (round_u32(events), it.delivery.claims.fifo_events.unwrap_or(it.fifo_events));
            let claim = if declared > events { declared.into() } else { Value::none() };
            [put(kind, "fifo_events", events), put(kind, "claims.fifo_events", claim)].concat()
        }),
        "min_rate_hz" => dial(0.01, move |_, rate_hz| put(kind, "rates_hz", vec![rate_hz])),
        "range_g" => plain(0.01, "range_g", |_, g| g),
        "resolution_bits" => sensor_dial(kind, 0.01, move |it, bits| {
            put(kind, &format!("lsb_per_{unit}"), tidy(bits.exp2() / 2.0 / highest(it)))
        }),
        "step_ut" => plain(0.01, "lsb_per_ut", |_, step| 1.0 / step),
        "aligned" => options(move |_| {
            [["x", "y", "z"], ["y", "x", "z"], ["x", "-y", "z"], ["-x", "-y", "-z"]]
                .map(|axes| put(kind, "axes", axes.to_vec()))
                .into()
        }),
        "responds" => options(move |_| {
            [1.0, 0.002].map(|steps| put(kind, &format!("lsb_per_{unit}"), steps)).into()
        }),
        "noise_m_s2" => plain(0.0005, "noise_ug_per_rthz", |it, deviation| {
            (deviation / STANDARD_GRAVITY * 1e6 / (it.max_rate_hz / 2.0).sqrt()).round()
        }),
        "variance_per_hz" => {
            plain(1e-9, "noise_dps_per_rthz", |_, variance| (2.0 * variance).sqrt().to_degrees())
        }
        "noise_ug_per_rthz" => plain(1.0, "noise_ug_per_rthz", |_, density| density),
        "noise_dps_per_rthz" => plain(0.0001, "noise_dps_per_rthz", |_, density| density),
        "noise_pa_per_rthz" => plain(0.01, "noise_pa_per_rthz", |_, density| density),
        "noise_ut" => plain(0.01, "noise_ut", |_, deviation| deviation),
        "offset_rad_s" => along_x(0.0001, "bias_dps", f64::to_degrees),
        "offset_ut" => along_x(1.0, "bias_ut", |offset| offset),
        "error_hpa" => plain(0.01, "bias_hpa", |_, error| error.max(0.0)),
        "relative_error_hpa" => plain(0.01, "gain", |_, error| 1.0 + error.max(0.0) / 20.0),
        "error_c" => plain(0.1, "bias_c", |_, error| error.max(0.0)),
        _ => return None,
    })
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

fn worst(part: &str) -> Option<Control> {
    let same = |_: &Sensor, value| value;
    let offset = |step, kinds| fault_dial(step, "timestamp_offset_ms", kinds, same);
    Some(match part {
        "latency_ms" => fault_dial(0.1, "latency_ms", [Accelerometer, Gyroscope], same),
        "latency_continuous_ms" => fault_dial(0.1, "latency_ms", [Barometer, Gyroscope], same),
        "latency_excess_ms" => {
            fault_dial(0.1, "latency_ms", [Magnetometer, Accelerometer], |it, ms| {
                ms + 2000.0 / it.max_rate_hz
            })
        }
        "first_sample_excess_ms" => {
            fault_dial(0.1, "startup_ms", [Gyroscope, Accelerometer], |it, ms| {
                ms + 2000.0 / it.max_rate_hz - it.delivery.latency_ms
            })
        }
        "timestamp_offset_ms" => offset(0.1, [Accelerometer, Gyroscope]),
        "timestamp_offset_motion_ms" => offset(0.1, [Magnetometer, Accelerometer]),
        "timestamp_offset_inertial_ms" => offset(0.01, [Accelerometer, Gyroscope]),
        "timestamp_jitter_pct" => {
            fault_dial(0.05, "timestamp_jitter_pct", [Gyroscope, Accelerometer], same)
        }
        "gap_pct" => stream_options("gap_every", &[20, 8]),
        "timestamps_rise" => stream_options("disorder_every", &[10, 100]),
        "gain_factor" => options(|profile| {
            let there = WRONG_UNITS.into_iter().filter(|it| profile.sensors.get(it.0).is_some());
            let right = there.clone().flat_map(|(kind, _)| put(kind, "gain", 1.0)).collect();
            [right].into_iter().chain(there.map(|(kind, gain)| put(kind, "gain", gain))).collect()
        }),
        _ => return None,
    })
}

/// As for a device with all four detectors; with fewer, the search turns the dial further.
fn detectors_power(part: &str) -> Option<Control> {
    let key = format!("sensors.power.detector_{}", part.strip_prefix("all_detectors_")?);
    Some(dial(0.1, move |_, sum| set(&key, tidy(sum / 4.0))))
}

fn declared(name: &str) -> Option<Control> {
    Some(match name {
        "types" => members(|profile, name, listed| {
            let (sensors, name) = (&profile.sensors, name.to_string());
            vec![
                listing("sensors.add_types", &sensors.add_types, &name, listed),
                listing("sensors.remove_types", &sensors.remove_types, &name, !listed),
            ]
        }),
        "offers_direct" => options(|_| {
            [vec!["accelerometer"], vec![]].map(|types| set("sensors.direct_types", types)).into()
        }),
        "declares_resolutions" => options(resolution_claims),
        _ => return None,
    })
}

fn resolution_claims(profile: &Profile) -> Vec<Settings> {
    let claim = |sensor: Sensor, value| put(sensor.kind, "claims.resolution", value);
    let honest = profile.sensors.all().flat_map(|it| claim(it, Value::none())).collect();
    [honest]
        .into_iter()
        .chain(profile.sensors.all().last().map(|it| claim(it, 0.0.into())))
        .collect()
}
