//! Controls for the facts that are the worst of all the sensors.

use etalon_profile::SensorKind::{self, *};
use etalon_profile::units::round_u32;
use etalon_profile::{Profile, Sensor, Setting, Value};

use super::sensors::{middle_rate_hz, put};
use super::{Control, Settings, dial, options, tidy};
use crate::{Fact, SensorType};

/// November 2023, in milliseconds from 1970.
const UNIX_TIME_MS: f64 = 1.7e12;

/// The factors of real mistakes: g, degrees, gauss, kilopascals, foot-candles, Fahrenheit's steps.
const WRONG_UNITS: [(SensorKind, f64); 6] = [
    (Gyroscope, 57.29578),
    (Accelerometer, 0.1019716),
    (Magnetometer, 0.01),
    (Barometer, 0.1),
    (Light, 0.0929),
    (Temperature, 1.8),
];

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
fn stream_options(profile: &Profile, key: &str, values: [u32; 2]) -> Vec<Settings> {
    let kinds: Vec<SensorKind> =
        profile.sensors.all().map(|it| it.kind).filter(|kind| kind.is_continuous()).collect();
    let sound = kinds.iter().flat_map(|&kind| put(kind, key, Value::none())).collect();
    let faulty = values.iter().zip(kinds.iter().rev().cycle());
    [sound].into_iter().chain(faulty.map(|(&value, &kind)| put(kind, key, value))).collect()
}

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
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
        SENSORS_WORST_TIMESTAMP_OFFSET_MS => offset(0.1, [Accelerometer, Gyroscope])
            .landmark("counted from 1970", |profile| {
                let stamped = profile.sensors.all().filter(|it| it.kind.is_continuous());
                stamped.flat_map(|it| put(it.kind, "timestamp_offset_ms", UNIX_TIME_MS)).collect()
            }),
        SENSORS_WORST_TIMESTAMP_OFFSET_MOTION_MS => offset(0.1, [Magnetometer, Accelerometer]),
        SENSORS_WORST_TIMESTAMP_OFFSET_INERTIAL_MS => offset(0.01, [Accelerometer, Gyroscope]),
        SENSORS_WORST_TIMESTAMP_JITTER_PCT => {
            fault_dial(0.05, "timestamp_jitter_pct", [Gyroscope, Accelerometer], same)
        },
        SENSORS_WORST_GAP_PCT => options(|profile| {
            stream_options(profile, "gap_every", [20, 8]).into_iter().chain(gaps_at_one_rate(profile)).collect()
        }),
        SENSORS_WORST_RATE_CLAIM_ERROR_PCT => {
            false_claim("claims.max_rate_hz", [Gyroscope, Accelerometer], |it, _| it.max_rate_hz)
        },
        SENSORS_WORST_RANGE_CLAIM_ERROR_PCT => false_claim("claims.range", [Magnetometer, Gyroscope], |it, unit| {
            *it.steps().end() as f64 / it.lsb_per_unit * unit
        }),
        SENSORS_WORST_STEP_CLAIM_ERROR_PCT => {
            false_claim("claims.resolution", [Barometer, Gyroscope], |it, unit| unit / it.lsb_per_unit)
        },
        SENSORS_WORST_FIFO_CLAIM_ERROR_PCT => {
            false_claim("claims.fifo_events", [Gyroscope, Accelerometer], |it, _| it.fifo_events.into())
        },
        SENSORS_WORST_TIMESTAMPS_RISE => options(|profile| stream_options(profile, "disorder_every", [10, 100])),
        SENSORS_WORST_GAIN_FACTOR => options(|profile| {
            let there = WRONG_UNITS.into_iter().filter(|it| profile.sensors.get(it.0).is_some());
            let right = there.clone().flat_map(|(kind, _)| put(kind, "gain", 1.0)).collect();
            [right].into_iter().chain(there.map(|(kind, gain)| put(kind, "gain", gain))).collect()
        }),
    }
}

/// Has the first of `kinds` that is there overstate a figure, and all the others tell the truth.
fn false_claim(
    key: &'static str,
    kinds: [SensorKind; 2],
    truth: fn(&Sensor, f64) -> f64,
) -> Control {
    let claim = move |sensor: &Sensor, pct: f64| {
        let unit = SensorType::ALL[sensor.kind as usize].in_android_units();
        let claim = tidy(truth(sensor, unit) / (1.0 - pct / 100.0));
        put(
            sensor.kind,
            key,
            if key.ends_with("events") { Value::from(round_u32(claim)) } else { claim.into() },
        )
    };
    let on = move |profile: &Profile, liar: Option<Sensor>, pct: f64| -> Settings {
        let liar = liar.filter(|_| pct > 0.0);
        let others =
            profile.sensors.all().filter(|it| liar.iter().all(|liar| liar.kind != it.kind));
        let honest = others.flat_map(|it| put(it.kind, key, Value::none()));
        honest.chain(liar.iter().flat_map(|it| claim(it, pct))).collect()
    };
    dial(0.5, move |profile, pct| {
        on(
            profile,
            kinds.into_iter().chain(SensorKind::ALL).find_map(|it| profile.sensors.get(it)),
            pct,
        )
    })
    .landmark("twice the truth", move |profile| on(profile, profile.sensors.all().next(), 50.0))
}

/// Gaps that a checker sees only if it tries more than the fastest rate.
fn gaps_at_one_rate(profile: &Profile) -> Option<Settings> {
    let sensor = profile.sensors.all().next()?;
    let at_hz = put(sensor.kind, "gap_at_hz", middle_rate_hz(&sensor)?);
    Some([put(sensor.kind, "gap_every", 10), at_hz].concat())
}
