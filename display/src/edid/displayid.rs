//! The DisplayID extension, for modes that overflow the base block and for HDR metadata.

use etalon_profile::{Display, Luminance, SizeMm};

use super::{
    GAMMA, MANUFACTURER, MODEL_YEAR, NO_WEEK, PRODUCT_CODE, PRODUCT_NAME, checksum, chromaticities,
    depth_code, low, put, seal,
};
use crate::timing::{Limits, Timing};

const EXTENSION_TAG: u8 = 0x70;
/// A panel in version 1; a generic display in version 2. Linux hides a head-mounted one.
const PRODUCT_TYPE: u8 = 2;
const CTA_TAG: u8 = 0x81;

/// The version of the DisplayID standard.
#[derive(Clone, Copy)]
pub(super) enum Version {
    /// 1.3, whose type I timing counts in 10 kHz and so reaches ten times as high.
    One,
    /// 2.0, whose type VII timing counts in kHz.
    Two,
}

impl Version {
    /// The versions that can state this panel's shape, the better first.
    pub(super) fn able_to_describe(display: &Display) -> impl Iterator<Item = Self> {
        [Self::Two]
            .into_iter()
            .chain(aspect_code(display.stated_size().unwrap_or_default()).map(|_| Self::One))
    }

    pub(super) fn limits(self) -> Limits {
        let step = match self {
            Self::One => 10,
            Self::Two => 1,
        };
        Limits { active: 1..=8192, clock_khz: step..=step << 24, clock_step_khz: step }
    }
}

/// The extension block.
pub(super) fn block(display: &Display, timing: &Timing, version: Version) -> Vec<u8> {
    let timing = detailed_timing(timing, version);
    let (version_code, mut data_blocks) = match version {
        Version::One => (
            0x13,
            vec![
                (0x00, product(MANUFACTURER)),
                (0x01, parameters_v1(display)),
                (0x0f, interface_v1(display)),
                (0x03, timing),
            ],
        ),
        Version::Two => (
            0x20,
            vec![
                // Version 2 wants an IEEE OUI, and Etalon has none.
                (0x20, product([0; 3])),
                (0x21, parameters_v2(display)),
                (0x26, interface_v2(display)),
                (0x22, timing),
            ],
        ),
    };
    data_blocks.extend(display.hdr.get().map(|hdr| (CTA_TAG, hdr_metadata(hdr.luminance()))));
    let body: Vec<u8> = data_blocks
        .into_iter()
        .flat_map(|(tag, payload)| [tag, 0, low(payload.len() as u64)].into_iter().chain(payload))
        .collect();
    let mut block = vec![EXTENSION_TAG, version_code, low(body.len() as u64), PRODUCT_TYPE, 0];
    block.extend(body);
    block.push(checksum(&block[1..]));
    seal(block)
}

fn product(vendor: [u8; 3]) -> Vec<u8> {
    let no_serial_number = [0; 4];
    let date_and_name_len = [NO_WEEK, low(MODEL_YEAR - 2000), low(PRODUCT_NAME.len() as u64)];
    [&vendor[..], &PRODUCT_CODE, &no_serial_number, &date_and_name_len, PRODUCT_NAME].concat()
}

/// How both versions begin their parameters: tenths of a millimetre, then pixels.
fn size_and_pixels(display: &Display) -> Vec<u8> {
    let size = display.stated_size().unwrap_or_default();
    let mut bytes = Vec::new();
    for value in [size.width_mm * 10, size.height_mm * 10, display.width_px, display.height_px] {
        put(&mut bytes, value, 2);
    }
    bytes
}

/// Long side over short, in hundredths above 1, if a byte holds that.
fn aspect_code(SizeMm { width_mm, height_mm }: SizeMm) -> Option<u8> {
    let (long, short) = (width_mm.max(height_mm), width_mm.min(height_mm));
    u8::try_from((long * 100 + short / 2).checked_div(short)? - 100).ok()
}

fn parameters_v1(display: &Display) -> Vec<u8> {
    const FIXED_TIMING_AND_PIXEL_FORMAT: u8 = 0x0c;
    let [.., least_bits] = display.channel_bits();
    let native_and_overall_depth = low(least_bits - 1) * 0x11;
    let mut bytes = size_and_pixels(display);
    bytes.extend([FIXED_TIMING_AND_PIXEL_FORMAT, GAMMA]);
    bytes.extend(aspect_code(display.stated_size().unwrap_or_default()));
    bytes.push(native_and_overall_depth);
    bytes
}

fn parameters_v2(display: &Display) -> Vec<u8> {
    const NO_INTEGRATED_SPEAKERS: u8 = 0x80;
    // Minus zero, as a half-precision float. CTA's codes state the luminances; these could not
    // repeat them exactly.
    const LUMINANCE_NOT_GIVEN: [u8; 2] = 0x8000u16.to_le_bytes();
    // edid-decode reads this field's codes one step higher than the base block's. The base and
    // interface blocks state the depth beyond doubt.
    const DEPTH_NOT_GIVEN: u8 = 0;
    let mut bytes = size_and_pixels(display);
    bytes.push(NO_INTEGRATED_SPEAKERS);
    for [x, y] in chromaticities(display) {
        put(&mut bytes, (x * 4) | (y * 4) << 12, 3);
    }
    bytes.extend(LUMINANCE_NOT_GIVEN.repeat(3));
    bytes.extend([DEPTH_NOT_GIVEN, GAMMA]);
    bytes
}

/// The bit for the depth of RGB, or none if the depth is undefined.
fn depth_flag(display: &Display) -> u8 {
    1 << depth_code(display) >> 1
}

fn interface_v1(display: &Display) -> Vec<u8> {
    const ONE_PROPRIETARY_DIGITAL_LINK: u8 = 0xb1;
    vec![ONE_PROPRIETARY_DIGITAL_LINK, 0, depth_flag(display), 0, 0, 0, 0, 0, 0, 0]
}

fn interface_v2(display: &Display) -> Vec<u8> {
    vec![depth_flag(display), 0, 0, 0, 0, 0, 0, 0, 0]
}

/// Types I and VII differ only in the clock's unit. Every field is stored less one.
fn detailed_timing(timing: &Timing, version: Version) -> Vec<u8> {
    const PREFERRED_WITH_NO_NAMED_ASPECT: u8 = 0x88;
    const POSITIVE_SYNC: u32 = 0x8000;
    let mut bytes = Vec::new();
    put(&mut bytes, timing.clock_khz / version.limits().clock_step_khz - 1, 3);
    bytes.push(PREFERRED_WITH_NO_NAMED_ASPECT);
    for axis in [timing.horizontal, timing.vertical] {
        put(&mut bytes, axis.active - 1, 2);
        put(&mut bytes, axis.blank - 1, 2);
        put(&mut bytes, (axis.front_porch - 1) | POSITIVE_SYNC, 2);
        put(&mut bytes, axis.sync - 1, 2);
    }
    bytes
}

/// CTA-861's HDR static metadata data block.
fn hdr_metadata(luminance: Luminance) -> Vec<u8> {
    const EXTENDED_TAG_AND_LENGTH: u8 = 7 << 5 | 6;
    const HDR_STATIC_METADATA: u8 = 6;
    const SDR_AND_ST_2084: u8 = 0b101;
    const METADATA_TYPE_1: u8 = 1;
    let Luminance { max_code, average_code, min_code } = luminance;
    let header = [EXTENDED_TAG_AND_LENGTH, HDR_STATIC_METADATA, SDR_AND_ST_2084, METADATA_TYPE_1];
    [&header[..], &[max_code, average_code, min_code]].concat()
}
