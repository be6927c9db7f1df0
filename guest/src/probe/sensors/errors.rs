//! What is wrong with a sensor's readings at rest: noise, offsets and drift.

use std::io;

use etalon_cdd::SensorType::*;
use etalon_cdd::fact;

use super::bench::{Bench, GRAVITY, Rate, Vector, per_axis};
use super::continuous::brisk_rates;
use super::statistics::{deviation, mean};
use crate::rig;

/// A deviation from so many samples has a standard error of 2.2%.
const NOISE_SAMPLES: usize = 1000;
const MEAN_SAMPLES: usize = 400;
const COLD_AND_WARM_C: [f64; 2] = [10.0, 40.0];

pub(super) fn measure(bench: &mut Bench<'_>) -> io::Result<()> {
    if wants_noise(bench) {
        measure_noise(bench)?;
    }
    if wants_errors(bench) {
        measure_errors(bench)?;
    }
    let (key, per_unit) = match bench.kind.sensor {
        Accelerometer => (fact::SENSORS_ACCELEROMETER_DRIFT_MG_PER_C, 1000.0),
        Gyroscope => (fact::SENSORS_GYROSCOPE_DRIFT_DPS_PER_C, 1.0),
        Barometer => (fact::SENSORS_BAROMETER_DRIFT_HPA_PER_C, 1.0),
        _ => return Ok(()),
    };
    let is_gyroscope = bench.kind.sensor == Gyroscope;
    let wants_offset = is_gyroscope && wants!(bench.wanted, SENSORS_GYROSCOPE_WORST_OFFSET_RAD_S);
    if !bench.wanted.has(key) && !wants_offset {
        return Ok(());
    }
    let [(cold, cold_error), (warm, warm_error)] = cold_and_warm(bench)?;
    let change = (0..3).map(|axis| (warm[axis] - cold[axis]).abs()).fold(0.0, f64::max);
    let per_degree = per_unit / (COLD_AND_WARM_C[1] - COLD_AND_WARM_C[0]);
    bench.facts.put_mean(key, change * per_degree, cold_error.hypot(warm_error) * per_degree);
    if is_gyroscope {
        let [cold, warm] = [cold, warm].map(|it| it.into_iter().fold(0.0, f64::hypot));
        let [worst, error] = [cold.max(warm), cold_error.max(warm_error)].map(f64::to_radians);
        bench.facts.put_mean(fact::SENSORS_GYROSCOPE_WORST_OFFSET_RAD_S, worst, error);
    }
    Ok(())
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

/// The mean reading, and its standard error on the noisiest axis.
fn steady(bench: &Bench<'_>, stimulus: Vector) -> io::Result<(Vector, f64)> {
    let samples = bench.record(stimulus, MEAN_SAMPLES)?;
    let spread = per_axis(&samples, deviation).into_iter().fold(0.0, f64::max);
    Ok((per_axis(&samples, mean), spread / (samples.len() as f64).sqrt()))
}

/// What it reads at rest.
fn cold_and_warm(bench: &Bench<'_>) -> io::Result<[(Vector, f64); 2]> {
    let heat =
        |celsius: f64| rig::call(&["temperature", &celsius.to_string()]).map_err(io::Error::other);
    let [cold, warm] =
        COLD_AND_WARM_C.map(|celsius| heat(celsius).and_then(|_| steady(bench, bench.kind.rest.0)));
    heat(22.0)?;
    Ok([cold?, warm?])
}

/// Of the noisiest axis.
fn deviation_at(bench: &Bench<'_>, rate: Rate) -> io::Result<f64> {
    let samples = bench.record_at(rate, bench.kind.rest.0, bench.affordable(NOISE_SAMPLES))?;
    Ok(per_axis(&samples, deviation).into_iter().fold(0.0, f64::max))
}

fn measure_noise(bench: &mut Bench<'_>) -> io::Result<()> {
    let worst = deviation_at(bench, bench.fastest())?;
    let density = worst / (bench.rate_hz / 2.0).sqrt();
    match bench.kind.sensor {
        Accelerometer => {
            bench.facts.put(fact::SENSORS_ACCELEROMETER_NOISE_M_S2, worst * GRAVITY);
            bench.facts.put(fact::SENSORS_ACCELEROMETER_NOISE_UG_PER_RTHZ, density * 1e6);
        }
        Gyroscope => {
            if wants!(bench.wanted, SENSORS_GYROSCOPE_VARIANCE_PER_HZ) {
                let mut variance = worst.to_radians().powi(2) / bench.rate_hz;
                for rate in brisk_rates(bench)?.into_iter().skip(1) {
                    variance =
                        variance.max(deviation_at(bench, rate)?.to_radians().powi(2) / rate.hz);
                }
                bench.facts.put(fact::SENSORS_GYROSCOPE_VARIANCE_PER_HZ, variance);
            }
            bench.facts.put(fact::SENSORS_GYROSCOPE_NOISE_DPS_PER_RTHZ, density);
        }
        Magnetometer => bench.facts.put(fact::SENSORS_MAGNETOMETER_NOISE_UT, worst),
        _ => bench.facts.put(fact::SENSORS_BAROMETER_NOISE_PA_PER_RTHZ, density * 100.0),
    }
    Ok(())
}

fn measure_errors(bench: &mut Bench<'_>) -> io::Result<()> {
    let miss = |felt: f64| steady(bench, [felt; 3]).map(|(mean, error)| (mean[0] - felt, error));
    let (key, per_unit) = match bench.kind.sensor {
        Accelerometer => (fact::SENSORS_ACCELEROMETER_OFFSET_G, 1.0),
        Gyroscope => (fact::SENSORS_GYROSCOPE_OFFSET_RAD_S, 1_f64.to_radians()),
        Magnetometer => (fact::SENSORS_MAGNETOMETER_OFFSET_UT, 1.0),
        Barometer => {
            let ((at_sea, error), (higher_up, other_error)) = (miss(1013.25)?, miss(993.25)?);
            bench.facts.put_mean(fact::SENSORS_BAROMETER_ERROR_HPA, at_sea.abs(), error);
            let (between, error) = ((at_sea - higher_up).abs(), error.hypot(other_error));
            bench.facts.put_mean(fact::SENSORS_BAROMETER_RELATIVE_ERROR_HPA, between, error);
            return Ok(());
        }
        _ => {
            let worst = miss(10.0)?.0.abs().max(miss(40.0)?.0.abs());
            bench.facts.put(fact::SENSORS_TEMPERATURE_ERROR_C, worst);
            return Ok(());
        }
    };
    let (offset, error) = steady(bench, [0.0; 3])?;
    let length = offset.into_iter().fold(0.0, f64::hypot);
    bench.facts.put_mean(key, length * per_unit, error * per_unit);
    Ok(())
}
