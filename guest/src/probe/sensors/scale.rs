//! How a sensor's readings follow steady stimuli: axes, gain, range and step.

use std::io;

use etalon_cdd::SensorType::*;
use etalon_cdd::fact;

use super::bench::{Bench, Vector};
use super::statistics::{deviation, grid_step, mean, rounded, sorted};

const MEAN_SAMPLES: usize = 16;
/// A gain is measured until its standard error is this share of it, and is given in twice that.
const GAIN_ERROR: f64 = 2.5e-4;
const GAIN_TRIALS: [u32; 2] = [3, 64];

pub(super) fn measure(bench: &mut Bench<'_>) -> io::Result<()> {
    if bench.wants(fact::SENSOR_AXES) || bench.wants(fact::SENSOR_ALIGNED) {
        measure_axes(bench)?;
    }
    let is = |sensor| bench.kind.sensor == sensor;
    let wants_steps = bench.wants(fact::SENSOR_LSB_PER_UNIT)
        || bench.wants(fact::SENSOR_RESOLUTION_BITS)
        || is(Magnetometer) && wants!(bench.wanted, SENSORS_MAGNETOMETER_STEP_UT);
    let wants_range = bench.wants(fact::SENSOR_RANGE)
        || bench.wants(fact::SENSOR_GAIN)
        || bench.wants(fact::SENSOR_RESPONDS)
        || is(Barometer) && wants!(bench.wanted, SENSORS_BAROMETER_MIN_HPA)
        || is(Magnetometer) && wants!(bench.wanted, SENSORS_MAGNETOMETER_SOFT_IRON_PCT);
    if wants_steps || wants_range {
        measure_range(bench, wants_steps)?;
    }
    Ok(())
}

fn measure_axes(bench: &mut Bench<'_>) -> io::Result<()> {
    let [low, high] = bench.kind.levels;
    let before = bench.reading([low; 3], MEAN_SAMPLES)?;
    // For each channel, its strongest response and the axis that it was to.
    let mut strongest = [(0.0_f64, ""); 3];
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let mut stimulus = [low; 3];
        stimulus[axis] = high;
        let after = bench.reading(stimulus, MEAN_SAMPLES)?;
        for (channel, best) in strongest.iter_mut().enumerate() {
            let response = after[channel] - before[channel];
            if response.abs() > best.0.abs() {
                *best = (response, name);
            }
        }
    }
    let axes = strongest.map(|(sign, name)| format!("{}{name}", if sign < 0.0 { "-" } else { "" }));
    bench.put(fact::SENSOR_ALIGNED, axes == ["x", "y", "z"]);
    bench.put(fact::SENSOR_AXES, axes.to_vec());
    Ok(())
}

/// Readings are divided by the gain, so that range and step are those of the stimulus.
pub(super) fn measure_range(bench: &mut Bench<'_>, with_steps: bool) -> io::Result<()> {
    let (kind, channels) = (bench.kind, 0..bench.kind.axis_count);
    let [first, second] = kind.extremes.map(|stimulus| bench.reading([stimulus; 3], 1));
    let (first, second) = (first?, second?);
    // A mirrored axis has them the other way round.
    let ends = [0, 1, 2].map(|it| [first[it].min(second[it]), first[it].max(second[it])]);
    let has_gain = fact::SENSOR_GAIN.of(kind.sensor).is_some();
    let gains = if has_gain { gains(bench, &ends)? } else { vec![1.0] };
    let least =
        |figure: &dyn Fn(usize) -> f64| channels.clone().map(figure).fold(f64::MAX, f64::min);
    let in_order = sorted(gains.clone());

    bench.put(fact::SENSOR_RESPONDS, ends[0][1] > ends[0][0]);
    bench.put(fact::SENSOR_GAIN, in_order[in_order.len() / 2]);
    bench.put(fact::SENSOR_RANGE, rounded(least(&|it| ends[it][1] / gains[it])));
    if kind.sensor == Barometer {
        bench.facts.put(fact::SENSORS_BAROMETER_MIN_HPA, rounded(ends[0][0] / gains[0]));
    }
    if kind.sensor == Magnetometer {
        bench.facts.put(
            fact::SENSORS_MAGNETOMETER_SOFT_IRON_PCT,
            100.0 * (in_order[2] / in_order[0] - 1.0),
        );
    }
    if !with_steps {
        return Ok(());
    }
    let Some(step) = grid_step(&[neighbouring_readings(bench)?, ends[0].into()].concat()) else {
        return Ok(());
    };
    let readings = least(&|it| ((ends[it][1] - ends[it][0]) / step).round() + 1.0);
    bench.put(fact::SENSOR_LSB_PER_UNIT, rounded(in_order[0] / step));
    bench.put(fact::SENSOR_RESOLUTION_BITS, readings.log2());
    if kind.sensor == Magnetometer {
        bench.facts.put(fact::SENSORS_MAGNETOMETER_STEP_UT, rounded(step / in_order[0]));
    }
    Ok(())
}

/// Each channel's gain, from pairs of stimuli near the ends of the range that all channels share.
/// Each pair lies a little differently, so that the steps of the readings average out.
fn gains(bench: &Bench<'_>, ends: &[[f64; 2]; 3]) -> io::Result<Vec<f64>> {
    let channels = 0..bench.kind.axis_count;
    let slopes = |[low, high]: [f64; 2]| -> io::Result<(Vector, Vector)> {
        let (from, to) =
            (bench.reading([low; 3], MEAN_SAMPLES)?, bench.reading([high; 3], MEAN_SAMPLES)?);
        Ok((from, [0, 1, 2].map(|it| (to[it] - from[it]) / (high - low))))
    };
    let (at_low, rough) = slopes(bench.kind.levels)?;
    let [mut from, mut to] = [f64::MIN, f64::MAX];
    for channel in channels.clone() {
        let [a, b] = ends[channel]
            .map(|end| bench.kind.levels[0] + (end - at_low[channel]) / rough[channel]);
        [from, to] = [from.max(a.min(b)), to.min(a.max(b))];
    }
    if !(to - from).is_finite() {
        return Err(io::Error::other("it does not follow the rig"));
    }
    let mut found = [const { Vec::new() }; 3];
    for trial in 1..=GAIN_TRIALS[1] {
        let shares = [(0.15, 0.754_877_666), (0.75, 0.569_840_291)];
        let stimuli = shares.map(|(share, turn)| {
            from + (to - from) * (share + 0.1 * (f64::from(trial) * turn).fract())
        });
        found.iter_mut().zip(slopes(stimuli)?.1).for_each(|(all, slope)| all.push(slope.abs()));
        let is_sure =
            |all: &Vec<f64>| deviation(all) / f64::from(trial).sqrt() < GAIN_ERROR * mean(all);
        if trial >= GAIN_TRIALS[0] && found[channels.clone()].iter().all(is_sure) {
            break;
        }
    }
    let step = 2.0 * GAIN_ERROR;
    Ok(found[channels].iter().map(|all| ((mean(all).ln() / step).round() * step).exp()).collect())
}

/// Readings of which two are one step apart. Noise that spans a few steps gives them by itself.
/// Otherwise, bisection finds the least change of the stimulus that changes the reading.
fn neighbouring_readings(bench: &Bench<'_>) -> io::Result<Vec<f64>> {
    let [low, high] = bench.kind.levels;
    let first_axis = |stimulus: f64, count| -> io::Result<Vec<f64>> {
        Ok(bench.record([stimulus; 3], count)?.iter().map(|it| it.values[0]).collect())
    };
    let at_low = first_axis(low, bench.affordable(300))?;
    let mut readings = at_low.clone();
    let is_noisy = at_low.iter().any(|reading| *reading != at_low[0]);
    let (mut same, mut other) = (low, high);
    readings.push(first_axis(high, 1)?[0]);
    for _ in 0..if is_noisy { 0 } else { 32 } {
        let stimulus = f64::midpoint(same, other);
        let reading = first_axis(stimulus, 1)?[0];
        readings.push(reading);
        *if reading == at_low[0] { &mut same } else { &mut other } = stimulus;
        if (other - same).abs() < (same - low).abs() / 64.0 {
            break;
        }
    }
    Ok(readings)
}
