//! Works out the device type, which neither format states.

use super::description::Description;
use super::field::quoted;

/// Where the CDD's tablets begin.
const TABLET_DIAGONAL_IN: f64 = 7.0;

/// Words of a tag or a skin, and the preset that each calls for.
const HINTS: [(&str, &str); 7] = [
    ("automotive", "automotive"),
    ("wear", "watch"),
    ("wearos", "watch"),
    ("tv", "tv"),
    ("tablet", "tablet"),
    ("desktop", "tablet"),
    ("chromeos", "tablet"),
];

/// The preset to extend, and a note of why.
pub(super) fn preset_for(device: &Description) -> (&'static str, String) {
    let (preset, reason) = hinted(device).unwrap_or_else(|| by_shape(device));
    (preset, format!("no device type is stated; the {preset} preset is extended, as {reason}"))
}

fn hinted(device: &Description) -> Option<(&'static str, String)> {
    device.hints.iter().find_map(|(place, hint)| {
        let lower = hint.to_lowercase();
        let has = |wanted: &str| lower.split(['-', '_', ' ']).any(|word| word == wanted);
        let &(word, preset) = HINTS.iter().find(|(word, _)| has(word))?;
        let caveat = match word {
            "desktop" | "chromeos" => " and the CDD has no desktop type",
            _ => "",
        };
        Some((preset, format!("{place} is {}{caveat}", quoted(hint))))
    })
}

fn by_shape(device: &Description) -> (&'static str, String) {
    // The stated diagonal is what the device is sold as, even where its pitch disagrees.
    let diagonal_in = device.stated_diagonal_in.unwrap_or_else(|| device.diagonal_in());
    let size = |side| format!("its diagonal, {diagonal_in:.2} in, is {side}");
    if device.foldable {
        ("foldable", "it folds".into())
    } else if diagonal_in >= TABLET_DIAGONAL_IN {
        ("tablet", size(format!("{TABLET_DIAGONAL_IN} in or more")))
    } else {
        ("phone", size(format!("under {TABLET_DIAGONAL_IN} in")))
    }
}
