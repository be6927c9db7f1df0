//! What a sensor reads under steady stimuli.

use ndk_checker::{Outcome, mean};

use super::{Bench, GRAVITY, deviation, sorted, steps};

pub(super) fn measure(bench: &mut Bench<'_>) -> Outcome {
    if bench.wants("gain aligned") && !matches!(bench.kind.name, "proximity" | "hinge") {
        response(bench)?;
    }
    if bench.wants("range max_hpa min_hpa lsb step resolution") {
        scale(bench)?;
    }
    if bench.wants("noise variance") && bench.is_continuous {
        noise(bench)?;
    }
    if bench.wants("offset error relative") {
        errors(bench)?;
    }
    Ok(())
}

fn reading(bench: &Bench<'_>, stimulus: &[f64], count: usize) -> Outcome<[f64; 3]> {
    let events = bench.record(stimulus, count)?;
    Ok([0, 1, 2].map(|axis| mean(events.iter().map(|it| it.values[axis]))))
}

fn response(bench: &mut Bench<'_>) -> Outcome {
    let [low, high] = bench.kind.levels;
    let (before, mut is_aligned) = (reading(bench, &[low], 16)?, true);
    for axis in 0..bench.kind.rest.len() {
        let after = reading(bench, &[0, 1, 2].map(|it| if it == axis { high } else { low }), 16)?;
        let gains = [0, 1, 2].map(|it| (after[it] - before[it]) / (high - low));
        let gain = gains.into_iter().map(f64::abs).fold(0.0, f64::max);
        is_aligned &= gains[axis] == gain;
        bench.set("gain", gain);
    }
    if bench.kind.rest.len() == 3 {
        bench.set_flag("aligned", is_aligned);
    }
    Ok(())
}

fn scale(bench: &mut Bench<'_>) -> Outcome {
    let kind = bench.kind;
    let [first, second] = kind.extremes.map(|stimulus| reading(bench, &[stimulus], 1));
    let ends = sorted([first?[0], second?[0]]);
    if kind.name == "barometer" {
        bench.set("min_hpa", ends[0]);
        bench.set("max_hpa", ends[1]);
    } else {
        bench.set(&format!("range_{}", kind.unit), ends[1]);
    }
    if !bench.wants("lsb step resolution") {
        return Ok(());
    }
    // Noise gives readings that are one step apart. So does a nudge that is halved until it is lost.
    let [low, high] = kind.levels;
    let mut readings = Vec::from_iter(bench.record(&[low], 300)?.iter().map(|it| it.values[0]));
    let is_quiet = readings.iter().all(|it| *it == readings[0]);
    for halvings in 0..if is_quiet { 32 } else { 1 } {
        readings.push(reading(bench, &[low + (high - low) / 2_f64.powi(halvings)], 1)?[0]);
        if readings.last() == readings.first() {
            break;
        }
    }
    let mut levels = sorted(readings.iter().chain(&ends).copied());
    levels.dedup();
    let Some(&rough) = sorted(steps(&levels)).first() else { return Ok(()) };
    // Each longer distance is a whole number of steps, and so sharpens the step.
    let distances = sorted(levels.iter().map(|it| (it - readings[0]).abs()).filter(|it| *it > 0.0));
    let step = distances.iter().fold(rough, |step, distance| distance / (distance / step).round());
    bench.set(&format!("lsb_per_{}", kind.unit), 1.0 / step);
    if kind.rest.len() == 3 {
        bench.set("resolution_bits", (((ends[1] - ends[0]) / step).round() + 1.0).log2());
    }
    if kind.name == "magnetometer" {
        bench.set("step_ut", step);
    }
    Ok(())
}

fn noise(bench: &mut Bench<'_>) -> Outcome {
    let events = bench.record(bench.kind.rest, 1000)?;
    let of_axis = |axis: usize| deviation(&Vec::from_iter(events.iter().map(|it| it.values[axis])));
    let worst = (0..bench.kind.rest.len()).map(of_axis).fold(0.0, f64::max);
    let rate_hz = 1e3 / bench.period_ms;
    let density = worst / (rate_hz / 2.0).sqrt();
    let figures: &[(&str, f64)] = match bench.kind.name {
        "accelerometer" => &[("noise_m_s2", worst * GRAVITY), ("noise_ug_per_rthz", density * 1e6)],
        "gyroscope" => &[
            ("variance_per_hz", worst.to_radians().powi(2) / rate_hz),
            ("noise_dps_per_rthz", density),
        ],
        "magnetometer" => &[("noise_ut", worst)],
        _ => &[("noise_pa_per_rthz", density * 100.0)],
    };
    figures.iter().for_each(|(name, figure)| bench.set(name, *figure));
    Ok(())
}

fn errors(bench: &mut Bench<'_>) -> Outcome {
    let error = |felt: f64| Outcome::Ok(reading(bench, &[felt], 400)?[0] - felt);
    let offset = || Outcome::Ok(reading(bench, &[0.0], 400)?.into_iter().fold(0.0, f64::hypot));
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
