//! What a sensor reads under steady stimuli: axes, gain, range, step, noise and errors.

use std::io;

use super::bench::{Bench, GRAVITY, per_axis};
use super::statistics::{deviation, grid_step, rounded};

/// A deviation from so many samples has a standard error of 2.2%.
const NOISE_SAMPLES: usize = 1000;
const MEAN_SAMPLES: usize = 16;

pub(super) fn measure(bench: &mut Bench<'_>) -> io::Result<()> {
    if bench.wants(&["gain", "axes", "aligned", "responds"]) {
        measure_response(bench)?;
    }
    if bench.wants(&["range", "max_hpa", "min_hpa", "lsb_per", "step", "resolution_bits"]) {
        measure_range(bench)?;
    }
    if bench.kind.is_continuous && bench.wants(&["noise", "variance"]) {
        measure_noise(bench)?;
    }
    if bench.wants(&["offset", "error", "relative_error"]) {
        measure_errors(bench)?;
    }
    Ok(())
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
    if matches!(bench.kind.name, "proximity" | "hinge") {
        bench.set("responds", gain > 0.0);
    } else {
        bench.set("gain", gain);
    }
    if bench.kind.axis_count == 3 {
        let axes =
            strongest.map(|(sign, name)| format!("{}{name}", if sign < 0.0 { "-" } else { "" }));
        bench.set("aligned", axes == ["x", "y", "z"]);
        bench.set("axes", axes.to_vec());
    }
    Ok(())
}

fn measure_range(bench: &mut Bench<'_>) -> io::Result<()> {
    let kind = bench.kind;
    let [first, second] = kind.extremes.map(|stimulus| bench.reading([stimulus; 3], 1));
    // A mirrored axis has them the other way round.
    let ends = [first?[0], second?[0]];
    let (lowest, highest) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    if kind.name == "barometer" {
        bench.set("min_hpa", rounded(lowest));
        bench.set("max_hpa", rounded(highest));
    } else {
        bench.set(&format!("range_{}", kind.unit), rounded(highest));
    }
    if !bench.wants(&["lsb_per", "step", "resolution_bits"]) {
        return Ok(());
    }
    let Some(step) = grid_step(&[neighbouring_readings(bench)?, ends.into()].concat()) else {
        return Ok(());
    };
    bench.set(&format!("lsb_per_{}", kind.unit), rounded(1.0 / step));
    if kind.axis_count == 3 {
        bench.set("resolution_bits", (((highest - lowest) / step).round() + 1.0).log2());
    }
    if kind.name == "magnetometer" {
        bench.set("step_ut", rounded(step));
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
    match bench.kind.name {
        "accelerometer" => {
            bench.set("noise_m_s2", worst * GRAVITY);
            bench.set("noise_ug_per_rthz", density * 1e6);
        }
        "gyroscope" => {
            bench.set("variance_per_hz", worst.to_radians().powi(2) / bench.rate_hz);
            bench.set("noise_dps_per_rthz", density);
        }
        "magnetometer" => bench.set("noise_ut", worst),
        _ => bench.set("noise_pa_per_rthz", density * 100.0),
    }
    Ok(())
}

fn measure_errors(bench: &mut Bench<'_>) -> io::Result<()> {
    let count = bench.affordable(400);
    let error = |felt: f64| io::Result::Ok(bench.reading([felt; 3], count)?[0] - felt);
    let offset =
        || io::Result::Ok(bench.reading([0.0; 3], count)?.into_iter().fold(0.0, f64::hypot));
    match bench.kind.name {
        "accelerometer" => bench.set("offset_g", offset()?),
        "gyroscope" => bench.set("offset_rad_s", offset()?.to_radians()),
        "magnetometer" => bench.set("offset_ut", offset()?),
        "barometer" => {
            let (at_sea, higher_up) = (error(1013.25)?, error(993.25)?);
            bench.set("error_hpa", at_sea.abs());
            bench.set("relative_error_hpa", (at_sea - higher_up).abs());
        }
        "temperature" => bench.set("error_c", error(10.0)?.abs().max(error(40.0)?.abs())),
        _ => {}
    }
    Ok(())
}
