//! The base block of EDID 1.4.

use etalon_profile::{Display, SizeMm};

use super::{
    GAMMA, MANUFACTURER, MODEL_YEAR, NO_WEEK, PRODUCT_CODE, PRODUCT_NAME, chromaticities,
    depth_code, low, put, seal,
};
use crate::timing::{Axis, Limits, Timing};

/// Linux ignores a detailed timing under 64 pixels, and edid-decode rejects one under 10 MHz.
pub(super) const LIMITS: Limits =
    Limits { active: 64..=4095, clock_khz: 10_000..=655_350, clock_step_khz: 10 };

/// EDID 1.4 demands a detailed timing even when the mode does not fit in one. This one keeps the
/// size in millimetres where Android looks for it, and is so small that Linux makes no mode of it.
const PLACEHOLDER: Timing = Timing {
    horizontal: Axis { active: 1, blank: 499, front_porch: 8, sync: 32 },
    vertical: Axis { active: 1, blank: 399, front_porch: 1, sync: 8 },
    clock_khz: 12_000,
};

const SRGB: [[u32; 2]; 4] = [[655, 338], [307, 614], [154, 61], [320, 337]];

const HEADER: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
const DIGITAL_INPUT: u8 = 0x80;
const FIRST_TIMING_IS_NATIVE: u8 = 0x02;
const SRGB_IS_DEFAULT: u8 = 0x04;
const NO_ESTABLISHED_TIMINGS: [u8; 3] = [0; 3];
const NO_STANDARD_TIMINGS: [u8; 16] = [1; 16];
const SEPARATE_POSITIVE_SYNCS: u8 = 0x1e;
const NAME_TAG: u8 = 0xfc;
const DUMMY_TAG: u8 = 0x10;

/// The whole EDID. `timing` is the mode, if it is within [`LIMITS`].
pub(super) fn with_extension(
    display: &Display,
    timing: Option<&Timing>,
    extension: Option<Vec<u8>>,
) -> Vec<u8> {
    let size = display.stated_size().unwrap_or_default();
    let colors = chromaticities(display);
    let manufacturer = MANUFACTURER.iter().fold(0, |id, letter| id << 5 | u16::from(letter - b'@'));
    let native = if timing.is_some() { FIRST_TIMING_IS_NATIVE } else { 0 };
    let srgb = if colors == SRGB { SRGB_IS_DEFAULT } else { 0 };

    let mut block = HEADER.to_vec();
    block.extend(manufacturer.to_be_bytes());
    block.extend(PRODUCT_CODE);
    block.extend([0; 4]); // No serial number.
    block.extend([NO_WEEK, low(MODEL_YEAR - 1990), 1, 4]);
    block.push(DIGITAL_INPUT | depth_code(display) << 4);
    block.extend([size.width_mm, size.height_mm].map(|mm| low((mm + 5) / 10)));
    block.extend([GAMMA, native | srgb]);
    let coordinates = colors.as_flattened();
    block.extend(coordinates.chunks(4).map(two_bits_of_each));
    block.extend(coordinates.iter().map(|coordinate| low(coordinate >> 2)));
    block.extend(NO_ESTABLISHED_TIMINGS);
    block.extend(NO_STANDARD_TIMINGS);
    block.extend(detailed_timing(timing.unwrap_or(&PLACEHOLDER), size));
    block.extend(descriptor(NAME_TAG, &[PRODUCT_NAME, b"\n"].concat(), b' '));
    block.extend(descriptor(DUMMY_TAG, &[], 0).repeat(2));
    block.push(extension.is_some().into());
    [seal(block), extension.unwrap_or_default()].concat()
}

fn detailed_timing(timing: &Timing, size: SizeMm) -> Vec<u8> {
    let Timing { horizontal: h, vertical: v, clock_khz } = *timing;
    let twelve_bit_pair = |a: u32, b: u32| [low(a), low(b), low(a >> 8 << 4 | b >> 8)];
    let mut bytes = Vec::new();
    put(&mut bytes, clock_khz / LIMITS.clock_step_khz, 2);
    bytes.extend(twelve_bit_pair(h.active, h.blank));
    bytes.extend(twelve_bit_pair(v.active, v.blank));
    bytes.extend([low(h.front_porch), low(h.sync), low(v.front_porch << 4 | v.sync & 0xf)]);
    bytes.push(two_bits_of_each(&[
        h.front_porch >> 8,
        h.sync >> 8,
        v.front_porch >> 4,
        v.sync >> 4,
    ]));
    bytes.extend(twelve_bit_pair(size.width_mm, size.height_mm));
    bytes.extend([0, 0, SEPARATE_POSITIVE_SYNCS]);
    bytes
}

fn two_bits_of_each(values: &[u32]) -> u8 {
    values.iter().fold(0, |byte, value| byte << 2 | low(value & 3))
}

fn descriptor(tag: u8, data: &[u8], padding: u8) -> Vec<u8> {
    let mut bytes = [&[0, 0, 0, tag, 0], data].concat();
    bytes.resize(18, padding);
    bytes
}
