//! Conversions between the units of profiles and those of hardware.

/// Millimetres in an inch.
pub const MM_PER_INCH: f64 = 25.4;

/// A time or a duration, in nanoseconds.
pub type Nanos = u64;

/// Nanoseconds in a second.
pub const NANOS_PER_SECOND: Nanos = 1_000_000_000;

/// The nearest whole number, held to the range of `i64`.
#[expect(clippy::cast_possible_truncation, reason = "the cast saturates, which is the contract")]
pub fn round_i64(value: f64) -> i64 {
    value.round() as i64
}

/// The nearest whole number, held to the range of `u32`.
pub fn round_u32(value: f64) -> u32 {
    u32::try_from(round_i64(value).max(0)).unwrap_or(u32::MAX)
}

/// Milliseconds as whole nanoseconds; a negative duration is none.
pub fn nanos_from_ms(ms: f64) -> Nanos {
    round_i64(ms * 1e6).max(0).unsigned_abs()
}
