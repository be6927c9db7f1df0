//! The light of one pixel, as a photodiode on it sees it.

use std::collections::VecDeque;

use etalon_profile::Display;
use etalon_profile::units::{Nanos, nanos_from_ms, round_u32};

use crate::clock::FrameClock;
use crate::screenshot::{is_lit, shown_levels};

/// Older pulses than so many are lost.
const MAX_PULSES: u64 = 10_000;
const WHITE_PPM: f64 = 1e6;
/// That of the EDID.
const GAMMA: f64 = 2.2;
/// The shares of red, green and blue in white's luminance, from BT.709.
const LUMINANCE_SHARES: [f64; 3] = [0.2126, 0.7152, 0.0722];

/// The light of one refresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pulse {
    /// When the pixel lights.
    pub start: Nanos,
    /// How long it stays lit.
    pub duration: Nanos,
    /// Its brightness, in millionths of steady white.
    pub level_ppm: u32,
}

/// What a photodiode has seen since it was last read.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// In order. A dark refresh gives none.
    pub pulses: Vec<Pulse>,
    /// How many earlier pulses there was no room for.
    pub lost: u64,
}

/// Pulses are worked out only when the picture changes or they are read, so it sets no deadline.
#[derive(Debug)]
pub(crate) struct Photodiode {
    pub(crate) pixel: [u32; 2],
    /// The brightness that the last refresh and the next one aim at, once the pixel is known.
    aims_ppm: Option<[u32; 2]>,
    /// The refreshes that latch before this have given their pulses.
    done_until: Nanos,
    pulses: VecDeque<Pulse>,
    lost: u64,
}

impl Photodiode {
    pub(crate) fn new(now: Nanos, pixel: [u32; 2]) -> Self {
        Self { pixel, aims_ppm: None, done_until: now, pulses: VecDeque::new(), lost: 0 }
    }

    pub(crate) fn knows_pixel(&self) -> bool {
        self.aims_ppm.is_some()
    }

    /// The colour that refreshes show from here on. The first one that it is told of is steady.
    pub(crate) fn see(&mut self, color: [u8; 3], display: &Display) {
        let level = if is_lit(display, self.pixel) { luminance_ppm(color, display) } else { 0 };
        self.aims_ppm = Some([self.aims_ppm.map_or(level, |[last, _]| last), level]);
    }

    pub(crate) fn forget_pixel(&mut self) {
        self.aims_ppm = None;
    }

    pub(crate) fn darken(&mut self) {
        self.aims_ppm = Some([0, 0]);
    }

    /// Adds the pulses of the refreshes that latch before `time`.
    pub(crate) fn advance(&mut self, time: Nanos, clock: Option<&FrameClock>, display: &Display) {
        let from = self.done_until;
        self.done_until = from.max(time);
        let (Some(clock), Some([last, level])) = (clock, self.aims_ppm) else { return };
        let (first, period) = (clock.latch_from(from), display.frame_period());
        let count = time.saturating_sub(first).div_ceil(period);
        if count > 0 {
            self.aims_ppm = Some([level; 2]);
        }
        if level == 0 {
            return;
        }
        let unrisen = 1.0 - f64::from(display.timing.first_frame_ppm()) / 1e6;
        let shortfall = round_u32(f64::from(level.saturating_sub(last)) * unrisen);
        let skipped = count.saturating_sub(MAX_PULSES);
        self.pulses.extend((skipped..count).map(|refresh| Pulse {
            start: first + refresh * period + nanos_from_ms(display.timing.scanout_ms),
            duration: display.persistence(),
            level_ppm: if refresh == 0 { level - shortfall } else { level },
        }));
        self.lost += skipped;
        while self.pulses.len() as u64 > MAX_PULSES {
            self.pulses.pop_front();
            self.lost += 1;
        }
    }

    /// Takes the pulses that are over by `now`.
    pub(crate) fn read(&mut self, now: Nanos) -> Trace {
        let over = self.pulses.iter().take_while(|it| it.start + it.duration <= now).count();
        Trace { pulses: self.pulses.drain(..over).collect(), lost: std::mem::take(&mut self.lost) }
    }
}

fn luminance_ppm(color: [u8; 3], display: &Display) -> u32 {
    let channels = color.into_iter().zip(display.channel_bits()).zip(LUMINANCE_SHARES);
    let luminance = channels.map(|((sent, bits), share)| {
        share * (f64::from(shown_levels(bits)[usize::from(sent)]) / 255.0).powf(GAMMA)
    });
    round_u32(luminance.sum::<f64>() * WHITE_PPM)
}
