//! The EDID. It is built from the profile's claims alone, since the checker under test reads it.

mod base;
mod displayid;

use etalon_profile::Display;

use self::displayid::Version;
use crate::PanelError;
use crate::timing::Timing;

const BLOCK_LEN: usize = 128;
const MANUFACTURER: [u8; 3] = *b"ETN";
const PRODUCT_NAME: &[u8] = b"Etalon";
const PRODUCT_CODE: [u8; 2] = 1u16.to_le_bytes();
const MODEL_YEAR: u32 = 2024;
/// In place of a week of manufacture, it says that the year is the model's.
const NO_WEEK: u8 = 0xff;
/// 2.2, stored as hundredths above 1.
const GAMMA: u8 = 120;

/// The EDID, which lists one mode.
pub(crate) fn describe(display: &Display) -> Result<Vec<u8>, PanelError> {
    let Display { width_px, height_px, .. } = *display;
    let refresh_hz = display.claimed_refresh_hz();
    let exact = |limits| {
        Timing::exact([width_px, height_px], display.claimed_refresh_millihertz(), &limits)
    };
    if let Some(timing) = exact(base::LIMITS) {
        // HDR metadata goes in DisplayID, as a CTA-861 extension would have to list 640x480.
        let extension = display.hdr.get().map(|_| displayid::block(display, &timing, Version::Two));
        return Ok(base::with_extension(display, Some(&timing), extension));
    }
    let (version, timing) = Version::able_to_describe(display)
        .find_map(|version| Some((version, exact(version.limits())?)))
        .ok_or(PanelError::NoExactTiming { width_px, height_px, refresh_hz })?;
    let extension = displayid::block(display, &timing, version);
    Ok(base::with_extension(display, None, Some(extension)))
}

/// 1 for 6 bits of each colour, up to 6 for 16 bits; 0, undefined, for any other depth.
fn depth_code(display: &Display) -> u8 {
    let mut depths = (1..).zip([18, 24, 30, 36, 42, 48]);
    depths.find(|&(_, bits)| bits == display.color_depth_bits).map_or(0, |(code, _)| code)
}

/// The ten-bit x and y of red, green, blue and white.
fn chromaticities(display: &Display) -> [[u32; 2]; 4] {
    let [red, green, blue] = display.claimed_gamut();
    [red, green, blue, display.white()].map(|point| [point.x_1024ths, point.y_1024ths])
}

/// Bits 0 to 7 of a field that is spread over several bytes.
fn low(value: impl Into<u64>) -> u8 {
    value.into().to_le_bytes()[0]
}

/// Appends a little-endian field of `len` bytes.
fn put(bytes: &mut Vec<u8>, value: impl Into<u64>, len: usize) {
    bytes.extend(&value.into().to_le_bytes()[..len]);
}

/// The byte that brings the sum to zero.
fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_sub(byte))
}

/// Pads a block to its length and ends it with its checksum.
fn seal(mut block: Vec<u8>) -> Vec<u8> {
    block.resize(BLOCK_LEN - 1, 0);
    block.push(checksum(&block));
    block
}
