//! Motion to photon. The turntable times the way from a turn to the program, as the photodiode
//! has timed the way from the program to light.

use std::io;
use std::time::Duration;

use etalon_cdd::{Facts, Key, fact};
use serde::Deserialize;

use super::bracket::Bracket;
use crate::probe::Wanted;
use crate::probe::iio::{Device, Sample, Stream};
use crate::{monotonic_ns, rig};

const MEAN: Key<f64> = fact::DISPLAY_TIMING_MOTION_TO_PHOTON_MS;
const WORST: Key<f64> = fact::DISPLAY_TIMING_WORST_MOTION_TO_PHOTON_MS;
/// Within the range of any gyroscope, and about every axis in case they are mixed up.
const TURN: [&str; 3] = ["turn", "--dps", "120,120,120"];
const ANY_RATE_HZ: f64 = 2000.0;
/// Enough to hold two gaps of a stream that has one in every 200 samples.
const TIMED_SAMPLES: usize = 404;
/// Longer than a gyroscope's start-up and latency together.
const PATIENCE_NS: u64 = 10_000_000_000;

#[derive(Deserialize)]
struct Acted {
    time_ns: u64,
}

pub(crate) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let panel =
        facts.read(fact::DISPLAY_TIMING_SCANOUT_MS).zip(facts.read(fact::DISPLAY_TIMING_FRAME_HZ));
    let Some((scanout_ms, frame_hz)) = panel.filter(|_| wanted.has(MEAN) || wanted.has(WORST))
    else {
        return Ok(());
    };
    let Some(gyroscope) = Device::find("gyro_3d")? else { return Ok(()) };
    rig::ask::<Acted>(&TURN)?;
    let timed = time_gyroscope(&gyroscope);
    rig::ask::<Acted>(&["turn", "--pose", "0,0,0"])?;
    let (delivery_ms, intervals_ms) = timed?;

    let longest_ms = intervals_ms.iter().copied().fold(0.0, f64::max);
    let waited: f64 = intervals_ms.iter().map(|ms| ms * ms / 2.0).sum();
    let mean_wait_ms = waited / intervals_ms.iter().sum::<f64>();
    let (least_ms, frame_ms) = (delivery_ms + scanout_ms, 1000.0 / frame_hz);
    let to_microsecond = |ms: f64| (ms * 1000.0).round() / 1000.0;
    facts.put(MEAN, to_microsecond(least_ms + mean_wait_ms + frame_ms / 2.0));
    facts.put(WORST, to_microsecond(least_ms + longest_ms + frame_ms));
    Ok(())
}

/// The least time from a turn to a sample that shows it, and the intervals between samples. The
/// device must be turning.
fn time_gyroscope(gyroscope: &Device) -> io::Result<(f64, Vec<f64>)> {
    let mut stream = gyroscope.open(ANY_RATE_HZ, Duration::ZERO)?.start()?;
    // The samples that queued up while it was being switched on all come with this one.
    let backlog_ns = stream.next()?.arrival_ns;
    let mut samples = Vec::new();
    while samples.len() < TIMED_SAMPLES {
        samples.extend(Some(stream.next()?).filter(|sample| sample.arrival_ns > backlog_ns));
    }
    let intervals_ms = whole_cycles(&samples);
    let shortest_ms = intervals_ms.iter().copied().fold(f64::MAX, f64::min);
    let periods: f64 = intervals_ms.iter().map(|ms| (ms / shortest_ms).round()).sum();
    let mut bracket = Bracket::new(intervals_ms.iter().sum::<f64>() / periods * 1e6);

    let half_speed = samples.iter().map(speed).sum::<f64>() / samples.len() as f64 / 2.0;
    loop {
        rig::ask::<Acted>(&["turn"])?;
        let (_, still) = await_sample(&mut stream, 0, |sample| speed(sample) < half_speed)?;
        let wait_ms = (bracket.aim(monotonic_ns()).as_secs_f64() * 1000.0).to_string();
        let turned: Acted = rig::ask(&[&TURN[..], &["--after-ms", &wait_ms]].concat())?;
        let (missed, seen) = await_sample(&mut stream, still, |it| speed(it) > half_speed)?;
        bracket.narrow(turned.time_ns, missed, seen);
        if let Some(delivery_ms) = bracket.delay_ms() {
            return Ok((delivery_ms, intervals_ms));
        }
    }
}

fn speed(sample: &Sample) -> f64 {
    sample.values.iter().map(|axis| axis.abs()).sum()
}

/// When the sample before the awaited one arrived, and when that one did.
fn await_sample(
    stream: &mut Stream<'_>,
    mut before_ns: u64,
    awaited: impl Fn(&Sample) -> bool,
) -> io::Result<(u64, u64)> {
    let deadline_ns = monotonic_ns() + PATIENCE_NS;
    for count in 0.. {
        let sample = stream.next()?;
        if awaited(&sample) {
            return Ok((before_ns, sample.arrival_ns));
        }
        if count > 2 && sample.arrival_ns > deadline_ns {
            break;
        }
        before_ns = sample.arrival_ns;
    }
    Err(io::Error::other("the gyroscope does not follow the turntable"))
}

/// The intervals in milliseconds, from one gap to another if the stream has gaps.
fn whole_cycles(samples: &[Sample]) -> Vec<f64> {
    let intervals: Vec<f64> = samples
        .windows(2)
        .map(|pair| (pair[1].arrival_ns - pair[0].arrival_ns) as f64 / 1e6)
        .collect();
    let shortest = intervals.iter().copied().fold(f64::MAX, f64::min);
    let is_gap = |ms: &f64| *ms > 1.5 * shortest;
    match (intervals.iter().position(is_gap), intervals.iter().rposition(is_gap)) {
        (Some(first), Some(last)) if first < last => intervals[first..last].to_vec(),
        _ => intervals,
    }
}
