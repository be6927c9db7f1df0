//! Samples as bytes.

use serde::{Deserialize, Serialize};

const FULL_SCALE: f32 = 2_147_483_648.0;

/// How a sample is stored. All are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Format {
    /// Unsigned, 8 bits.
    U8,
    /// Signed, 16 bits.
    I16,
    /// Signed, 24 bits in three bytes.
    I24Packed,
    /// Signed, 24 bits in the low end of 32.
    I24,
    /// Signed, 32 bits.
    I32,
    /// 32-bit floating point.
    Float,
}

impl Format {
    /// The size of a sample.
    pub fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::I16 => 2,
            Self::I24Packed => 3,
            Self::I24 | Self::I32 | Self::Float => 4,
        }
    }

    fn bits(self) -> usize {
        if self == Self::I24 { 24 } else { 8 * self.bytes() }
    }

    /// Stores a sample in [`Format::bytes`] bytes, rounded and clipped.
    pub fn encode(self, sample: f32, bytes: &mut [u8]) {
        let full = 1_i64 << (self.bits() - 1);
        let scaled = f64::from(sample) * full as f64;
        #[expect(clippy::cast_possible_truncation, reason = "it clips, as a sound should")]
        let whole = ((scaled + 0.5_f64.copysign(scaled)) as i64).clamp(-full, full - 1);
        let word = match self {
            Self::Float => sample.to_bits().into(),
            Self::U8 => whole + full,
            _ => whole,
        };
        bytes.copy_from_slice(&word.to_le_bytes()[..self.bytes()]);
    }

    /// The sample in [`Format::bytes`] bytes, with full scale at 1.
    pub fn decode(self, bytes: &[u8]) -> f32 {
        let mut word = [0; 4];
        let len = self.bits() / 8;
        word[4 - len..].copy_from_slice(&bytes[..len]);
        match self {
            Self::Float => f32::from_le_bytes(word),
            Self::U8 => (i32::from_le_bytes(word) ^ i32::MIN) as f32 / FULL_SCALE,
            _ => i32::from_le_bytes(word) as f32 / FULL_SCALE,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Format::*;

    #[test]
    fn minus_a_half_and_an_overload_have_their_textbook_bytes() {
        let known: [(_, &[u8], &[u8]); 5] = [
            (U8, &[0x40], &[0xff]),
            (I16, &[0, 0xc0], &[0xff, 0x7f]),
            (I24Packed, &[0, 0, 0xc0], &[0xff, 0xff, 0x7f]),
            (I24, &[0, 0, 0xc0, 0xff], &[0xff, 0xff, 0x7f, 0]),
            (I32, &[0, 0, 0, 0xc0], &[0xff, 0xff, 0xff, 0x7f]),
        ];
        for (format, minus_a_half, highest) in known {
            let bytes = &mut [0; 4][..format.bytes()];
            format.encode(-0.5, bytes);
            assert_eq!((&*bytes, format.decode(bytes)), (minus_a_half, -0.5), "{format:?}");
            format.encode(2.0, bytes);
            assert_eq!(bytes, highest, "{format:?}");
        }
    }
}
