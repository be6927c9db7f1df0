//! The truth about the panel.

use etalon_profile::{Chromaticity, Cutout, Display, Orientation, SizeClass};

use crate::Facts;

pub(super) fn record(display: &Display, facts: &mut Facts) {
    let (size, claimed_size, claims) = (display.size(), display.claimed_size(), &display.claims);
    let coordinates = |gamut: [Chromaticity; 3]| gamut.map(Chromaticity::xy).concat();
    facts.set("display.width_px", display.width_px);
    facts.set("display.height_px", display.height_px);
    facts.set("display.width_mm", size.width_mm);
    facts.set("display.height_mm", size.height_mm);
    facts.set("display.claims.width_mm", claimed_size.width_mm);
    facts.set("display.claims.height_mm", claimed_size.height_mm);
    facts.set("display.refresh_hz", display.refresh_hz);
    facts.set("display.color_depth_bits", display.color_depth_bits);
    facts.set("display.primaries", coordinates(display.gamut()));
    facts.set("display.claims.primaries", coordinates(display.claimed_gamut()));
    facts.set("display.white_point", display.white().xy().to_vec());
    facts.set("display.hdr.present", display.hdr.get().is_some());
    if let Some(luminance) = display.hdr.get().map(|hdr| hdr.luminance()) {
        facts.set("display.hdr.max_luminance_nits", luminance.max_nits());
        facts.set("display.hdr.average_luminance_nits", luminance.average_nits());
        facts.set("display.hdr.min_luminance_nits", luminance.min_nits());
    }
    facts.set("display.cutouts", cutout_words(&display.cutouts));

    let long_side_px = display.width_px.max(display.height_px);
    facts.set(
        "display.orientations",
        orientations(display).map(Orientation::as_str).collect::<Vec<_>>(),
    );
    facts.set(
        "display.claims.cutouts",
        cutout_words(claims.cutouts.as_ref().unwrap_or(&display.cutouts)),
    );
    facts.set(
        "display.claims.size_class",
        claims.size_class.unwrap_or_else(|| size_class(display)).as_str(),
    );
    facts.set(
        "display.claims.orientation",
        claims.orientation.unwrap_or(display.natural_orientation()).as_str(),
    );
    facts.set("display.claims.rotated_density", claims.rotated_density.unwrap_or(display.density));
    facts.set(
        "display.claims.rotated_long_side_px",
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
