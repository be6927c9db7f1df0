//! What a sensor reads under steady stimuli.

use ndk_checker::queue::Event;
use ndk_checker::{Outcome, mean, rig};

use super::timing::periods_ms;
use super::{Bench, GRAVITY, deviation, sorted, steps};

pub(super) fn measure(bench: &mut Bench<'_>) -> Outcome {
    if bench.wants("aligned") && bench.kind.rest.len() == 3 {
        bench.set_flag("aligned", is_aligned(bench)?);
    }
    if bench.wants("gain soft_iron range max_hpa min_hpa lsb step resolution readings") {
        scale(bench)?;
    }
    if bench.wants("noise variance") && bench.is_continuous {
        noise(bench)?;
    }
    if bench.wants("offset error relative") {
        errors(bench)?;
    }
    if bench.wants("drift worst_offset") {
        drift(bench)?;
    }
    Ok(())
}

fn reading(bench: &Bench<'_>, stimulus: &[f64], count: usize) -> Outcome<[f64; 3]> {
    let events = bench.record(stimulus, count)?;
    Ok([0, 1, 2].map(|axis| mean(events.iter().map(|it| it.values[axis]))))
}

fn is_aligned(bench: &Bench<'_>) -> Outcome<bool> {
    let [low, high] = bench.kind.levels;
    let before = reading(bench, &[low], 16)?;
    (0..3).try_fold(true, |is_so_far, axis| {
        let after = reading(bench, &[0, 1, 2].map(|it| if it == axis { high } else { low }), 16)?;
        let changes = [0, 1, 2].map(|it| after[it] - before[it]);
        Ok(is_so_far && changes.iter().all(|it| it.abs() <= changes[axis]))
    })
}

/// Each axis's, over most of its range. One that is within 0.5% of 1 is taken for 1.
fn gains(bench: &Bench<'_>, ends: &[Vec<f64>]) -> Outcome<Vec<f64>> {
    if matches!(bench.kind.name, "proximity" | "hinge") {
        return Ok(vec![1.0]);
    }
    let slopes = |[low, high]: [f64; 2]| {
        let (from, to) = (reading(bench, &[low], 64)?, reading(bench, &[high], 64)?);
        let slope = |axis: usize| (to[axis] - from[axis]).abs() / (high - low);
        Outcome::Ok(Vec::from_iter((0..ends.len()).map(slope)))
    };
    let mut gains = slopes(bench.kind.levels)?;
    if ends.len() == 3 {
        let reach = least(ends.iter().zip(&gains).map(|(ends, gain)| ends[1] / gain));
        gains = slopes([-reach / 2.0, reach / 2.0])?;
    }
    Ok(gains.into_iter().map(|it| if (it - 1.0).abs() < 0.005 { 1.0 } else { it }).collect())
}

fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    sorted(values)[0]
}

/// Ranges and steps are those of the stimulus, on the worst axis.
fn scale(bench: &mut Bench<'_>) -> Outcome {
    let kind = bench.kind;
    let [first, second] = kind.extremes.map(|stimulus| reading(bench, &[stimulus], 1));
    let (first, second) = (first?, second?);
    let ends = Vec::from_iter((0..kind.rest.len()).map(|it| sorted([first[it], second[it]])));
    let gains = gains(bench, &ends)?;
    let in_order = sorted(gains.clone());
    if !matches!(kind.name, "proximity" | "hinge") {
        bench.set("gain", in_order[in_order.len() / 2]);
    }
    let range = least(ends.iter().zip(&gains).map(|(ends, gain)| ends[1] / gain));
    if kind.name == "barometer" {
        bench.set("min_hpa", ends[0][0] / gains[0]);
        bench.set("max_hpa", range);
    } else {
        bench.set(&format!("range_{}", kind.unit), range);
    }
    if kind.name == "magnetometer" {
        bench.set("soft_iron_pct", 100.0 * (in_order[2] / in_order[0] - 1.0));
    }
    if !bench.wants("lsb step resolution readings") {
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
    let mut levels = sorted(readings.iter().chain(&ends[0]).copied());
    levels.dedup();
    let Some(&rough) = sorted(steps(&levels)).first() else { return Ok(()) };
    // Each longer distance is a whole number of steps, and so sharpens the step.
    let distances = sorted(levels.iter().map(|it| (it - readings[0]).abs()).filter(|it| *it > 0.0));
    let step = distances.iter().fold(rough, |step, distance| distance / (distance / step).round());
    bench.set(&format!("lsb_per_{}", kind.unit), in_order[0] / step);
    if kind.rest.len() == 3 {
        let span = least(ends.iter().map(|ends| ends[1] - ends[0]));
        bench.set("resolution_bits", ((span / step).round() + 1.0).log2());
    }
    if kind.name == "magnetometer" {
        bench.set("step_ut", step / in_order[0]);
    }
    Ok(())
}

fn noise(bench: &mut Bench<'_>) -> Outcome {
    let noisiest = |period_ms: f64| {
        let events = bench.record_at(period_ms, bench.kind.rest, 1000)?;
        let of_axis =
            |axis| deviation(&Vec::from_iter(events.iter().map(|it: &Event| it.values[axis])));
        Outcome::Ok((0..bench.kind.rest.len()).map(of_axis).fold(0.0, f64::max))
    };
    let (worst, rate_hz) = (noisiest(bench.period_ms)?, 1e3 / bench.period_ms);
    let mut variance_per_hz = 0.0_f64;
    if bench.wants("variance") {
        for period_ms in periods_ms(bench)? {
            let variance = noisiest(period_ms)?.to_radians().powi(2);
            variance_per_hz = variance_per_hz.max(variance * period_ms / 1e3);
        }
        bench.set("variance_per_hz", variance_per_hz);
    }
    let density = worst / (rate_hz / 2.0).sqrt();
    let figures: &[(&str, f64)] = match bench.kind.name {
        "accelerometer" => &[("noise_m_s2", worst * GRAVITY), ("noise_ug_per_rthz", density * 1e6)],
        "gyroscope" => &[("noise_dps_per_rthz", density)],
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

/// From 10 to 40 °C.
fn drift(bench: &mut Bench<'_>) -> Outcome {
    let at = |celsius| {
        rig(&format!("temperature {celsius}")).and_then(|_| reading(bench, bench.kind.rest, 400))
    };
    let (cold, warm) = (at(10)?, at(40)?);
    rig("temperature 22")?;
    let per_degree = (0..3).map(|axis| (warm[axis] - cold[axis]).abs() / 30.0).fold(0.0, f64::max);
    match bench.kind.name {
        "accelerometer" => bench.set("drift_mg_per_c", 1e3 * per_degree),
        "barometer" => bench.set("drift_hpa_per_c", per_degree),
        _ => {
            let [cold, warm] = [cold, warm].map(|it| it.into_iter().fold(0.0, f64::hypot));
            bench.set("worst_offset_rad_s", cold.max(warm).to_radians());
            bench.set("drift_dps_per_c", per_degree);
        }
    }
    Ok(())
}
