//! Reads an EDID. It shares nothing with the code that writes one.

use etalon_cdd::{Facts, fact};

const BLOCK_BYTES: usize = 128;
const DISPLAYID_EXTENSION: u8 = 0x70;
const DISPLAYID_CTA_BLOCK: u8 = 0x81;

pub(crate) fn record(edid: &[u8], facts: &mut Facts) -> Option<()> {
    let (base, extensions) = edid.split_first_chunk::<BLOCK_BYTES>()?;
    let byte = |offset: usize| u32::from(base[offset]);
    // The first detailed timing has the size in millimetres, which is where Android reads it.
    facts.put(fact::DISPLAY_CLAIMS_WIDTH_MM, byte(66) | (byte(68) >> 4) << 8);
    facts.put(fact::DISPLAY_CLAIMS_HEIGHT_MM, byte(67) | (byte(68) & 0xf) << 8);

    let depth_code = (byte(20) >> 4) & 7;
    if (1..=6).contains(&depth_code) {
        facts.put(fact::DISPLAY_COLOR_DEPTH_BITS, 3 * (4 + 2 * depth_code));
    }
    let coordinate = |index: usize| {
        let low_bits = (byte(25 + index / 4) >> (6 - 2 * (index % 4))) & 3;
        f64::from(byte(27 + index) << 2 | low_bits) / 1024.0
    };
    facts.put(fact::DISPLAY_CLAIMS_PRIMARIES, (0..6).map(coordinate).collect::<Vec<_>>());
    facts.put(fact::DISPLAY_WHITE_POINT, (6..8).map(coordinate).collect::<Vec<_>>());

    let luminance_codes = extensions.chunks_exact(BLOCK_BYTES).find_map(hdr_luminance_codes);
    facts.put(fact::DISPLAY_HDR_PRESENT, luminance_codes.is_some());
    if let Some([max, average, min]) = luminance_codes.map(|codes| codes.map(f64::from)) {
        let nits = |code: f64| 50.0 * 2_f64.powf(code / 32.0);
        facts.put(fact::DISPLAY_HDR_MAX_LUMINANCE_NITS, nits(max));
        facts.put(fact::DISPLAY_HDR_AVERAGE_LUMINANCE_NITS, nits(average));
        facts.put(
            fact::DISPLAY_HDR_MIN_LUMINANCE_NITS,
            nits(max) * (min / 255.0) * (min / 255.0) / 100.0,
        );
    }
    Some(())
}

/// From CTA-861's HDR static metadata, carried in a DisplayID extension.
fn hdr_luminance_codes(extension: &[u8]) -> Option<[u8; 3]> {
    let [DISPLAYID_EXTENSION, _, len, _, _, rest @ ..] = extension else { return None };
    let mut blocks = rest.get(..usize::from(*len))?;
    while let [tag, _, len, rest @ ..] = blocks {
        let (payload, later) = rest.split_at_checked(usize::from(*len))?;
        if let (DISPLAYID_CTA_BLOCK, &[0xe6, 6, _, _, max, average, min]) = (*tag, payload) {
            return Some([max, average, min]);
        }
        blocks = later;
    }
    None
}
