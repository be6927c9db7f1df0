//! What a sensor reads under steady stimuli: axes, gain, range, step, noise and errors.

use std::io;

use etalon_cdd::SensorType::*;

use etalon_cdd::fact;

use super::bench::{Bench, GRAVITY, per_axis};
use super::statistics::{deviation, grid_step, rounded};

/// A deviation from so many samples has a standard error of 2.2%.
const NOISE_SAMPLES: usize = 1000;
const MEAN_SAMPLES: usize = 16;

pub(super) fn measure(bench: &mut Bench<'_>) -> io::Result<()> {
    if bench.wants(fact::SENSOR_GAIN)
        || bench.wants(fact::SENSOR_AXES)
        || bench.wants(fact::SENSOR_ALIGNED)
        || bench.wants(fact::SENSOR_RESPONDS)
    {
        measure_response(bench)?;
    }
    if bench.wants(fact::SENSOR_RANGE)
        || wants!(bench.wanted, SENSORS_BAROMETER_MIN_HPA)
        || wants_steps(bench)
    {
        measure_range(bench)?;
    }
    if wants_noise(bench) {
        measure_noise(bench)?;
    }
    if wants_errors(bench) {
        measure_errors(bench)?;
    }
    Ok(())
}

fn wants_steps(bench: &Bench<'_>) -> bool {
    bench.wants(fact::SENSOR_LSB_PER_UNIT)
        || bench.wants(fact::SENSOR_RESOLUTION_BITS)
        || bench.kind.sensor == Magnetometer && wants!(bench.wanted, SENSORS_MAGNETOMETER_STEP_UT)
}

fn wants_noise(Bench { kind, wanted, .. }: &Bench<'_>) -> bool {
    match kind.sensor {
        Accelerometer => wants!(
            wanted,
            SENSORS_ACCELEROMETER_NOISE_M_S2,
            SENSORS_ACCELEROMETER_NOISE_UG_PER_RTHZ
        ),
        Gyroscope => {
            wants!(wanted, SENSORS_GYROSCOPE_VARIANCE_PER_HZ, SENSORS_GYROSCOPE_NOISE_DPS_PER_RTHZ)
        }
        Magnetometer => wants!(wanted, SENSORS_MAGNETOMETER_NOISE_UT),
        Barometer => wants!(wanted, SENSORS_BAROMETER_NOISE_PA_PER_RTHZ),
        _ => false,
    }
}

fn wants_errors(Bench { kind, wanted, .. }: &Bench<'_>) -> bool {
    match kind.sensor {
        Accelerometer => wants!(wanted, SENSORS_ACCELEROMETER_OFFSET_G),
        Gyroscope => wants!(wanted, SENSORS_GYROSCOPE_OFFSET_RAD_S),
        Magnetometer => wants!(wanted, SENSORS_MAGNETOMETER_OFFSET_UT),
        Barometer => {
            wants!(wanted, SENSORS_BAROMETER_ERROR_HPA, SENSORS_BAROMETER_RELATIVE_ERROR_HPA)
        }
        Temperature => wants!(wanted, SENSORS_TEMPERATURE_ERROR_C),
        _ => false,
    }
}

pub(super) fn measure_response(bench: &mut Bench<'_>) -> io::Result<()> {
    let [low, high] = bench.kind.levels;
    let before = bench.reading([low; 3], MEAN_SAMPLES)?;
    // For each channel, its strongest response and the axis that it was to.
    let mut strongest = [(0.0_f64, ""); 3];
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate().take(bench.kind.axis_count) {
        let mut stimulus = [low; 3];
        stimulus[axis] = high;
        let after = bench.reading(stimulus, MEAN_SAMPLES)?;
        for (channel, best) in strongest.iter_mut().enumerate() {
            let response = (after[channel] - before[channel]) / (high - low);
            if response.abs() > best.0.abs() {
                *best = (response, name);
            }
        }
    }
    let gain = strongest[0].0.abs();
    bench.put(fact::SENSOR_RESPONDS, gain > 0.0);
    bench.put(fact::SENSOR_GAIN, gain);
    if bench.kind.axis_count == 3 {
        let axes =
            strongest.map(|(sign, name)| format!("{}{name}", if sign < 0.0 { "-" } else { "" }));
        bench.put(fact::SENSOR_ALIGNED, axes == ["x", "y", "z"]);
        bench.put(fact::SENSOR_AXES, axes.to_vec());
    }
    Ok(())
}

fn measure_range(bench: &mut Bench<'_>) -> io::Result<()> {
    let kind = bench.kind;
    let [first, second] = kind.extremes.map(|stimulus| bench.reading([stimulus; 3], 1));
    // A mirrored axis has them the other way round.
    let ends = [first?[0], second?[0]];
    let (lowest, highest) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    if kind.sensor == Barometer {
        bench.facts.put(fact::SENSORS_BAROMETER_MIN_HPA, rounded(lowest));
    }
    bench.put(fact::SENSOR_RANGE, rounded(highest));
    if !wants_steps(bench) {
        return Ok(());
    }
    let Some(step) = grid_step(&[neighbouring_readings(bench)?, ends.into()].concat()) else {
        return Ok(());
    };
    bench.put(fact::SENSOR_LSB_PER_UNIT, rounded(1.0 / step));
    if kind.axis_count == 3 {
        bench.put(fact::SENSOR_RESOLUTION_BITS, (((highest - lowest) / step).round() + 1.0).log2());
    }
    if kind.sensor == Magnetometer {
        bench.facts.put(fact::SENSORS_MAGNETOMETER_STEP_UT, rounded(step));
    }
    Ok(())
}

/// Readings of which two are one step apart. Noise that spans a few steps gives them by itself.
/// Otherwise, a change of the stimulus that is halved again and again is at some time one step.
fn neighbouring_readings(bench: &Bench<'_>) -> io::Result<Vec<f64>> {
    let [low, high] = bench.kind.levels;
    let first_axis = |stimulus: f64, count| -> io::Result<Vec<f64>> {
        Ok(bench.record([stimulus; 3], count)?.iter().map(|it| it.values[0]).collect())
    };
    let at_low = first_axis(low, bench.affordable(300))?;
    let mut readings = at_low.clone();
    let is_noisy = at_low.iter().any(|reading| *reading != at_low[0]);
    for halvings in 0..if is_noisy { 1 } else { 32 } {
        let reading = first_axis(low + (high - low) / 2_f64.powi(halvings), 1)?[0];
        readings.push(reading);
        if reading == at_low[0] {
            break;
        }
    }
    Ok(readings)
}

fn measure_noise(bench: &mut Bench<'_>) -> io::Result<()> {
    let samples = bench.record(bench.kind.rest.0, bench.affordable(NOISE_SAMPLES))?;
    let worst = per_axis(&samples, deviation).into_iter().fold(0.0, f64::max);
    let density = worst / (bench.rate_hz / 2.0).sqrt();
    match bench.kind.sensor {
        Accelerometer => {
            bench.facts.put(fact::SENSORS_ACCELEROMETER_NOISE_M_S2, worst * GRAVITY);
            bench.facts.put(fact::SENSORS_ACCELEROMETER_NOISE_UG_PER_RTHZ, density * 1e6);
        }
        Gyroscope => {
            bench.facts.put(
                fact::SENSORS_GYROSCOPE_VARIANCE_PER_HZ,
                worst.to_radians().powi(2) / bench.rate_hz,
            );
            bench.facts.put(fact::SENSORS_GYROSCOPE_NOISE_DPS_PER_RTHZ, density);
        }
        Magnetometer => bench.facts.put(fact::SENSORS_MAGNETOMETER_NOISE_UT, worst),
        _ => bench.facts.put(fact::SENSORS_BAROMETER_NOISE_PA_PER_RTHZ, density * 100.0),
    }
    Ok(())
}

fn measure_errors(bench: &mut Bench<'_>) -> io::Result<()> {
    let count = bench.affordable(400);
    let error = |felt: f64| io::Result::Ok(bench.reading([felt; 3], count)?[0] - felt);
    let offset =
        || io::Result::Ok(bench.reading([0.0; 3], count)?.into_iter().fold(0.0, f64::hypot));
    match bench.kind.sensor {
        Accelerometer => bench.facts.put(fact::SENSORS_ACCELEROMETER_OFFSET_G, offset()?),
        Gyroscope => bench.facts.put(fact::SENSORS_GYROSCOPE_OFFSET_RAD_S, offset()?.to_radians()),
        Magnetometer => bench.facts.put(fact::SENSORS_MAGNETOMETER_OFFSET_UT, offset()?),
        Barometer => {
            let (at_sea, higher_up) = (error(1013.25)?, error(993.25)?);
            bench.facts.put(fact::SENSORS_BAROMETER_ERROR_HPA, at_sea.abs());
            bench.facts.put(fact::SENSORS_BAROMETER_RELATIVE_ERROR_HPA, (at_sea - higher_up).abs());
        }
        Temperature => bench
            .facts
            .put(fact::SENSORS_TEMPERATURE_ERROR_C, error(10.0)?.abs().max(error(40.0)?.abs())),
        _ => {}
    }
    Ok(())
}
