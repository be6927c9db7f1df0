//! A sensor's timing. Rates and latency come from when events arrive, as timestamps may be wrong.

use ndk_checker::queue::{Event, Queue};
use ndk_checker::{Outcome, mean, now_ms, sleep_until};

use super::{Bench, deviation, sorted, steps};

const DAY_US: i64 = 86_400_000_000;

pub(super) fn measure(bench: &mut Bench<'_>) -> Outcome {
    bench.apply(&bench.kind.levels[..1], None)?;
    let mut queue = bench.promptly()?;
    let first = queue.event()?;
    bench.set("first_sample_ms", first.arrival_ms - queue.enabled_ms);
    if bench.is_continuous {
        continuous(bench, queue, first)
    } else {
        on_change(bench, queue, first)
    }
}

fn intervals_ms(queue: &mut Queue, count: usize) -> Outcome<Vec<f64>> {
    Ok(steps(&Vec::from_iter(queue.events(count + 1)?.iter().map(|it| it.arrival_ms))))
}

/// Gaps are left out.
fn period_ms(intervals_ms: &[f64]) -> f64 {
    let shortest_ms = sorted(intervals_ms.iter().copied())[0];
    mean(intervals_ms.iter().copied().filter(|it| *it < 1.5 * shortest_ms))
}

/// Those of the fastest rate and of each other one from 20 Hz up.
pub(super) fn periods_ms(bench: &Bench<'_>) -> Outcome<Vec<f64>> {
    let (mut found, mut asked_ms) = (vec![bench.period_ms], 50.0);
    while asked_ms > 1.001 * bench.period_ms {
        let mut queue = bench.open(asked_ms, 0)?;
        queue.events(3)?;
        let own_ms = period_ms(&intervals_ms(&mut queue, 8)?);
        found.extend((own_ms > 1.001 * bench.period_ms).then_some(own_ms));
        asked_ms = (own_ms - 0.001).ceil().min(asked_ms) - 1.0;
    }
    Ok(found)
}

fn gap_share(bench: &Bench<'_>, period_ms: f64) -> Outcome<f64> {
    let mut queue = bench.open(period_ms, 0)?;
    queue.events(3)?;
    let intervals_ms = intervals_ms(&mut queue, bench.affordable(402))?;
    let gaps = (0..intervals_ms.len()).filter(|&at| intervals_ms[at] > 1.8 * period_ms);
    Ok(match Vec::from_iter(gaps)[..] {
        [first, ref between @ .., last] => (between.len() + 1) as f64 / (last - first) as f64,
        ref few => few.len() as f64 / intervals_ms.len() as f64,
    })
}

fn continuous(bench: &mut Bench<'_>, mut queue: Queue, first: Event) -> Outcome {
    let enabled_ms = queue.enabled_ms;
    // The first events meet the driver still at work.
    queue.events(2)?;
    bench.period_ms = period_ms(&intervals_ms(&mut queue, 12)?);
    bench.set("max_rate_hz", 1e3 / bench.period_ms);
    if bench.wants("latency timestamp_offset") {
        let latency_ms = latency_ms(bench, &mut queue, first.arrival_ms - enabled_ms)?;
        bench.set("latency_ms", latency_ms);
        if bench.wants("timestamp_offset") {
            bench.set("timestamp_offset_ms", stamp_lead_ms(bench, &mut queue)? + latency_ms);
        }
    }
    drop(queue);
    if bench.wants("gap") {
        let shares = periods_ms(bench)?.into_iter().map(|period_ms| gap_share(bench, period_ms));
        bench.set(
            "gap_pct",
            100.0 * shares.collect::<Outcome<Vec<_>>>()?.into_iter().fold(0.0, f64::max),
        );
    }
    if bench.wants("min_rate") {
        let mut slowest = Queue::open(bench.sensor, i32::MAX, 0)?;
        slowest.events(2)?;
        bench.set("min_rate_hz", 1e3 / period_ms(&intervals_ms(&mut slowest, 3)?));
    }
    if bench.wants("timestamp_jitter timestamps_rise") {
        let steps_ms = steps(&Vec::from_iter(
            bench.record(bench.kind.rest, 1001)?.iter().map(|it| it.stamp_ms),
        ));
        bench.set_flag("timestamps_rise", steps_ms.iter().all(|step| *step > 0.0));
        bench.set("timestamp_jitter_pct", 100.0 * deviation(&steps_ms) / bench.period_ms);
    }
    if bench.wants("fifo") {
        // With a day to wait, it sends only a full FIFO.
        let mut batched = Queue::open(bench.sensor, 0, DAY_US)?;
        let first = batched.within(20_000.0 * bench.period_ms).ok_or("a FIFO never fills")?;
        sleep_until(first.arrival_ms + bench.period_ms / 2.0);
        bench.set_fifo(1 + batched.burst(0.0).len());
    }
    Ok(())
}

/// An event that misses a step of the rig was sampled before it, and one that shows it after. Each
/// step is placed so as to halve what that leaves open.
fn latency_ms(bench: &Bench<'_>, queue: &mut Queue, first_sample_ms: f64) -> Outcome<f64> {
    const RIG_MS: f64 = 2.0;
    let mut last = queue.event()?;
    // Its own reading of the two levels, whatever its gain, tells a step from noise.
    bench.apply(&bench.kind.levels[1..], None)?;
    sleep_until(now_ms() + first_sample_ms + 8.0 * bench.period_ms);
    queue.burst(0.0);
    let high = queue.event()?;
    let half_step = (high.values[0] - last.values[0]).abs() / 2.0;
    last = high;
    let (mut least_ms, mut most_ms) = (0.0, f64::INFINITY);
    for level in bench.kind.levels.into_iter().cycle().take(40) {
        let guess_ms = if most_ms.is_finite() { (least_ms + most_ms) / 2.0 } else { 0.0 };
        let beats = ((now_ms() + RIG_MS + guess_ms - last.arrival_ms) / bench.period_ms).ceil();
        let step_ms =
            bench.apply(&[level], Some(last.arrival_ms + beats * bench.period_ms - guess_ms))?;
        let before = last.values[0];
        while (last.values[0] - before).abs() < half_step {
            least_ms = f64::max(least_ms, last.arrival_ms - step_ms);
            last = queue.event()?;
            if last.arrival_ms > step_ms + 30_000.0 {
                return Err("a sensor does not follow the rig".into());
            }
        }
        most_ms = most_ms.min(last.arrival_ms - step_ms);
        if most_ms - least_ms < 0.06 {
            break;
        }
    }
    Ok((least_ms + most_ms) / 2.0)
}

/// How far timestamps are ahead of arrivals, averaged until their jitter no longer matters.
fn stamp_lead_ms(bench: &Bench<'_>, queue: &mut Queue) -> Outcome<f64> {
    let mut events: Vec<Event> = Vec::new();
    loop {
        events.extend(queue.events(events.len().max(12))?);
        // Sorting undoes disorder, except at the two ends.
        let stamps_ms = sorted(events.iter().map(|it| it.stamp_ms));
        let leads_ms =
            Vec::from_iter(stamps_ms.iter().zip(&events).map(|(stamp, it)| stamp - it.arrival_ms));
        let leads_ms = &leads_ms[1..leads_ms.len() - 1];
        let is_sure = deviation(leads_ms) / (leads_ms.len() as f64).sqrt() < 0.015;
        if is_sure || events.len() >= bench.affordable(3000) {
            return Ok(mean(leads_ms.iter().copied()));
        }
    }
}

fn on_change(bench: &mut Bench<'_>, mut queue: Queue, first: Event) -> Outcome {
    let ([low, high], name) = (bench.kind.levels, bench.kind.name);
    bench.apply(&[high], None)?;
    let second = queue.within(15_000.0);
    if matches!(name, "proximity" | "hinge") {
        bench.set_flag("responds", second.is_some());
    }
    let Some(second) = second else { return Ok(()) };
    // That took a period or more. After as long again it reports one change at once, and holds the
    // next back for a period.
    sleep_until(2.0 * second.arrival_ms - first.arrival_ms);
    let changed_ms = bench.apply(&[low], Some(now_ms() + 5.0))?;
    bench.apply(&[high], Some(changed_ms + 1.0))?;
    let (prompt, held) = (queue.event()?, queue.event()?);
    drop(queue);
    bench.period_ms = held.arrival_ms - prompt.arrival_ms;
    bench.set("max_rate_hz", 1e3 / bench.period_ms);
    bench.set("latency_ms", prompt.arrival_ms - changed_ms);
    if matches!(name, "light" | "hinge") {
        bench.set("timestamp_offset_ms", prompt.stamp_ms - changed_ms);
    }
    if bench.wants("fifo") {
        let mut batched = Queue::open(bench.sensor, 0, DAY_US)?;
        for level in [low, high].into_iter().cycle().take(4096) {
            bench.apply(&[level], None)?;
            if batched.within(1.01 * bench.period_ms).is_some() {
                bench.set_fifo(1 + batched.burst(bench.period_ms / 2.0).len());
                break;
            }
        }
    }
    Ok(())
}
