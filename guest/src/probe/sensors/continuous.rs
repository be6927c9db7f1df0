//! The timing of a sensor that samples all the time. Rates and latency come from when samples
//! arrive, so that wrong timestamps cannot mislead them.

use std::io;
use std::time::Duration;

use etalon_cdd::fact;

use super::bench::{Bench, FASTEST_HZ, FEWEST_SAMPLES, Rate, expect, ms_between};
use super::statistics::{deviation, differences, mean, period, rounded, sorted};
use crate::monotonic_ns;
use crate::probe::iio::Stream;

const JITTER_SAMPLES: usize = 1001;
/// Faults at one rate are looked for from 20 Hz up.
const LONGEST_BRISK_INTERVAL_MS: f64 = 50.0;
const LATENCY_RESOLUTION_NS: u64 = 40_000;
const OFFSET_STANDARD_ERROR_MS: f64 = 0.015;

pub(super) fn measure(bench: &mut Bench<'_>) -> io::Result<()> {
    measure_arrivals(bench)?;
    if bench.wants(fact::SENSOR_MIN_RATE_HZ) {
        let mut stream = bench.device.open(0.01, Duration::ZERO)?.start()?;
        bench.put(
            fact::SENSOR_MIN_RATE_HZ,
            rounded(1000.0 / period(&intervals_ms(&mut stream, 4)?)),
        );
    }
    if bench.wants(fact::SENSOR_TIMESTAMP_JITTER_PCT) || bench.wants(fact::SENSOR_TIMESTAMPS_RISE) {
        measure_timestamps(bench)?;
    }
    if bench.wants(fact::SENSOR_FIFO_EVENTS) {
        bench.put(fact::SENSOR_FIFO_EVENTS, fifo_events(bench)?);
    }
    Ok(())
}

fn measure_arrivals(bench: &mut Bench<'_>) -> io::Result<()> {
    let mut stream = bench.unbatched()?;
    bench.first_sample(&mut stream)?;
    bench.rate_hz = rate_hz(&mut stream)?;
    bench.put(fact::SENSOR_MAX_RATE_HZ, bench.rate_hz);

    drop(stream);
    if bench.wants(fact::SENSOR_GAP_PCT) {
        let worst = brisk_rates(bench)?.into_iter().try_fold(0.0, |worst: f64, rate| {
            let mut stream = bench.device.open(rate.asked_hz, Duration::ZERO)?.start()?;
            io::Result::Ok(
                worst.max(gap_pct(&intervals_ms(&mut stream, FEWEST_SAMPLES)?, 1000.0 / rate.hz)),
            )
        })?;
        bench.put(fact::SENSOR_GAP_PCT, worst);
    }
    if bench.wants(fact::SENSOR_LATENCY_MS) || bench.wants(fact::SENSOR_TIMESTAMP_OFFSET_MS) {
        let [low, high] = bench.kind.extremes.map(|level| bench.reading([level; 3], 1));
        let half_step = (high?[0] - low?[0]).abs() / 2.0 / bench.kind.per_iio_unit;
        let mut stream = bench.unbatched()?.start()?;
        let latency_ms = latency_ms(bench, &mut stream, half_step)?;
        bench.put(fact::SENSOR_LATENCY_MS, latency_ms);
        let key = fact::SENSOR_TIMESTAMP_OFFSET_MS.of(bench.kind.sensor);
        if let Some(key) = key.filter(|key| bench.wanted.has(*key)) {
            let (lead_ms, error_ms) = stamp_lead_ms(bench, &mut stream)?;
            bench.facts.put_mean(key, lead_ms + latency_ms, error_ms);
        }
    }
    Ok(())
}

fn rate_hz(stream: &mut Stream<'_>) -> io::Result<f64> {
    Ok(rounded(1000.0 / period(&intervals_ms(stream, 8)?)))
}

/// The rates that requests for 20 Hz or more get. Linux asks in whole milliseconds, so one fewer
/// than a rate's interval gets the next.
pub(super) fn brisk_rates(bench: &Bench<'_>) -> io::Result<Vec<Rate>> {
    let (mut rates, mut interval_ms) = (vec![bench.fastest()], LONGEST_BRISK_INTERVAL_MS);
    while interval_ms > (1000.0 / bench.rate_hz + 1e-4).floor() {
        let asked_hz = 1000.0 / (interval_ms + 0.5);
        let hz = rate_hz(&mut bench.device.open(asked_hz, Duration::ZERO)?.start()?)?;
        rates.extend((hz < 0.999 * bench.rate_hz).then_some(Rate { asked_hz, hz }));
        interval_ms = (1000.0 / hz + 1e-4).floor().min(interval_ms) - 1.0;
    }
    Ok(rates)
}

fn intervals_ms(stream: &mut Stream<'_>, count: usize) -> io::Result<Vec<f64>> {
    stream.skip_backlog()?;
    let arrivals = (0..=count).map(|_| Ok(stream.next()?.arrival_ns as f64 / 1e6));
    Ok(differences(&arrivals.collect::<io::Result<Vec<_>>>()?))
}

/// Counted from the first gap to the last, so that it does not matter where the record begins.
fn gap_pct(intervals_ms: &[f64], period_ms: f64) -> f64 {
    let gaps =
        Vec::from_iter((0..intervals_ms.len()).filter(|&at| intervals_ms[at] > 1.8 * period_ms));
    match gaps[..] {
        [first, .., last] => 100.0 * (gaps.len() - 1) as f64 / (last - first) as f64,
        _ => 100.0 * gaps.len() as f64 / intervals_ms.len() as f64,
    }
}

/// The last sample that misses a step of the rig was taken before it, and the next one after it.
/// Each step is timed to halve what that leaves open. The steps run from one end of the range to
/// the other, where there is no noise, and the sensor starts at the top.
fn latency_ms(bench: &Bench<'_>, stream: &mut Stream<'_>, half_step: f64) -> io::Result<f64> {
    let period = Duration::from_secs_f64(1.0 / bench.rate_hz);
    let period_ns = u64::try_from(period.as_nanos()).map_err(io::Error::other)?;
    stream.skip_backlog()?;
    let (mut least, mut most) = (0, u64::MAX);
    let mut last = expect(stream)?;
    for (trial, level) in (0..64).zip(bench.kind.extremes.into_iter().cycle()) {
        // A sample that is taken at this time would arrive on the beat if the guess were right.
        let guess = if most == u64::MAX { 0 } else { u64::midpoint(least, most) };
        // The beats vary, or every trial might meet the same gap.
        let beats = (monotonic_ns() + guess - last.arrival_ns) / period_ns + 1 + trial % 5;
        let step_ns = bench.apply([level; 3], Some(last.arrival_ns + beats * period_ns - guess))?;
        let before = last.values[0];
        loop {
            least = least.max(last.arrival_ns.saturating_sub(step_ns));
            last = stream.next()?;
            if (last.values[0] - before).abs() > half_step {
                break;
            } else if last.arrival_ns > step_ns + 30_000_000_000 {
                return Err(io::Error::other("it does not follow the rig"));
            }
        }
        most = most.min(last.arrival_ns.saturating_sub(step_ns));
        if most <= least + LATENCY_RESOLUTION_NS {
            break;
        }
    }
    Ok(ms_between(0, u64::midpoint(least, most)))
}

/// How far timestamps are ahead of arrivals, averaged until their jitter no longer matters, and
/// the standard error of that.
fn stamp_lead_ms(bench: &Bench<'_>, stream: &mut Stream<'_>) -> io::Result<(f64, f64)> {
    let (mut stamps, mut arrivals) = (Vec::new(), Vec::new());
    loop {
        for _ in 0..stamps.len().max(12) {
            let sample = stream.next()?;
            stamps.push(sample.timestamp_ns as f64 / 1e6);
            arrivals.push(sample.arrival_ns as f64 / 1e6);
        }
        // Sorting undoes disorder, except at the two ends.
        let pairs = sorted(stamps.clone()).into_iter().zip(&arrivals);
        let leads: Vec<f64> = pairs.map(|(stamp, arrival)| stamp - arrival).collect();
        let leads = &leads[1..leads.len() - 1];
        let error_ms = deviation(leads) / (leads.len() as f64).sqrt();
        if error_ms <= OFFSET_STANDARD_ERROR_MS || stamps.len() >= bench.affordable(3000) {
            return Ok((mean(leads), error_ms));
        }
    }
}

fn measure_timestamps(bench: &mut Bench<'_>) -> io::Result<()> {
    let wants_jitter = bench.wants(fact::SENSOR_TIMESTAMP_JITTER_PCT);
    let count = bench.affordable(if wants_jitter { JITTER_SAMPLES } else { FEWEST_SAMPLES });
    let samples = bench.record(bench.kind.rest.0, count)?;
    let steps = samples.windows(2).map(|pair| (pair[1].timestamp_ns - pair[0].timestamp_ns) as f64);
    let steps_ns: Vec<f64> = steps.collect();
    bench.put(fact::SENSOR_TIMESTAMPS_RISE, steps_ns.iter().all(|step| *step > 0.0));
    if wants_jitter {
        bench.put(
            fact::SENSOR_TIMESTAMP_JITTER_PCT,
            deviation(&steps_ns) / 1e9 * bench.rate_hz * 100.0,
        );
    }
    Ok(())
}

/// A sensor that may wait for two days, longer than the slowest takes to fill it, sends its samples only when its FIFO is full.
fn fifo_events(bench: &Bench<'_>) -> io::Result<usize> {
    if !bench.device.has_fifo() {
        return Ok(0);
    }
    let mut stream = bench.device.open(FASTEST_HZ, Duration::from_secs(2 * 86_400))?.start()?;
    // A tiny FIFO has filled several times while the driver slept.
    stream.skip_backlog()?;
    stream.next()?;
    stream.count_burst(Duration::from_secs_f64(0.5 / bench.rate_hz))
}
