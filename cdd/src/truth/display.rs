//! The truth about the panel.

use etalon_profile::{Chromaticity, Cutout, Display, Orientation, SizeClass};

use crate::{Facts, fact};

pub(super) fn record(display: &Display, facts: &mut Facts) {
    let (size, claimed_size, claims) =
        (display.size(), display.stated_size().unwrap_or_default(), &display.claims);
    let coordinates = |gamut: [Chromaticity; 3]| gamut.map(Chromaticity::xy).concat();
    facts.put(fact::DISPLAY_WIDTH_PX, display.width_px);
    facts.put(fact::DISPLAY_HEIGHT_PX, display.height_px);
    facts.put(fact::DISPLAY_WIDTH_MM, size.width_mm);
    facts.put(fact::DISPLAY_HEIGHT_MM, size.height_mm);
    facts.put(fact::DISPLAY_CLAIMS_WIDTH_MM, claimed_size.width_mm);
    facts.put(fact::DISPLAY_CLAIMS_HEIGHT_MM, claimed_size.height_mm);
    facts.put(fact::DISPLAY_REFRESH_HZ, display.refresh_hz);
    facts.put(fact::DISPLAY_COLOR_DEPTH_BITS, display.color_depth_bits);
    facts.put(fact::DISPLAY_PRIMARIES, coordinates(display.gamut()));
    facts.put(fact::DISPLAY_CLAIMS_PRIMARIES, coordinates(display.claimed_gamut()));
    facts.put(fact::DISPLAY_WHITE_POINT, display.white().xy().to_vec());
    facts.put(fact::DISPLAY_HDR_PRESENT, display.hdr.get().is_some());
    if let Some(luminance) = display.hdr.get().map(|hdr| hdr.luminance()) {
        facts.put(fact::DISPLAY_HDR_MAX_LUMINANCE_NITS, luminance.max_nits());
        facts.put(fact::DISPLAY_HDR_AVERAGE_LUMINANCE_NITS, luminance.average_nits());
        facts.put(fact::DISPLAY_HDR_MIN_LUMINANCE_NITS, luminance.min_nits());
    }
    facts.put(fact::DISPLAY_CUTOUTS, cutout_words(&display.cutouts));

    if display.stated_size().is_none() {
        let dpi = vec![claims.xdpi.unwrap_or(display.xdpi), claims.ydpi.unwrap_or(display.ydpi)];
        facts.put(fact::DISPLAY_CLAIMS_DPI, dpi);
    }
    let cover = display.folded();
    facts.put(fact::DISPLAY_COVER_PRESENT, cover.is_some());
    if let Some(cover) = cover {
        facts.put(fact::DISPLAY_COVER_WIDTH_PX, cover.width_px);
        facts.put(fact::DISPLAY_COVER_HEIGHT_PX, cover.height_px);
        facts.put(fact::DISPLAY_COVER_WIDTH_MM, cover.size().width_mm);
        facts.put(fact::DISPLAY_COVER_HEIGHT_MM, cover.size().height_mm);
    }

    let long_side_px = display.width_px.max(display.height_px);
    facts.put(
        fact::DISPLAY_ORIENTATIONS,
        orientations(display).map(Orientation::as_str).collect::<Vec<_>>(),
    );
    facts.put(
        fact::DISPLAY_CLAIMS_CUTOUTS,
        cutout_words(claims.cutouts.as_ref().unwrap_or(&display.cutouts)),
    );
    facts.put(
        fact::DISPLAY_CLAIMS_SIZE_CLASS,
        claims.size_class.unwrap_or_else(|| size_class(display)).as_str(),
    );
    facts.put(
        fact::DISPLAY_CLAIMS_ORIENTATION,
        claims.orientation.unwrap_or(display.natural_orientation()).as_str(),
    );
    facts.put(
        fact::DISPLAY_CLAIMS_ROTATED_DENSITY,
        claims.rotated_density.unwrap_or(display.density),
    );
    facts.put(
        fact::DISPLAY_CLAIMS_ROTATED_LONG_SIDE_PX,
        claims.rotated_long_side_px.unwrap_or(long_side_px),
    );
}

pub(super) fn features(display: &Display) -> impl Iterator<Item = String> {
    orientations(display)
        .map(|orientation| format!("android.hardware.screen.{}", orientation.as_str()))
}

fn orientations(display: &Display) -> impl Iterator<Item = Orientation> {
    [Orientation::Portrait, Orientation::Landscape].into_iter().filter(|orientation| match &display
        .orientations
    {
        Some(listed) => listed.contains(orientation),
        None => *orientation == display.natural_orientation(),
    })
}

/// Sorted, so that two lists of the same cutouts are equal.
fn cutout_words(cutouts: &[Cutout]) -> Vec<String> {
    let word = |it: &Cutout| {
        format!("{}:{}:{}:{}", it.edge.as_str(), it.offset_px, it.length_px, it.depth_px)
    };
    let mut words: Vec<String> = cutouts.iter().map(word).collect();
    words.sort();
    words
}

/// What Android's `Configuration.reduceScreenLayout` makes of the whole panel. Its thresholds are
/// not the CDD's, which is how an honest device can fail 7.1.1.1/C-0-1.
fn size_class(display: &Display) -> SizeClass {
    let dp = |px: u32| px * 160 / display.density;
    match (dp(display.width_px.max(display.height_px)), dp(display.width_px.min(display.height_px)))
    {
        (..470, _) => SizeClass::Small,
        (960.., 720..) => SizeClass::Xlarge,
        (640.., 480..) => SizeClass::Large,
        _ => SizeClass::Normal,
    }
}
