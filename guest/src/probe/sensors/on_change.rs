//! The timing of a sensor that reports when its reading changes.

use std::io;
use std::thread::sleep;
use std::time::Duration;

use etalon_cdd::fact;

use super::bench::{Bench, FASTEST_HZ, expect, ms_between};
use super::scale;
use super::statistics::rounded;

/// More than any such sensor's FIFO holds.
const MOST_CHANGES: usize = 4096;

pub(super) fn measure(bench: &mut Bench<'_>) -> io::Result<()> {
    let timings = [
        fact::SENSOR_MAX_RATE_HZ,
        fact::SENSOR_LATENCY_MS,
        fact::SENSOR_FIRST_SAMPLE_MS,
        fact::SENSOR_FIFO_EVENTS,
        fact::SENSOR_TIMESTAMP_OFFSET_MS,
    ];
    if !timings.into_iter().any(|key| bench.wants(key)) {
        return Ok(());
    }
    let [low, high] = bench.kind.levels.map(|level| [level; 3]);
    bench.apply(low, None)?;
    let mut stream = bench.unbatched()?;
    let first = bench.first_sample(&mut stream)?;
    bench.apply(high, None)?;
    let Some(second) = stream.next_within(Duration::from_secs(15))? else {
        // One that never changes has no timing to show.
        drop(stream);
        return scale::measure_range(bench, false);
    };

    // That took a period or more. After as long again it is free to report one change at once,
    // and has to hold the next back for a period.
    sleep(Duration::from_nanos(second.arrival_ns - first.arrival_ns));
    let changed_ns = bench.apply(low, None)?;
    bench.apply(high, Some(changed_ns + 1_000_000))?;
    let (prompt, held) = (expect(&mut stream)?, expect(&mut stream)?);
    drop(stream);
    let period_ms = ms_between(prompt.arrival_ns, held.arrival_ns);
    bench.put(fact::SENSOR_MAX_RATE_HZ, rounded(1000.0 / period_ms));
    bench.put(fact::SENSOR_LATENCY_MS, ms_between(changed_ns, prompt.arrival_ns));
    bench.put(
        fact::SENSOR_TIMESTAMP_OFFSET_MS,
        (prompt.timestamp_ns as f64 - changed_ns as f64) / 1e6,
    );
    if bench.wants(fact::SENSOR_FIFO_EVENTS) {
        bench.put(
            fact::SENSOR_FIFO_EVENTS,
            fifo_events(bench, Duration::from_secs_f64(period_ms / 1000.0))?,
        );
    }
    Ok(())
}

/// Keeps changing the stimulus until the full FIFO is sent.
fn fifo_events(bench: &Bench<'_>, period: Duration) -> io::Result<usize> {
    if !bench.device.has_fifo() {
        return Ok(0);
    }
    let mut stream = bench.device.open(FASTEST_HZ, Duration::from_secs(86_400))?.start()?;
    stream.skip_backlog()?;
    for level in bench.kind.levels.into_iter().cycle().take(MOST_CHANGES) {
        bench.apply([level; 3], None)?;
        if stream.next_within(period.mul_f64(1.01))?.is_some() {
            return stream.count_burst(period / 2);
        }
    }
    Err(io::Error::other("its FIFO never fills"))
}
