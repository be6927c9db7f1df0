//! What is found in the accelerometer's samples: steps and tilts.

use std::collections::VecDeque;

use super::attitude::length;
use super::iio::Sample;

/// A step is a rise of the acceleration's size to this much above its mean.
const STEP_M_S2: f64 = 1.0;
const SHORTEST_STEP_NS: i64 = 250_000_000;
const LONGEST_STEP_NS: i64 = 2_000_000_000;
/// Android's definition of the tilt detector.
const TILT_DEG: f64 = 35.0;
const TILT_WINDOW_NS: i64 = 2_000_000_000;

#[derive(Default)]
pub(super) struct Steps {
    /// The last timestamp, and the size of the acceleration smoothed over 40 ms and over 1 s.
    smoothed: Option<(i64, [f64; 2])>,
    is_high: bool,
    last_step_ns: Option<i64>,
    /// How many steps have followed one another without a pause.
    pub(super) in_a_row: u32,
}

impl Steps {
    /// Says whether this sample completes a step.
    pub(super) fn feed(&mut self, Sample { values, timestamp_ns }: Sample) -> bool {
        let size = length(values);
        let (last_ns, means) = self.smoothed.get_or_insert((timestamp_ns, [size; 2]));
        let step_s = (timestamp_ns - std::mem::replace(last_ns, timestamp_ns)).abs() as f64 / 1e9;
        for (mean, constant_s) in means.iter_mut().zip([0.04, 1.0]) {
            *mean += (size - *mean) * (1.0 - (-step_s / constant_s).exp());
        }
        let was_high = self.is_high;
        self.is_high = means[0] - means[1] > if was_high { 0.0 } else { STEP_M_S2 };
        let since_ns = self.last_step_ns.map_or(i64::MAX, |step_ns| timestamp_ns - step_ns);
        let is_step = self.is_high && !was_high && since_ns >= SHORTEST_STEP_NS;
        if is_step {
            self.last_step_ns = Some(timestamp_ns);
            self.in_a_row = if since_ns <= LONGEST_STEP_NS { self.in_a_row + 1 } else { 1 };
        }
        is_step
    }
}

#[derive(Default)]
pub(super) struct Tilt {
    window: VecDeque<Sample>,
    sum: [f64; 3],
    /// The sum at the start, or at the last tilt.
    reference: Option<[f64; 3]>,
}

impl Tilt {
    /// Says whether the mean direction of gravity has now moved far enough.
    pub(super) fn feed(&mut self, sample: Sample) -> bool {
        let add = |sum: [f64; 3], it: Sample, sign: f64| {
            [0, 1, 2].map(|axis| sum[axis] + sign * it.values[axis])
        };
        self.sum = add(self.sum, sample, 1.0);
        self.window.push_back(sample);
        let is_old = |it: &&Sample| sample.timestamp_ns - it.timestamp_ns > TILT_WINDOW_NS;
        while let Some(&old) = self.window.front().filter(is_old) {
            self.sum = add(self.sum, old, -1.0);
            self.window.pop_front();
        }
        let reference = *self.reference.get_or_insert(self.sum);
        let product: f64 = reference.iter().zip(self.sum).map(|(a, b)| a * b).sum();
        let is_tilt = product < TILT_DEG.to_radians().cos() * length(reference) * length(self.sum);
        if is_tilt {
            self.reference = Some(self.sum);
        }
        is_tilt
    }
}
