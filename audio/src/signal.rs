//! Sounds as functions of time, and how a converter samples them.

use std::f64::consts::{PI, TAU};
use std::sync::{Arc, LazyLock};

use crate::index;

/// The middle of the step in the response that a treble cut makes.
const TREBLE_HZ: f64 = 14_000.0;

/// Short of a half, where rounding could go one way in one buffer and the other way in the next.
const MOST_SHIFT_FRAMES: f64 = 0.499_123;

/// The low-pass kernel reaches this many zero crossings each way.
const CROSSINGS: f64 = 16.0;
const STEPS_PER_CROSSING: f64 = 1024.0;

/// A sinc under a Blackman-Harris window. It is symmetric, so it delays nothing.
fn kernel(crossings: f64) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        let point = |step: usize| {
            let x = PI * step as f64 / STEPS_PER_CROSSING;
            let terms = [0.35875, 0.48829, 0.14128, 0.01168].into_iter().zip(0..);
            let window: f64 = terms.map(|(a, n)| a * (f64::from(n) * x / CROSSINGS).cos()).sum();
            if step == 0 { 1.0 } else { window * x.sin() / x }
        };
        (0..=index(CROSSINGS * STEPS_PER_CROSSING)).map(point).collect()
    });
    let position = crossings.abs() * STEPS_PER_CROSSING;
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "a small floor")]
    let below = position as usize;
    match TABLE.get(below..below + 2) {
        Some(&[a, b]) => a + (b - a) * (position - below as f64),
        _ => 0.0,
    }
}

/// What the kernel passes of a frequency, given as a multiple of its cut-off.
fn kernel_gain(ratio: f64) -> f64 {
    if ratio >= 2.0 {
        return 0.0;
    }
    let points = (-32..=32).map(|half| f64::from(half) / 2.0);
    points.map(|x| kernel(x) * (PI * ratio * x).cos() / 2.0).sum()
}

/// The instants at which a sound is sampled, and what is done to it first.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    pub(crate) start_s: f64,
    pub(crate) rate_hz: f64,
    /// Nothing above this gets through. What lies between it and half the rate aliases.
    pub(crate) band_hz: f64,
    pub(crate) treble_gain: f64,
}

/// A sine from the lab's source.
#[derive(Clone)]
pub(crate) struct Tone {
    pub(crate) start_s: f64,
    pub(crate) end_s: f64,
    pub(crate) hz: f64,
    pub(crate) peak: f64,
}

impl Tone {
    pub(crate) fn add_to(&self, out: &mut [f64], how: Sampling) {
        let place =
            |time_s: f64| index(((time_s - how.start_s) * how.rate_hz).ceil()).min(out.len());
        let span = place(self.start_s)..place(self.end_s);
        if span.is_empty() || self.hz >= how.band_hz {
            return;
        }
        let peak = self.peak
            * (how.treble_gain + (1.0 - how.treble_gain) * kernel_gain(self.hz / TREBLE_HZ));
        let elapsed_s = how.start_s + span.start as f64 / how.rate_hz - self.start_s;
        let (mut sin, mut cos) = (TAU * self.hz * elapsed_s).sin_cos();
        let (turn_sin, turn_cos) = (TAU * self.hz / how.rate_hz).sin_cos();
        for sample in &mut out[span] {
            *sample += peak * sin;
            (sin, cos) = (sin * turn_cos + cos * turn_sin, cos * turn_cos - sin * turn_sin);
        }
    }
}

/// A stretch of sampled stereo sound.
#[derive(Clone)]
pub(crate) struct Track {
    pub(crate) start_s: f64,
    pub(crate) rate_hz: f64,
    pub(crate) frames: Arc<Vec<[f32; 2]>>,
}

impl Track {
    pub(crate) fn end_s(&self) -> f64 {
        self.start_s + self.frames.len() as f64 / self.rate_hz
    }

    /// Adds left and right, each with its weight.
    pub(crate) fn add_to(&self, out: &mut [f64], how: Sampling, weights: [f64; 2]) {
        let band_hz = how.band_hz.min(self.rate_hz / 2.0);
        if how.treble_gain == 1.0 || band_hz <= TREBLE_HZ {
            return self.add_band(out, how, band_hz, weights);
        }
        self.add_band(out, how, band_hz, weights.map(|it| it * how.treble_gain));
        self.add_band(out, how, TREBLE_HZ, weights.map(|it| it * (1.0 - how.treble_gain)));
    }

    fn add_band(&self, out: &mut [f64], how: Sampling, band_hz: f64, weights: [f64; 2]) {
        let mix = |&[left, right]: &[f32; 2]| {
            weights[0] * f64::from(left) + weights[1] * f64::from(right)
        };
        let first = (how.start_s - self.start_s) * self.rate_hz;
        let (step, scale) = (self.rate_hz / how.rate_hz, 2.0 * band_hz / self.rate_hz);
        // On one clock and with nothing to filter, samples pass as they are, unless that would
        // move them too far in time.
        let shift = (first - first.round()).abs() * (48_000.0 / self.rate_hz).max(1.0);
        if step == 1.0 && scale == 1.0 && shift < MOST_SHIFT_FRAMES {
            let first = first.round();
            let frames = self.frames.get(index(first)..).unwrap_or_default();
            for (sample, frame) in out.iter_mut().skip(index(-first)).zip(frames) {
                *sample += mix(frame);
            }
            return;
        }
        let (reach, len) = (CROSSINGS / scale, self.frames.len());
        let place = |position: f64| index((position - first) / step).min(out.len());
        let reached = place(-reach)..place(len as f64 + reach);
        for (n, sample) in out.iter_mut().enumerate().take(reached.end).skip(reached.start) {
            let centre = first + n as f64 * step;
            let taps = index(centre - reach).min(len)..index(centre + reach + 1.0).min(len);
            let terms =
                taps.map(|tap| mix(&self.frames[tap]) * kernel((tap as f64 - centre) * scale));
            *sample += scale * terms.sum::<f64>();
        }
    }
}
