//! Test signals, and finding them in what was recorded.

use std::f64::consts::{PI, TAU};

/// A peak counts when it is this many times the RMS of all that was recorded.
const PROMINENCE: f64 = 7.0;

/// The nearest count or position; 0 for what is negative.
#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it saturates")]
pub(super) fn whole(number: f64) -> usize {
    number.round() as usize
}

pub(super) fn decibels(power_ratio: f64) -> f64 {
    10.0 * power_ratio.log10()
}

fn hann(share: f64) -> f64 {
    (PI * share).sin().powi(2)
}

/// `sound`, a function of seconds, for `length_s`.
#[expect(clippy::cast_possible_truncation, reason = "24 bits are all that a sound needs")]
pub(super) fn sampled(rate_hz: f64, length_s: f64, sound: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..whole(length_s * rate_hz)).map(|frame| sound(frame as f64 / rate_hz) as f32).collect()
}

/// A sweep with no edges, from `from_hz` to `to_hz`.
pub(super) fn chirp(rate_hz: f64, length_s: f64, [from_hz, to_hz]: [f64; 2]) -> Vec<f32> {
    sampled(rate_hz, length_s, |time_s| {
        let mean_hz = from_hz + (to_hz - from_hz) * time_s / length_s / 2.0;
        0.9 * hann(time_s / length_s) * (TAU * mean_hz * time_s).sin()
    })
}

/// Looks for a known shape in a recording as it comes in, by correlation.
pub(super) struct Finder {
    shape: Vec<f32>,
    /// What has not been matched against the whole shape yet.
    pending: Vec<f32>,
    matched: usize,
    energy: f64,
    latest: [f32; 2],
    /// The best match so far with its neighbours, and its place.
    best: ([f32; 3], usize),
}

impl Finder {
    pub(super) fn new(shape: Vec<f32>) -> Self {
        let (pending, matched, energy, latest, best) = Default::default();
        Self { shape, pending, matched, energy, latest, best }
    }

    /// Takes more of the recording. Gives the frame, with its fraction, at which the shape begins.
    pub(super) fn find(&mut self, samples: &[f32]) -> Option<f64> {
        self.pending.extend(samples);
        let mut scores = vec![0.0; (self.pending.len() + 1).saturating_sub(self.shape.len())];
        for (offset, weight) in self.shape.iter().enumerate() {
            for (score, sample) in scores.iter_mut().zip(self.pending.get(offset..)?) {
                *score += weight * sample;
            }
        }
        self.pending.drain(..scores.len());
        for score in scores {
            let [before, middle] = self.latest;
            if middle > self.best.0[1] {
                self.best = ([before, middle, score], self.matched - 1);
            }
            self.latest = [middle, score];
            self.energy += f64::from(score * score);
            self.matched += 1;
        }
        let ([before, peak, after], place) = (self.best.0.map(f64::from), self.best.1);
        // Until the shape and its ringing have gone by, a better match may come.
        let is_over = self.matched > place + self.shape.len() + 256;
        let stands_out = peak > PROMINENCE * (self.energy / self.matched as f64).sqrt();
        (is_over && stands_out)
            .then(|| place as f64 + (before - after) / (2.0 * (before - 2.0 * peak + after)))
    }
}

/// The squared magnitude of the Fourier transform at one frequency, by Goertzel's recurrence.
fn spectral_power(samples: impl Iterator<Item = f64>, cycles_per_sample: f64) -> f64 {
    let turn = 2.0 * (TAU * cycles_per_sample).cos();
    let (a, b) = samples.fold((0.0, 0.0), |(a, b), sample| (sample - b + turn * a, a));
    a * a + b * b - turn * a * b
}

/// A stretch of recording, and its true rate.
pub(super) struct Recording {
    pub(super) samples: Vec<f32>,
    pub(super) hz: f64,
}

impl Recording {
    /// The mean square of the sine at a frequency.
    pub(super) fn power_at(&self, hz: f64) -> f64 {
        let len = self.samples.len() as f64;
        // The window's cosine, by the same recurrence.
        let turn = 2.0 * (TAU / len).cos();
        let windowed = self.samples.iter().scan((1.0, turn / 2.0), |(cos, earlier), &sample| {
            let weight = 1.0 - *cos;
            (*cos, *earlier) = (turn * *cos - *earlier, *cos);
            Some(weight * f64::from(sample))
        });
        2.0 * spectral_power(windowed, hz / self.hz) / (len * len)
    }

    /// Whether a sine stands well clear of what noise alone would give at its frequency.
    pub(super) fn has_tone(&self, hz: f64) -> bool {
        let len = self.samples.len() as f64;
        let power = self.samples.iter().map(|&it| f64::from(it).powi(2)).sum::<f64>() / len;
        self.power_at(hz) > 20.0 * 3.0 * power / len
    }

    /// The mean square of the noise in a band, each frequency with its weight. Above half the
    /// rate, the noise is taken to go on as it is below.
    pub(super) fn noise_power(&self, [from_hz, to_hz]: [f64; 2], weight: fn(f64) -> f64) -> f64 {
        const BLOCK: usize = 256;
        let bins_hz = (1..BLOCK / 2).map(|bin| bin as f64 * self.hz / BLOCK as f64);
        let (mut weighted, mut weights) = (0.0, 0.0);
        for hz in bins_hz.filter(|hz| (from_hz..=to_hz).contains(hz)) {
            for block in self.samples.chunks_exact(BLOCK) {
                let power = spectral_power(block.iter().map(|&it| it.into()), hz / self.hz);
                weighted += weight(hz) * 2.0 * power / (BLOCK as f64 * self.hz);
                weights += weight(hz);
            }
        }
        let step_hz = (to_hz - from_hz) / 1000.0;
        let steps = (0..1000).map(|step| weight(from_hz + (f64::from(step) + 0.5) * step_hz));
        weighted / weights * steps.sum::<f64>() * step_hz
    }
}

/// The A-weighting of IEC 61672, as a ratio of powers.
pub(super) fn a_weighting(hz: f64) -> f64 {
    let unscaled = |hz: f64| {
        let high_pass = |corner_hz: f64| hz * hz / (hz * hz + corner_hz * corner_hz);
        let ends = high_pass(20.6) * (1.0 - high_pass(12_194.0));
        ends * ends * high_pass(107.7) * high_pass(737.9)
    };
    unscaled(hz) / unscaled(1000.0)
}
