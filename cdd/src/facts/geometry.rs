//! Sizes, ratios and densities that follow from a panel's pixels, millimetres and declarations.

use super::{Facts, Key, Value};
use crate::{Catalogue, fact};

pub(super) const MM_PER_INCH: f64 = 25.4;
pub(super) const BASELINE_DPI: f64 = 160.0;
const SMALLEST_WIDTH_DP: f64 = 320.0;
const RECOMMENDED_SIZE_STEPS: [f64; 5] = [0.85, 1.0, 1.15, 1.3, 1.45];

/// Pairs are `[x, y]`.
struct Panel {
    px: [f64; 2],
    dpi: [f64; 2],
    density: f64,
}

impl Panel {
    fn dp(&self, px: f64) -> f64 {
        px * BASELINE_DPI / self.density
    }

    fn inches(&self, [x_px, y_px]: [f64; 2]) -> [f64; 2] {
        [x_px / self.dpi[0], y_px / self.dpi[1]]
    }
}

fn sorted([a, b]: [f64; 2]) -> [f64; 2] {
    [a.min(b), a.max(b)]
}

fn pair(facts: &Facts, [x, y]: [Key<f64>; 2]) -> Option<[f64; 2]> {
    Some([facts.read(x)?, facts.read(y)?])
}

fn set_pair(facts: &mut Facts, keys: [Key<f64>; 2], values: [f64; 2]) {
    facts.put(keys[0], values[0]);
    facts.put(keys[1], values[1]);
}

fn pitch_dpi(px: [f64; 2], mm: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| px[axis] * MM_PER_INCH / mm[axis])
}

pub(super) fn derive(facts: &mut Facts, catalogue: &Catalogue) -> Option<()> {
    let px = pair(facts, [fact::DISPLAY_WIDTH_PX, fact::DISPLAY_HEIGHT_PX])?;
    let mm = pair(facts, [fact::DISPLAY_WIDTH_MM, fact::DISPLAY_HEIGHT_MM])?;
    let panel = Panel { px, dpi: pitch_dpi(px, mm), density: facts.read(fact::DISPLAY_DENSITY)? };
    sides(facts, &panel);
    density(facts, &panel, catalogue);
    size_steps(facts, &panel);
    corners(facts, &panel);
    cutouts(facts, &panel);

    cover(facts);

    let (claimed_dpi, claimed_mm) = match facts.numbers(fact::DISPLAY_CLAIMS_DPI).as_deref() {
        // Pixels over a pitch are a size, as pixels over a size are a pitch.
        Some(&[x, y]) => ([x, y], pitch_dpi(px, [x, y])),
        _ => {
            let mm = pair(facts, [fact::DISPLAY_CLAIMS_WIDTH_MM, fact::DISPLAY_CLAIMS_HEIGHT_MM])?;
            (pitch_dpi(px, mm), mm)
        }
    };
    set_pair(facts, [fact::DISPLAY_CLAIMS_XDPI, fact::DISPLAY_CLAIMS_YDPI], claimed_dpi);
    let errors = [0, 1].map(|axis| (claimed_mm[axis] - mm[axis]).abs() / mm[axis] * 100.0);
    set_pair(facts, [fact::DISPLAY_WIDTH_ERROR_PCT, fact::DISPLAY_HEIGHT_ERROR_PCT], errors);
    Some(())
}

fn cover(facts: &mut Facts) -> Option<()> {
    let px = pair(facts, [fact::DISPLAY_COVER_WIDTH_PX, fact::DISPLAY_COVER_HEIGHT_PX])?;
    let mm = pair(facts, [fact::DISPLAY_COVER_WIDTH_MM, fact::DISPLAY_COVER_HEIGHT_MM])?;
    let ([xdpi, ydpi], inches) = (pitch_dpi(px, mm), sorted(mm).map(|mm| mm / MM_PER_INCH));
    facts.put(fact::DISPLAY_COVER_LONG_SIDE_PX, sorted(px)[1]);
    facts.put(fact::DISPLAY_COVER_PIXEL_ASPECT, ydpi / xdpi);
    set_pair(facts, [fact::DISPLAY_COVER_SHORT_SIDE_IN, fact::DISPLAY_COVER_LONG_SIDE_IN], inches);
    Some(())
}

fn sides(facts: &mut Facts, panel: &Panel) {
    let (inches, [short_px, long_px]) = (panel.inches(panel.px), sorted(panel.px));
    set_pair(facts, [fact::DISPLAY_XDPI, fact::DISPLAY_YDPI], panel.dpi);
    // A pixel's width over its height.
    facts.put(fact::DISPLAY_PIXEL_ASPECT, panel.dpi[1] / panel.dpi[0]);
    facts.put(fact::DISPLAY_DIAGONAL_IN, inches[0].hypot(inches[1]));
    set_pair(facts, [fact::DISPLAY_SHORT_SIDE_IN, fact::DISPLAY_LONG_SIDE_IN], sorted(inches));
    set_pair(facts, [fact::DISPLAY_SHORT_SIDE_PX, fact::DISPLAY_LONG_SIDE_PX], [short_px, long_px]);
    set_pair(
        facts,
        [fact::DISPLAY_SHORT_SIDE_DP, fact::DISPLAY_LONG_SIDE_DP],
        [panel.dp(short_px), panel.dp(long_px)],
    );
    facts.put(
        fact::DISPLAY_ORIENTATION,
        if panel.px[0] > panel.px[1] { "landscape" } else { "portrait" },
    );

    let aspect = long_px / short_px;
    let longest = facts.read(fact::DISPLAY_APP_MAX_ASPECT).unwrap_or(f64::INFINITY);
    let squarest = facts.read(fact::DISPLAY_APP_MIN_ASPECT).unwrap_or(1.0);
    facts.put(fact::DISPLAY_ASPECT, aspect);
    facts.put(fact::DISPLAY_APP_ASPECT, aspect.min(longest).max(squarest));
}

/// The CDD leaves open which axis's pitch counts, and its errata which densities are listed, so
/// the suggestion is a range over every reading.
fn density(facts: &mut Facts, panel: &Panel, catalogue: &Catalogue) {
    facts.put(fact::DISPLAY_DENSITY_OVER_HIGHEST_DPI, panel.density / sorted(panel.dpi)[1]);
    let short_px = sorted(panel.px)[0];
    let mut suggestions = Vec::new();
    for listed in ["densities", "densities_by_any_reading"].map(|name| catalogue.numbers(name)) {
        for dpi in panel.dpi {
            let distance = |index: &usize| (listed[*index] - dpi).abs();
            let least =
                (0..listed.len()).map(|index| distance(&index)).fold(f64::INFINITY, f64::min);
            for nearest in (0..listed.len()).filter(|index| distance(index) - least < 1e-9) {
                let too_narrow = short_px * BASELINE_DPI / listed[nearest] < SMALLEST_WIDTH_DP;
                let steps_down = too_narrow && catalogue.defines("density_steps_down");
                suggestions.push(listed[nearest.saturating_sub(steps_down.into())]);
            }
        }
    }
    set_pair(
        facts,
        [fact::DISPLAY_SUGGESTED_DENSITY_MIN, fact::DISPLAY_SUGGESTED_DENSITY_MAX],
        extremes(&suggestions),
    );
}

fn extremes(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[min, max], &value| {
        [min.min(value), max.max(value)]
    })
}

fn size_steps(facts: &mut Facts, panel: &Panel) -> Option<()> {
    let steps = facts.numbers(fact::DISPLAY_SIZE_STEPS)?;
    facts.put(fact::DISPLAY_SIZE_ADJUSTABLE, !steps.is_empty());
    steps.first()?;
    let [smallest, largest] = extremes(&steps);
    let short_dp = panel.dp(sorted(panel.px)[0]);
    set_pair(
        facts,
        [fact::DISPLAY_SMALLEST_SIZE_STEP, fact::DISPLAY_LARGEST_SIZE_STEP],
        [smallest, largest],
    );
    facts.put(fact::DISPLAY_SCALED_SHORT_SIDE_DP, short_dp / largest);
    let allowed = RECOMMENDED_SIZE_STEPS
        .into_iter()
        .filter(|step| short_dp / step >= SMALLEST_WIDTH_DP - 1e-9);
    facts.put(
        fact::DISPLAY_MISSING_SIZE_STEPS,
        allowed.filter(|step| !steps.contains(step)).count(),
    );
    Some(())
}

fn corners(facts: &mut Facts, panel: &Panel) -> Option<()> {
    let radius_px = facts.read(fact::DISPLAY_CORNER_RADIUS_PX)?;
    // The longest line runs through the centres of two opposite arcs.
    let ([x_in, y_in], radii_in) = (panel.inches(panel.px), panel.inches([radius_px; 2]));
    let between_centres_in = (x_in - 2.0 * radii_in[0]).hypot(y_in - 2.0 * radii_in[1]);
    facts.put(fact::DISPLAY_LIT_DIAGONAL_IN, between_centres_in + radii_in[0] + radii_in[1]);
    // The arc crosses the diagonal this far from each edge.
    let inset_px = radius_px * (1.0 - std::f64::consts::FRAC_1_SQRT_2);
    facts.put(fact::DISPLAY_CORNER_RADIUS_DP, panel.dp(radius_px));
    facts.put(fact::DISPLAY_CORNER_INSET_DP, panel.dp(inset_px));
    facts.put(fact::DISPLAY_CORNER_PIXEL_INSET_DP, panel.dp(inset_px.ceil() + 1.0));
    Some(())
}

/// A cutout is the word `edge:offset:length:depth`, in pixels.
fn cutouts(facts: &mut Facts, panel: &Panel) -> Option<()> {
    let edge_and_depth = |cutout: &Value| {
        let mut parts = cutout.as_text()?.split(':');
        let edge = parts.next()?;
        let edge = ["left", "right", "top", "bottom"].iter().position(|known| *known == edge)?;
        Some((edge, parts.next_back()?.parse::<f64>().ok()?))
    };
    let (mut counts, mut insets) = ([0_usize; 4], [0.0_f64; 4]);
    for cutout in facts.read(fact::DISPLAY_CUTOUTS)? {
        let (edge, depth_px) = edge_and_depth(cutout)?;
        counts[edge] += 1;
        insets[edge] = insets[edge].max(depth_px);
    }
    let [width_px, height_px] = panel.px;
    let on_sides = if height_px > width_px { counts[0] + counts[1] } else { 0 };
    let on_ends = if width_px > height_px { counts[2] + counts[3] } else { 0 };
    facts.put(fact::DISPLAY_CUTOUT_COUNT, counts.iter().sum::<usize>());
    facts.put(fact::DISPLAY_MOST_CUTOUTS_ON_AN_EDGE, counts.into_iter().max()?);
    facts.put(fact::DISPLAY_CUTOUTS_ON_LONG_EDGES, on_sides + on_ends);

    let clear_px = [width_px - insets[0] - insets[1], height_px - insets[2] - insets[3]];
    let clear_dp = sorted(clear_px).map(|px| panel.dp(px));
    set_pair(
        facts,
        [fact::DISPLAY_CLEAR_SHORT_SIDE_DP, fact::DISPLAY_CLEAR_LONG_SIDE_DP],
        clear_dp,
    );
    set_pair(
        facts,
        [fact::DISPLAY_CLEAR_SHORT_SIDE_IN, fact::DISPLAY_CLEAR_LONG_SIDE_IN],
        sorted(panel.inches(clear_px)),
    );
    Some(())
}
