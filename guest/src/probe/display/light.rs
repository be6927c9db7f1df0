//! Times the panel's light: the middle pixel goes black and white under the rig's photodiode.

use std::io;
use std::thread::sleep;
use std::time::Duration;

use etalon_cdd::{Facts, fact};
use serde::Deserialize;

use super::bracket::Bracket;
use super::kms::{Canvas, Screen};
use crate::probe::Wanted;
use crate::{monotonic_ns, rig};

/// Longer than any panel that can be used takes to show a frame that it has taken.
const SETTLING: Duration = Duration::from_millis(250);
/// A panel that shows none of so many flips in a row is taken to be dead.
const MAX_DROPS: u32 = 200;
/// No usable device takes longer over a frame.
const MOST_REFRESHES_PER_FRAME: u64 = 4;

#[derive(Clone, Copy, Deserialize)]
struct Pulse {
    start_ns: u64,
    duration_ns: u64,
    level_ppm: u32,
}

#[derive(Deserialize)]
struct Trace {
    pulses: Vec<Pulse>,
}

/// A flip that was shown.
struct Change {
    offered_ns: u64,
    shown_ns: u64,
    /// Those since the flip before.
    pulses: Vec<Pulse>,
}

struct Flasher<'a> {
    canvas: Canvas<'a>,
    period_ns: u64,
    last_pulse_ns: u64,
    white: bool,
    flips: u32,
    dropped_of_hundred: u32,
}

pub(super) fn measure(screen: &Screen, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    // Without blobs, as under QEMU, pixels are kept only once something is looking at them.
    rig::ask::<serde::de::IgnoredAny>(&["photodiode", "place"])?;
    let canvas = screen.light_up()?;
    let [first, second] = two_pulses()?;
    let period_ns = second.start_ns - first.start_ns;
    // The period is cut to a nanosecond, which leaves the rate high by up to a millihertz.
    let refresh_hz = (1e12 / (period_ns as f64 + 0.5)).round() / 1000.0;
    facts.put(fact::DISPLAY_REFRESH_HZ, refresh_hz);
    facts.put(fact::DISPLAY_TIMING_PERSISTENCE_MS, second.duration_ns as f64 / 1e6);

    let mut flasher = Flasher {
        canvas,
        period_ns,
        last_pulse_ns: second.start_ns,
        white: true,
        flips: 0,
        dropped_of_hundred: 0,
    };
    if wants!(wanted, DISPLAY_TIMING_FIRST_FRAME_PCT) {
        facts.put(fact::DISPLAY_TIMING_FIRST_FRAME_PCT, flasher.first_frame_pct()?);
    }
    if !wants!(wanted, DISPLAY_TIMING_FRAME_HZ, DISPLAY_TIMING_DROPPED_PCT) {
        return Ok(());
    }
    let refreshes = flasher.refreshes_per_frame()?;
    facts.put(fact::DISPLAY_TIMING_FRAME_HZ, refresh_hz / refreshes as f64);
    if wants!(wanted, DISPLAY_TIMING_SCANOUT_MS) {
        facts.put(
            fact::DISPLAY_TIMING_SCANOUT_MS,
            (flasher.scanout_ms(refreshes * period_ns)? * 1000.0).round() / 1000.0,
        );
    }
    if wants!(wanted, DISPLAY_TIMING_DROPPED_PCT) {
        while flasher.flips < 100 {
            flasher.try_toggle(Duration::ZERO)?;
        }
        facts.put(fact::DISPLAY_TIMING_DROPPED_PCT, flasher.dropped_of_hundred);
    }
    Ok(())
}

fn read_pulses() -> io::Result<Vec<Pulse>> {
    Ok(rig::ask::<Trace>(&["photodiode", "read"])?.pulses)
}

fn two_pulses() -> io::Result<[Pulse; 2]> {
    let mut pulses = Vec::new();
    for _ in 0..20 {
        sleep(SETTLING);
        pulses.extend(read_pulses()?);
        if let Some(&pair) = pulses.last_chunk() {
            return Ok(pair);
        }
    }
    Err(io::Error::other("the photodiode sees no light"))
}

impl Flasher<'_> {
    fn first_frame_pct(&mut self) -> io::Result<f64> {
        loop {
            let change = self.toggle(|| Duration::ZERO)?;
            if let (true, [first, .., steady]) = (self.white, &change.pulses[..]) {
                return Ok(100.0 * f64::from(first.level_ppm) / f64::from(steady.level_ppm));
            }
        }
    }

    /// Flips in each of several refreshes in a row. New frames show only on the coarsest grid that
    /// the flips all land on.
    fn refreshes_per_frame(&mut self) -> io::Result<u64> {
        let period_ns = self.period_ns;
        let cycle_ns = (1..=MOST_REFRESHES_PER_FRAME).product::<u64>() * period_ns;
        let mut grids = Vec::from_iter(1..=MOST_REFRESHES_PER_FRAME);
        let first_ns = self.toggle(|| Duration::ZERO)?.shown_ns;
        for refresh in 0..=MOST_REFRESHES_PER_FRAME {
            let in_phase = || {
                Duration::from_nanos(
                    cycle_ns - (monotonic_ns() - first_ns) % cycle_ns + refresh * period_ns,
                )
            };
            let refreshes =
                (self.toggle(in_phase)?.shown_ns - first_ns + period_ns / 2) / period_ns;
            grids.retain(|grid| refreshes % grid == 0);
            if grids.len() == 1 {
                break;
            }
        }
        Ok(grids.pop().unwrap_or(1))
    }

    /// The least time from a flip to its light.
    fn scanout_ms(&mut self, frame_ns: u64) -> io::Result<f64> {
        let mut bracket = Bracket::new(frame_ns as f64);
        loop {
            let change = self.toggle(|| bracket.aim(monotonic_ns()))?;
            let missed_ns = change.shown_ns.saturating_sub(frame_ns);
            bracket.narrow(change.offered_ns, missed_ns, change.shown_ns);
            if let Some(ms) = bracket.delay_ms() {
                return Ok(ms);
            }
        }
    }

    /// Flips to the other colour until that shows, each time after a wait.
    fn toggle(&mut self, mut wait: impl FnMut() -> Duration) -> io::Result<Change> {
        for _ in 0..MAX_DROPS {
            if let Some(change) = self.try_toggle(wait())? {
                return Ok(change);
            }
        }
        Err(io::Error::other("the panel shows no new frame"))
    }

    /// None if the frame was dropped.
    fn try_toggle(&mut self, wait: Duration) -> io::Result<Option<Change>> {
        sleep(wait);
        let offered_ns = monotonic_ns();
        self.canvas.flip(!self.white)?;
        sleep(SETTLING + Duration::from_nanos((MOST_REFRESHES_PER_FRAME + 4) * self.period_ns));
        let (now_ns, pulses) = (monotonic_ns(), read_pulses()?);
        self.last_pulse_ns = pulses.last().map_or(self.last_pulse_ns, |last| last.start_ns);
        let shown_ns = if self.white {
            // While it is lit, the pulse after the last one read is still going on.
            Some(self.last_pulse_ns + self.period_ns)
                .filter(|next_ns| next_ns + self.period_ns < now_ns)
        } else {
            pulses.first().map(|first| first.start_ns)
        };
        self.flips += 1;
        self.dropped_of_hundred += u32::from(shown_ns.is_none() && self.flips <= 100);
        self.white ^= shown_ns.is_some();
        Ok(shown_ns.map(|shown_ns| Change { offered_ns, shown_ns, pulses }))
    }
}
