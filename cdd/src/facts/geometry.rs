//! Sizes, ratios and densities that follow from a panel's pixels, millimetres and declarations.

use super::{Facts, Value};
use crate::Catalogue;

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

fn pair(facts: &Facts, [x, y]: [&str; 2]) -> Option<[f64; 2]> {
    Some([facts.number(x)?, facts.number(y)?])
}

fn set_pair(facts: &mut Facts, names: [&str; 2], values: [f64; 2]) {
    facts.set(names[0], values[0]);
    facts.set(names[1], values[1]);
}

fn pitch_dpi(px: [f64; 2], mm: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| px[axis] * MM_PER_INCH / mm[axis])
}

pub(super) fn derive(facts: &mut Facts, catalogue: &Catalogue) -> Option<()> {
    let px = pair(facts, ["display.width_px", "display.height_px"])?;
    let mm = pair(facts, ["display.width_mm", "display.height_mm"])?;
    let panel = Panel { px, dpi: pitch_dpi(px, mm), density: facts.number("display.density")? };
    sides(facts, &panel);
    density(facts, &panel, catalogue);
    size_steps(facts, &panel);
    corners(facts, &panel);
    cutouts(facts, &panel);

    let claimed_mm = pair(facts, ["display.claims.width_mm", "display.claims.height_mm"])?;
    set_pair(facts, ["display.claims.xdpi", "display.claims.ydpi"], pitch_dpi(px, claimed_mm));
    let errors = [0, 1].map(|axis| (claimed_mm[axis] - mm[axis]).abs() / mm[axis] * 100.0);
    set_pair(facts, ["display.width_error_pct", "display.height_error_pct"], errors);
    Some(())
}

fn sides(facts: &mut Facts, panel: &Panel) {
    let (inches, [short_px, long_px]) = (panel.inches(panel.px), sorted(panel.px));
    set_pair(facts, ["display.xdpi", "display.ydpi"], panel.dpi);
    // A pixel's width over its height.
    facts.set("display.pixel_aspect", panel.dpi[1] / panel.dpi[0]);
    facts.set("display.diagonal_in", inches[0].hypot(inches[1]));
    set_pair(facts, ["display.short_side_in", "display.long_side_in"], sorted(inches));
    set_pair(facts, ["display.short_side_px", "display.long_side_px"], [short_px, long_px]);
    set_pair(
        facts,
        ["display.short_side_dp", "display.long_side_dp"],
        [panel.dp(short_px), panel.dp(long_px)],
    );
    facts.set(
        "display.orientation",
        if panel.px[0] > panel.px[1] { "landscape" } else { "portrait" },
    );

    let aspect = long_px / short_px;
    let longest = facts.number("display.app_max_aspect").unwrap_or(f64::INFINITY);
    let squarest = facts.number("display.app_min_aspect").unwrap_or(1.0);
    facts.set("display.aspect", aspect);
    facts.set("display.app_aspect", aspect.min(longest).max(squarest));
}

/// The CDD leaves open which axis's pitch counts, and its errata which densities are listed, so
/// the suggestion is a range over every reading.
fn density(facts: &mut Facts, panel: &Panel, catalogue: &Catalogue) {
    facts.set("display.density_over_highest_dpi", panel.density / sorted(panel.dpi)[1]);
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
        ["display.suggested_density_min", "display.suggested_density_max"],
        extremes(&suggestions),
    );
}

fn extremes(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[min, max], &value| {
        [min.min(value), max.max(value)]
    })
}

fn size_steps(facts: &mut Facts, panel: &Panel) -> Option<()> {
    let steps = facts.numbers("display.size_steps")?;
    facts.set("display.size_adjustable", !steps.is_empty());
    steps.first()?;
    let [smallest, largest] = extremes(&steps);
    let short_dp = panel.dp(sorted(panel.px)[0]);
    set_pair(
        facts,
        ["display.smallest_size_step", "display.largest_size_step"],
        [smallest, largest],
    );
    facts.set("display.scaled_short_side_dp", short_dp / largest);
    let allowed = RECOMMENDED_SIZE_STEPS
        .into_iter()
        .filter(|step| short_dp / step >= SMALLEST_WIDTH_DP - 1e-9);
    facts.set("display.missing_size_steps", allowed.filter(|step| !steps.contains(step)).count());
    Some(())
}

fn corners(facts: &mut Facts, panel: &Panel) -> Option<()> {
    let radius_px = facts.number("display.corner_radius_px")?;
    // The arc crosses the diagonal this far from each edge.
    let inset_px = radius_px * (1.0 - std::f64::consts::FRAC_1_SQRT_2);
    facts.set("display.corner_radius_dp", panel.dp(radius_px));
    facts.set("display.corner_inset_dp", panel.dp(inset_px));
    facts.set("display.corner_pixel_inset_dp", panel.dp(inset_px.ceil() + 1.0));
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
    for cutout in facts.list("display.cutouts")? {
        let (edge, depth_px) = edge_and_depth(cutout)?;
        counts[edge] += 1;
        insets[edge] = insets[edge].max(depth_px);
    }
    let [width_px, height_px] = panel.px;
    let on_sides = if height_px > width_px { counts[0] + counts[1] } else { 0 };
    let on_ends = if width_px > height_px { counts[2] + counts[3] } else { 0 };
    facts.set("display.cutout_count", counts.iter().sum::<usize>());
    facts.set("display.most_cutouts_on_an_edge", counts.into_iter().max()?);
    facts.set("display.cutouts_on_long_edges", on_sides + on_ends);

    let clear_px = [width_px - insets[0] - insets[1], height_px - insets[2] - insets[3]];
    let clear_dp = sorted(clear_px).map(|px| panel.dp(px));
    set_pair(facts, ["display.clear_short_side_dp", "display.clear_long_side_dp"], clear_dp);
    set_pair(
        facts,
        ["display.clear_short_side_in", "display.clear_long_side_in"],
        sorted(panel.inches(clear_px)),
    );
    Some(())
}
