//! The touchscreen's latency, jitter, scan rate and lost scans.

use std::io;

use etalon_cdd::{Facts, fact};

use super::surface::{Frame, Surface};
use crate::probe::Wanted;

const MIN_TAPS: f64 = 4.0;
/// With so many for each millisecond of uniform jitter, the extremes of the taps miss its ends by
/// 0.1 ms less than once in 100,000 times.
const TAPS_PER_MS: f64 = 150.0;
/// Scans are timed over this many times the jitter, which holds the rate's error to 0.05%.
const SPAN_PER_JITTER: f64 = 4000.0;

pub(super) fn measure(surface: &mut Surface, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if !wants!(wanted, TOUCH_LATENCY_MS, TOUCH_JITTER_MS, TOUCH_SCAN_HZ, TOUCH_DROPPED_PCT) {
        return Ok(());
    }
    let (least_ms, most_ms) = latency_range_ms(surface)?;
    // On the host's clock the spread is mostly the host's, and the quickest tap is the truest.
    let jitter_ms = if on_host_clock() { 0.0 } else { (most_ms - least_ms) / 2.0 };
    let to_microsecond = |ms: f64| (ms * 1000.0).round() / 1000.0;
    facts.put(fact::TOUCH_LATENCY_MS, to_microsecond(least_ms + jitter_ms));
    facts.put(fact::TOUCH_JITTER_MS, to_microsecond((most_ms - least_ms) / 2.0));
    if wanted.has(fact::TOUCH_SCAN_HZ) || wanted.has(fact::TOUCH_DROPPED_PCT) {
        time_scans(surface, jitter_ms, facts)?;
    }
    Ok(())
}

fn on_host_clock() -> bool {
    std::env::var_os(etalon_link::TOLERANCE_VARIABLE).is_some()
}

fn latency_range_ms(surface: &mut Surface) -> io::Result<(f64, f64)> {
    let (mut least, mut most, mut taps) = (f64::MAX, 0.0_f64, 0.0);
    let limit = if on_host_clock() { 4.0 * MIN_TAPS } else { f64::MAX };
    while taps < limit.min(MIN_TAPS + TAPS_PER_MS * (most - least).max(0.0) / 2.0) {
        let landed_ns = surface.act("tap --hold-ms 0", &[[0.5, 0.5]])?;
        // The kernel cuts its stamp to a microsecond, so on average it is half of one early.
        let ms = (surface.expect_frame()?.time_ns + 500).saturating_sub(landed_ns) as f64 / 1e6;
        (least, most, taps) = (least.min(ms), most.max(ms), taps + 1.0);
        while !surface.expect_frame()?.fingers.is_empty() {}
        surface.pause();
    }
    Ok((least, most))
}

/// The controller's stamps only number the scans, to show the lost ones. The time is the kernel's.
fn time_scans(surface: &mut Surface, jitter_ms: f64, facts: &mut Facts) -> io::Result<()> {
    surface.act("finger down", &[[0.5, 0.5]])?;
    let mut frames = vec![surface.expect_frame()?];
    let span_ms = |frames: &[Frame]| {
        frames.last().map_or(0, |last| last.time_ns - frames[0].time_ns) as f64 / 1e6
    };
    while frames.len() <= 100 || span_ms(&frames) < SPAN_PER_JITTER * jitter_ms {
        frames.push(surface.expect_frame()?);
    }
    surface.act("finger up", &[])?;
    surface.frames()?;

    let gaps: Option<Vec<f64>> = (frames.windows(2))
        .map(|pair| Some(f64::from(pair[1].stamp_us?.wrapping_sub(pair[0].stamp_us?))))
        .collect();
    let gaps = gaps.ok_or_else(|| io::Error::other("the touchscreen does not stamp its scans"))?;
    let period = gaps.iter().copied().fold(f64::MAX, f64::min);
    let (mut scans, mut seen_of_hundred) = (0.0, 0_u32);
    for gap in gaps {
        scans += (gap / period).round();
        seen_of_hundred += u32::from(scans <= 100.0);
    }
    facts.put(fact::TOUCH_SCAN_HZ, (scans / span_ms(&frames) * 1e6).round() / 1000.0);
    facts.put(fact::TOUCH_DROPPED_PCT, 100 - seen_of_hundred);
    Ok(())
}
