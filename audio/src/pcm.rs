//! Frames as bytes.

use etalon_profile::SampleFormat;
use etalon_profile::units::round_i64;

use crate::narrow;

/// The shape of a stream's frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// How a sample is stored.
    pub format: SampleFormat,
    /// Samples in a frame; at least one.
    pub channels: usize,
    /// Frames a second, by name.
    pub rate_hz: u32,
}

impl Layout {
    /// The bytes of a sample, and the bits of them that count.
    fn width(self) -> (usize, u32) {
        match self.format {
            SampleFormat::U8 => (1, 8),
            SampleFormat::S16 => (2, 16),
            SampleFormat::S24 => (4, 24),
            SampleFormat::S32 | SampleFormat::Float => (4, 32),
        }
    }

    /// The bytes of a frame.
    pub fn frame_bytes(self) -> usize {
        self.width().0 * self.channels
    }

    fn sample(self, bytes: &[u8]) -> f64 {
        let word = match (self.format, bytes) {
            (SampleFormat::U8, &[a]) => [0, 0, 0, a ^ 0x80],
            (SampleFormat::S16, &[a, b]) => [0, 0, a, b],
            (SampleFormat::S24, &[a, b, c, _]) => [0, a, b, c],
            (SampleFormat::Float, &[a, b, c, d]) => {
                let sample = f32::from_le_bytes([a, b, c, d]);
                return if sample.is_nan() { 0.0 } else { sample.clamp(-1.0, 1.0).into() };
            }
            _ => bytes.try_into().unwrap_or_default(),
        };
        f64::from(i32::from_le_bytes(word)) / 2_147_483_648.0
    }

    /// Left and right: the means of the even and of the odd channels.
    pub(crate) fn decode(self, bytes: &[u8]) -> Vec<[f32; 2]> {
        let counts = [self.channels.div_ceil(2) as f64, (self.channels / 2) as f64];
        let frames = bytes.chunks_exact(self.frame_bytes()).map(|frame| {
            let mut sums = [0.0; 2];
            for (channel, sample) in frame.chunks_exact(self.width().0).enumerate() {
                sums[channel % 2] += self.sample(sample);
            }
            let left = narrow(sums[0] / counts[0]);
            [left, if self.channels == 1 { left } else { narrow(sums[1] / counts[1]) }]
        });
        frames.collect()
    }

    /// Puts each sample in every channel, clipped to full scale.
    pub(crate) fn encode(self, samples: &[f64]) -> Vec<u8> {
        let (len, bits) = self.width();
        let full = 1_i64 << (bits - 1);
        let mut bytes = Vec::with_capacity(samples.len() * self.frame_bytes());
        for &sample in samples {
            let whole = || round_i64(sample * full as f64).clamp(-full, full - 1);
            let word = match self.format {
                SampleFormat::Float => narrow(sample.clamp(-1.0, 1.0)).to_bits().into(),
                SampleFormat::U8 => whole() + full,
                _ => whole(),
            };
            for _ in 0..self.channels {
                bytes.extend_from_slice(&word.to_le_bytes()[..len]);
            }
        }
        bytes
    }
}
