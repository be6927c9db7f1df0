//! Facts about the panel.

use super::Fact;

pub(super) fn facts() -> Vec<Fact> {
    [measured, declared, derived].iter().flat_map(|list| list()).collect()
}

fn measured() -> Vec<Fact> {
    vec![
        Fact::count("display.width_px", "width", "px"),
        Fact::count("display.height_px", "height", "px"),
        Fact::count("display.width_mm", "true width", "mm"),
        Fact::count("display.height_mm", "true height", "mm"),
        Fact::count("display.claims.width_mm", "width in the EDID", "mm"),
        Fact::count("display.claims.height_mm", "height in the EDID", "mm"),
        Fact::quantity("display.refresh_hz", "refresh rate", "Hz").within(0.0005, 0.0),
        Fact::count("display.color_depth_bits", "colour depth", "bits"),
        Fact::list("display.primaries", "true primaries"),
        Fact::list("display.claims.primaries", "primaries in the EDID"),
        Fact::list("display.white_point", "white point"),
        Fact::flag("display.hdr.present", "has an HDR panel"),
        Fact::quantity("display.hdr.max_luminance_nits", "peak luminance", "nits"),
        Fact::quantity("display.hdr.average_luminance_nits", "average luminance", "nits"),
        Fact::quantity("display.hdr.min_luminance_nits", "black level", "nits"),
        Fact::list("display.cutouts", "true cutout list"),
    ]
}

fn declared() -> Vec<Fact> {
    vec![
        Fact::count("display.density", "density", "dpi").declared_as("ro.sf.lcd_density"),
        Fact::list("display.size_steps", "display-size step list")
            .declared_as("ro.etalon.display.size_steps"),
        Fact::flag("display.wide_gamut", "declares a wide gamut")
            .declared_as("ro.surface_flinger.has_wide_color_display"),
        Fact::count("display.corner_radius_px", "corner radius", "px")
            .declared_as("ro.etalon.display.corner_radius_px"),
        Fact::flag("display.square_corners_option", "offers square corners")
            .declared_as("ro.etalon.display.square_corners_option"),
        Fact::flag("display.foldable", "folds").declared_as("ro.etalon.display.foldable"),
        Fact::list("display.orientations", "list of orientations it can show")
            .declared_as("ro.etalon.display.orientations"),
        Fact::quantity("display.app_max_aspect", "longest app window", "")
            .declared_as("ro.etalon.display.app_max_aspect"),
        Fact::quantity("display.app_min_aspect", "squarest app window", "")
            .declared_as("ro.etalon.display.app_min_aspect"),
        Fact::list("display.claims.cutouts", "declared cutout list")
            .declared_as("ro.etalon.display.cutouts"),
        Fact::word("display.claims.size_class", "declared size class")
            .declared_as("ro.etalon.config.size_class"),
        Fact::word("display.claims.orientation", "declared orientation")
            .declared_as("ro.etalon.config.orientation"),
        Fact::count("display.claims.rotated_density", "density after rotation", "dpi")
            .declared_as("ro.etalon.config.rotated_density"),
        Fact::count("display.claims.rotated_long_side_px", "long side after rotation", "px")
            .declared_as("ro.etalon.config.rotated_long_side_px"),
    ]
}

fn derived() -> Vec<Fact> {
    vec![
        Fact::quantity("display.xdpi", "true horizontal pitch", "dpi"),
        Fact::quantity("display.ydpi", "true vertical pitch", "dpi"),
        Fact::quantity("display.claims.xdpi", "horizontal pitch by the EDID", "dpi"),
        Fact::quantity("display.claims.ydpi", "vertical pitch by the EDID", "dpi"),
        Fact::quantity("display.width_error_pct", "error of the EDID's width", "%"),
        Fact::quantity("display.height_error_pct", "error of the EDID's height", "%"),
        Fact::quantity("display.pixel_aspect", "pixel aspect", ""),
        Fact::quantity("display.diagonal_in", "diagonal", "in"),
        Fact::quantity("display.short_side_in", "short side", "in"),
        Fact::quantity("display.long_side_in", "long side", "in"),
        Fact::count("display.short_side_px", "short side", "px"),
        Fact::count("display.long_side_px", "long side", "px"),
        Fact::quantity("display.short_side_dp", "short side", "dp"),
        Fact::quantity("display.long_side_dp", "long side", "dp"),
        Fact::quantity("display.aspect", "aspect ratio", ""),
        Fact::quantity("display.app_aspect", "aspect ratio of an app's window", ""),
        Fact::word("display.orientation", "true orientation"),
        Fact::quantity("display.density_over_highest_dpi", "density over the finer pitch", ""),
        Fact::count("display.suggested_density_min", "lowest density that fits the pitch", "dpi"),
        Fact::count("display.suggested_density_max", "highest density that fits the pitch", "dpi"),
        Fact::flag("display.size_adjustable", "has a display-size setting"),
        Fact::quantity("display.largest_size_step", "largest display-size step", ""),
        Fact::quantity("display.smallest_size_step", "smallest display-size step", ""),
        Fact::quantity("display.scaled_short_side_dp", "short side at the largest step", "dp"),
        Fact::count("display.missing_size_steps", "number of recommended steps missing", ""),
        Fact::quantity("display.corner_radius_dp", "corner radius", "dp"),
        Fact::quantity(
            "display.corner_inset_dp",
            "smallest corner box that touches the lit area",
            "dp",
        ),
        Fact::quantity(
            "display.corner_pixel_inset_dp",
            "smallest corner box with a whole lit pixel",
            "dp",
        ),
        Fact::count("display.cutout_count", "number of cutouts", ""),
        Fact::count("display.most_cutouts_on_an_edge", "largest number of cutouts on one edge", ""),
        Fact::count("display.cutouts_on_long_edges", "number of cutouts on long edges", ""),
        Fact::quantity("display.clear_short_side_dp", "short side without cutouts", "dp"),
        Fact::quantity("display.clear_long_side_dp", "long side without cutouts", "dp"),
        Fact::quantity("display.clear_short_side_in", "short side without cutouts", "in"),
        Fact::quantity("display.clear_long_side_in", "long side without cutouts", "in"),
        Fact::quantity("display.srgb_margin", "margin of the gamut around sRGB", ""),
        Fact::quantity("display.p3_area_pct", "gamut area against DCI-P3's", "%"),
        Fact::quantity("display.calibration_error", "distance of a primary from the EDID's", ""),
    ]
}
