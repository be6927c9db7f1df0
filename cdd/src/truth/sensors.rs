//! The truth about the sensors, from the statistics of their noise and steps.

use std::collections::BTreeSet;
use std::f64::consts::SQRT_2;

use etalon_profile::SensorKind::{self, *};
use etalon_profile::units::round_i64;
use etalon_profile::{STANDARD_GRAVITY, Sensor, SensorAxis, Sensors};

use crate::facts::DETECTORS;
use crate::{Facts, Fits, SensorKey, SensorType, fact};

/// The hub switches a sensor on at its next tick, which is this far off on average.
const MEAN_WAIT_FOR_TICK_MS: f64 = 0.125;
/// The lab's magnetic field, until the rig changes it.
const EARTH_FIELD_UT: [f64; 3] = [0.0, 20.0, -40.0];

/// The lab's temperature, and the ends of the span over which 7.3.9 asks for steady readings.
const ROOM_C: f64 = 22.0;
const COLD_C: f64 = 10.0;
const WARM_C: f64 = 40.0;

/// How many readings a checker can be expected to average. Of timestamps it takes more, if they
/// come within its patience.
const MEAN_SAMPLES: f64 = 400.0;
const MOST_STAMPS: f64 = 3000.0;
const PATIENCE_S: f64 = 100.0;

/// Records facts under one sensor's name.
struct Sheet<'a> {
    sensor: SensorType,
    facts: &'a mut Facts,
}

impl Sheet<'_> {
    fn put_error(&mut self, key: SensorKey<f64>, standard_error: f64) {
        key.of(self.sensor).into_iter().for_each(|key| self.facts.put_error(key, standard_error));
    }

    fn put<T>(&mut self, key: SensorKey<T>, value: impl Fits<T>) {
        self.facts.put_for(self.sensor, key, value);
    }
}

pub(super) fn record(sensors: &Sensors, facts: &mut Facts) {
    facts.put(fact::SENSORS_TYPES, Vec::from_iter(types(sensors)));
    for (kind, sensor) in SensorKind::ALL.into_iter().zip(SensorType::ALL) {
        let mut sheet = Sheet { sensor, facts };
        let sensor = sensors.get(kind);
        sheet.put(fact::SENSOR_PRESENT, sensor.is_some());
        if let Some(sensor) = sensor {
            record_timing(&sensor, &mut sheet);
            record_scale(&sensor, &mut sheet);
            record_errors(&sensor, facts);
        }
    }
}

fn record_timing(sensor: &Sensor, sheet: &mut Sheet<'_>) {
    let Sensor { delivery, stream, .. } = sensor;
    sheet.put(fact::SENSOR_MAX_RATE_HZ, sensor.max_rate_hz);
    sheet.put(
        fact::SENSOR_CLAIMS_MAX_RATE_HZ,
        delivery.claims.max_rate_hz.unwrap_or(sensor.max_rate_hz),
    );
    sheet.put(fact::SENSOR_FIFO_EVENTS, sensor.fifo_events);
    sheet.put(
        fact::SENSOR_CLAIMS_FIFO_EVENTS,
        delivery.claims.fifo_events.unwrap_or(sensor.fifo_events),
    );
    sheet.put(fact::SENSOR_LATENCY_MS, delivery.latency_ms);
    sheet.put(
        fact::SENSOR_FIRST_SAMPLE_MS,
        MEAN_WAIT_FOR_TICK_MS + delivery.startup_ms + delivery.latency_ms,
    );
    sheet.put(fact::SENSOR_TIMESTAMP_OFFSET_MS, stream.timestamp_offset_ms);
    if sensor.kind.is_continuous() {
        // A step between two stamps has the jitter of both.
        let jitter_ms = 10.0 * stream.timestamp_jitter_pct / sensor.max_rate_hz / SQRT_2;
        let samples = (PATIENCE_S * sensor.max_rate_hz).clamp(MEAN_SAMPLES, MOST_STAMPS);
        sheet.put_error(fact::SENSOR_TIMESTAMP_OFFSET_MS, jitter_ms / samples.sqrt());
        sheet.put(fact::SENSOR_MIN_RATE_HZ, sensor.min_rate_hz());
        sheet.put(fact::SENSOR_CLAIMS_MIN_RATE_HZ, sensor.min_rate_hz());
        sheet.put(fact::SENSOR_TIMESTAMP_JITTER_PCT, jitter_pct(sensor));
        sheet.put(
            fact::SENSOR_GAP_PCT,
            stream.gap_every.map_or(0.0, |every| 100.0 / f64::from(every)),
        );
        sheet.put(fact::SENSOR_TIMESTAMPS_RISE, stream.disorder_every.is_none());
    }
}

/// The CDD's jitter is the deviation of all steps between timestamps, so gaps and disorder count.
fn jitter_pct(sensor: &Sensor) -> f64 {
    let (stream, gap_every) = (&sensor.stream, sensor.gap_every_at(sensor.max_rate_hz));
    let stamp_in_periods = |number: u32| {
        let lost = gap_every.map_or(0, |every| number / every * stream.gap_samples);
        let swap = match stream.disorder_every.map(|every| every - number % every) {
            Some(2) => 1.0,
            Some(1) => -1.0,
            _ => 0.0,
        };
        f64::from(number + lost) + swap
    };
    let cycle = gap_every.unwrap_or(1) * stream.disorder_every.unwrap_or(1);
    let mean = (stamp_in_periods(cycle) - stamp_in_periods(0)) / f64::from(cycle);
    let squares =
        (0..cycle).map(|n| (stamp_in_periods(n + 1) - stamp_in_periods(n) - mean).powi(2));
    (100.0 * (squares.sum::<f64>() / f64::from(cycle)).sqrt()).hypot(stream.timestamp_jitter_pct)
}

/// Ranges and steps are those of the stimulus, on the worst axis, so no gain can flatter them.
fn record_scale(sensor: &Sensor, sheet: &mut Sheet<'_>) {
    let axes = || 0..sensor.kind.axis_count();
    let least = |figure: &dyn Fn(usize) -> f64| axes().map(figure).fold(f64::INFINITY, f64::min);
    let lsb_per_unit = |axis| sensor.lsb_per_unit * sensor.stretch(axis);
    let range = least(&|axis| *sensor.axis_steps(axis).end() as f64 / lsb_per_unit(axis));
    let readings = least(&|axis| {
        let (lowest, highest) = sensor.axis_steps(axis).into_inner();
        (highest - lowest + 1) as f64
    });
    let coarsest = least(&lsb_per_unit);
    let mut stretches = [0, 1, 2].map(|axis| sensor.stretch(axis));
    stretches.sort_by(f64::total_cmp);

    sheet.put(fact::SENSOR_RANGE, range);
    if readings > 1.0 {
        sheet.put(fact::SENSOR_LSB_PER_UNIT, coarsest);
    }
    sheet.put(fact::SENSOR_GAIN, sensor.stream.gain * stretches[1]);
    sheet.put(fact::SENSOR_RESPONDS, readings > 1.0);
    if readings <= 1.0 && !sensor.kind.is_continuous() {
        // It never reports a change, so it has no timing to show.
        for key in [fact::SENSOR_MAX_RATE_HZ, fact::SENSOR_FIFO_EVENTS] {
            sheet.put_error(key, f64::INFINITY);
        }
    }
    sheet.put(fact::SENSOR_AXES, sensor.axes.map(SensorAxis::as_str).to_vec());
    sheet.put(fact::SENSOR_ALIGNED, sensor.axes == [SensorAxis::X, SensorAxis::Y, SensorAxis::Z]);
    sheet.put(fact::SENSOR_RESOLUTION_BITS, readings.log2());
    if sensor.kind == Barometer {
        sheet.facts.put(fact::SENSORS_BAROMETER_MIN_HPA, *sensor.steps().start() as f64 / coarsest);
    }
    if sensor.kind == Magnetometer {
        sheet.facts.put(fact::SENSORS_MAGNETOMETER_STEP_UT, 1.0 / coarsest);
        let excess_pct = 100.0 * (stretches[2] / stretches[0] - 1.0);
        sheet.facts.put(fact::SENSORS_MAGNETOMETER_SOFT_IRON_PCT, excess_pct);
    }

    let (claims, unit) = (&sensor.delivery.claims, sheet.sensor.in_android_units());
    sheet.put(fact::SENSOR_CLAIMS_RANGE, claims.range.unwrap_or(range * unit));
    sheet.put(fact::SENSOR_CLAIMS_RESOLUTION, claims.resolution.unwrap_or(unit / coarsest));
}

/// Noise, offsets and drift are those of the readings as they are reported.
fn record_errors(sensor: &Sensor, facts: &mut Facts) {
    let fastest_hz = sensor.max_rate_hz;
    let readings = |felt, rate_hz, temperature_c| {
        (0..sensor.kind.axis_count())
            .map(move |axis| read(sensor, felt, axis, rate_hz, temperature_c))
    };
    let deviation_at = |felt, hz| readings(felt, hz, ROOM_C).map(|it| it.1).fold(0.0, f64::max);
    let deviation = |felt| deviation_at(felt, fastest_hz);
    let offset_at = |c| readings([0.0; 3], fastest_hz, c).map(|it| it.0).fold(0.0, f64::hypot);
    let offset = || offset_at(ROOM_C);
    let error = |felt: f64| read(sensor, [felt; 3], 0, fastest_hz, ROOM_C).0 - felt;
    let drift = |felt| {
        let pairs = readings(felt, fastest_hz, COLD_C).zip(readings(felt, fastest_hz, WARM_C));
        pairs.map(|(cold, warm)| (warm.0 - cold.0).abs()).fold(0.0, f64::max) / (WARM_C - COLD_C)
    };
    // Rounding makes the deviation turn on where a reading falls, so this takes it at its worst.
    let noise = sensor.axis_noise_at(fastest_hz).into_iter().fold(0.0, f64::max);
    let spread = noise.hypot((noise * sensor.lsb_per_unit).min(0.5) / sensor.lsb_per_unit);
    let mean_error = spread * sensor.stream.gain / MEAN_SAMPLES.sqrt();
    let drift_error = SQRT_2 * mean_error / (WARM_C - COLD_C);
    let root_band = (fastest_hz / 2.0).sqrt();
    match sensor.kind {
        Accelerometer => {
            let deviation = deviation([0.0, 0.0, 1.0]);
            facts.put(fact::SENSORS_ACCELEROMETER_NOISE_M_S2, deviation * STANDARD_GRAVITY);
            facts.put(fact::SENSORS_ACCELEROMETER_NOISE_UG_PER_RTHZ, deviation * 1e6 / root_band);
            facts.put_mean(fact::SENSORS_ACCELEROMETER_OFFSET_G, offset(), mean_error);
            let [drift, error] = [drift([0.0, 0.0, 1.0]), drift_error].map(|it| it * 1000.0);
            facts.put_mean(fact::SENSORS_ACCELEROMETER_DRIFT_MG_PER_C, drift, error);
        }
        Gyroscope => {
            let variance = |hz: f64| deviation_at([0.0; 3], hz).to_radians().powi(2) / hz;
            let worst = sensor.brisk_rates_hz().into_iter().map(variance).fold(0.0, f64::max);
            facts.put(fact::SENSORS_GYROSCOPE_VARIANCE_PER_HZ, worst);
            facts.put(fact::SENSORS_GYROSCOPE_NOISE_DPS_PER_RTHZ, deviation([0.0; 3]) / root_band);
            let error = mean_error.to_radians();
            facts.put_mean(fact::SENSORS_GYROSCOPE_OFFSET_RAD_S, offset().to_radians(), error);
            let worst_offset = offset_at(COLD_C).max(offset_at(WARM_C));
            facts.put_mean(
                fact::SENSORS_GYROSCOPE_WORST_OFFSET_RAD_S,
                worst_offset.to_radians(),
                error,
            );
            facts.put_mean(fact::SENSORS_GYROSCOPE_DRIFT_DPS_PER_C, drift([0.0; 3]), drift_error);
        }
        Magnetometer => {
            facts.put(fact::SENSORS_MAGNETOMETER_NOISE_UT, deviation(EARTH_FIELD_UT));
            facts.put_mean(fact::SENSORS_MAGNETOMETER_OFFSET_UT, offset(), mean_error);
        }
        Barometer => {
            let density = deviation([1013.25; 3]) * 100.0 / root_band;
            facts.put(fact::SENSORS_BAROMETER_NOISE_PA_PER_RTHZ, density);
            facts.put_mean(fact::SENSORS_BAROMETER_ERROR_HPA, error(1013.25).abs(), mean_error);
            facts.put_mean(
                fact::SENSORS_BAROMETER_RELATIVE_ERROR_HPA,
                (error(1013.25) - error(993.25)).abs(),
                SQRT_2 * mean_error,
            );
            facts.put_mean(
                fact::SENSORS_BAROMETER_DRIFT_HPA_PER_C,
                drift([1013.25; 3]),
                drift_error,
            );
        }
        Temperature => {
            facts.put(
                fact::SENSORS_TEMPERATURE_ERROR_C,
                error(COLD_C).abs().max(error(WARM_C).abs()),
            );
        }
        Light | Proximity | Hinge => {}
    }
}

/// The mean and the standard deviation of what an axis reports.
fn read(
    sensor: &Sensor,
    felt: [f64; 3],
    axis: usize,
    rate_hz: f64,
    temperature_c: f64,
) -> (f64, f64) {
    let (mean, deviation) = after_rounding(
        sensor.senses(felt, axis, temperature_c) * sensor.lsb_per_unit,
        sensor.axis_noise_at(rate_hz)[axis] * sensor.lsb_per_unit,
    );
    let step = sensor.stream.gain / sensor.lsb_per_unit;
    (mean * step, deviation * step)
}

/// The mean and the standard deviation of a normal variable that is rounded to whole numbers.
fn after_rounding(centre: f64, deviation: f64) -> (f64, f64) {
    let nearest = round_i64(centre) as f64;
    if deviation == 0.0 {
        return (nearest, 0.0);
    }
    // From here on, Sheppard's correction is right to seven digits.
    if deviation >= 1.0 {
        return (centre, (deviation.powi(2) + 1.0 / 12.0).sqrt());
    }
    let below = |edge: f64| libm::erf((nearest + edge - centre) / deviation / SQRT_2) / 2.0;
    let chances = (-7..=7).map(f64::from).map(|off| (off, below(off + 0.5) - below(off - 0.5)));
    let [first, second] =
        [1, 2].map(|power| chances.clone().map(|(off, p)| off.powi(power) * p).sum::<f64>());
    (nearest + first, (second - first * first).max(0.0).sqrt())
}

/// The sensor types that the hardware earns, as the profile amends them.
fn types(sensors: &Sensors) -> BTreeSet<&str> {
    let has = |kind| sensors.get(kind).is_some();
    let [accelerometer, gyroscope, magnetometer] =
        [Accelerometer, Gyroscope, Magnetometer].map(has);
    let earned: [(bool, &[&str]); 12] = [
        (accelerometer, &["accelerometer", "accelerometer_uncalibrated"]),
        (accelerometer, &DETECTORS),
        (gyroscope, &["gyroscope", "gyroscope_uncalibrated"]),
        (magnetometer, &["magnetic_field", "magnetic_field_uncalibrated"]),
        (has(Barometer), &["pressure"]),
        (has(Light), &["light"]),
        (has(Proximity), &["proximity"]),
        (has(Temperature), &["ambient_temperature"]),
        (has(Hinge), &["hinge_angle"]),
        (accelerometer && gyroscope, &["gravity", "linear_acceleration", "game_rotation_vector"]),
        (accelerometer && magnetometer, &["geomagnetic_rotation_vector"]),
        (accelerometer && gyroscope && magnetometer, &["rotation_vector"]),
    ];
    let earned = earned.into_iter().filter(|it| it.0).flat_map(|it| it.1.iter().copied());
    earned
        .chain(sensors.add_types.iter().map(|name| name.as_str()))
        .filter(|listed| sensors.remove_types.iter().all(|name| name.as_str() != *listed))
        .collect()
}

pub(super) fn features(sensors: &Sensors) -> impl Iterator<Item = String> {
    let of_hardware = sensors.all().map(|sensor| match sensor.kind {
        Magnetometer => "compass",
        Temperature => "ambient_temperature",
        Hinge => "hinge_angle",
        other => other.as_str(),
    });
    let types = types(sensors);
    let others = [
        types.contains("step_counter").then_some("stepcounter"),
        types.contains("step_detector").then_some("stepdetector"),
        types.contains("heart_rate").then_some("heartrate"),
        types.contains("relative_humidity").then_some("relative_humidity"),
        sensors.hifi.then_some("hifi_sensors"),
    ];
    let names = of_hardware.chain(others.into_iter().flatten());
    names.map(|name| format!("android.hardware.sensor.{name}"))
}
