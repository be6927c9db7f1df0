//! Gamut triangles in the CIE 1931 diagram.

use super::{Facts, Key, List};
use crate::fact;

type Point = [f64; 2];
/// Red, green and blue, which run anticlockwise.
type Triangle = [Point; 3];

/// IEC 61966-2-1.
const SRGB: Triangle = [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]];
/// SMPTE RP 431-2.
const DCI_P3: Triangle = [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]];

pub(super) fn derive(facts: &mut Facts) -> Option<()> {
    let gamut = triangle(facts, fact::DISPLAY_PRIMARIES)?;
    let margins = (0..3).flat_map(|edge| {
        let (from, to) = (gamut[edge], gamut[(edge + 1) % 3]);
        SRGB.map(|corner| doubled_area([from, to, corner]) / distance(from, to))
    });
    facts.put(fact::DISPLAY_SRGB_MARGIN, margins.fold(f64::INFINITY, f64::min));
    facts.put(fact::DISPLAY_P3_AREA_PCT, 100.0 * doubled_area(gamut) / doubled_area(DCI_P3));

    let claimed = triangle(facts, fact::DISPLAY_CLAIMS_PRIMARIES)?;
    let errors = (0..3).map(|corner| distance(gamut[corner], claimed[corner]));
    facts.put(fact::DISPLAY_CALIBRATION_ERROR, errors.fold(0.0, f64::max));
    Some(())
}

fn triangle(facts: &Facts, key: Key<List>) -> Option<Triangle> {
    let [red_x, red_y, green_x, green_y, blue_x, blue_y] = facts.numbers(key)?.try_into().ok()?;
    Some([[red_x, red_y], [green_x, green_y], [blue_x, blue_y]])
}

/// Negative where the points run clockwise.
fn doubled_area([a, b, c]: Triangle) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
