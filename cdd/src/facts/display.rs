//! Facts about the panel.

facts! {
    Display;
    DISPLAY_WIDTH_PX: Count = Static("display.width_px", "width", "px").on_image(Kept);
    DISPLAY_HEIGHT_PX: Count = Static("display.height_px", "height", "px").on_image(Kept);
    DISPLAY_WIDTH_MM: Count = Static("display.width_mm", "true width", "mm").on_image(WithTrueEdid);
    DISPLAY_HEIGHT_MM: Count = Static("display.height_mm", "true height", "mm")
        .on_image(WithTrueEdid);
    DISPLAY_CLAIMS_WIDTH_MM: Count = Static("display.claims.width_mm", "width in the EDID", "mm")
        .on_image(Kept);
    DISPLAY_CLAIMS_HEIGHT_MM: Count = Static("display.claims.height_mm", "height in the EDID", "mm")
        .on_image(Kept);
    DISPLAY_REFRESH_HZ: Quantity = Timed("display.refresh_hz", "refresh rate", "Hz")
        .within(0.0005, 0.0).on_image(IfWhole);
    DISPLAY_COLOR_DEPTH_BITS: Count = Static("display.color_depth_bits", "colour depth", "bits");
    DISPLAY_PRIMARIES: List = Static("display.primaries", "true primaries");
    DISPLAY_CLAIMS_PRIMARIES: List = Static("display.claims.primaries", "primaries in the EDID");
    DISPLAY_WHITE_POINT: List = Static("display.white_point", "white point");
    DISPLAY_HDR_PRESENT: Flag = Static("display.hdr.present", "has an HDR panel");
    DISPLAY_HDR_MAX_LUMINANCE_NITS: Quantity = Static("display.hdr.max_luminance_nits", "peak luminance", "nits");
    DISPLAY_HDR_AVERAGE_LUMINANCE_NITS: Quantity = Static("display.hdr.average_luminance_nits", "average luminance", "nits");
    DISPLAY_HDR_MIN_LUMINANCE_NITS: Quantity = Static("display.hdr.min_luminance_nits", "black level", "nits");
    DISPLAY_CUTOUTS: List = Static("display.cutouts", "true cutout list");
    DISPLAY_DENSITY: Count = Static("display.density", "density", "dpi")
        .declared_as("ro.sf.lcd_density").on_image(Kept);
    DISPLAY_SIZE_STEPS: List = Static("display.size_steps", "display-size step list")
        .declared_as("ro.etalon.display.size_steps");
    DISPLAY_WIDE_GAMUT: Flag = Static("display.wide_gamut", "declares a wide gamut")
        .declared_as("ro.surface_flinger.has_wide_color_display");
    DISPLAY_CORNER_RADIUS_PX: Count = Static("display.corner_radius_px", "corner radius", "px")
        .declared_as("ro.etalon.display.corner_radius_px");
    DISPLAY_SQUARE_CORNERS_OPTION: Flag = Static("display.square_corners_option", "offers square corners")
        .declared_as("ro.etalon.display.square_corners_option");
    DISPLAY_FOLDABLE: Flag = Static("display.foldable", "folds")
        .declared_as("ro.etalon.display.foldable");
    DISPLAY_ORIENTATIONS: List = Static("display.orientations", "list of orientations it can show")
        .declared_as("ro.etalon.display.orientations");
    DISPLAY_APP_MAX_ASPECT: Quantity = Static("display.app_max_aspect", "longest app window")
        .declared_as("ro.etalon.display.app_max_aspect");
    DISPLAY_APP_MIN_ASPECT: Quantity = Static("display.app_min_aspect", "squarest app window")
        .declared_as("ro.etalon.display.app_min_aspect");
    DISPLAY_CLAIMS_CUTOUTS: List = Static("display.claims.cutouts", "declared cutout list")
        .declared_as("ro.etalon.display.cutouts");
    DISPLAY_CLAIMS_SIZE_CLASS: Word = Static("display.claims.size_class", "declared size class")
        .declared_as("ro.etalon.config.size_class");
    DISPLAY_CLAIMS_ORIENTATION: Word = Static("display.claims.orientation", "declared orientation")
        .declared_as("ro.etalon.config.orientation");
    DISPLAY_CLAIMS_ROTATED_DENSITY: Count = Static("display.claims.rotated_density", "density after rotation", "dpi")
        .declared_as("ro.etalon.config.rotated_density");
    DISPLAY_CLAIMS_ROTATED_LONG_SIDE_PX: Count = Static("display.claims.rotated_long_side_px", "long side after rotation", "px")
        .declared_as("ro.etalon.config.rotated_long_side_px");
    DISPLAY_XDPI: Quantity = Static("display.xdpi", "true horizontal pitch", "dpi")
        .on_image(WithTrueEdid);
    DISPLAY_YDPI: Quantity = Static("display.ydpi", "true vertical pitch", "dpi")
        .on_image(WithTrueEdid);
    DISPLAY_CLAIMS_XDPI: Quantity = Static("display.claims.xdpi", "horizontal pitch by the EDID", "dpi")
        .on_image(Kept);
    DISPLAY_CLAIMS_YDPI: Quantity = Static("display.claims.ydpi", "vertical pitch by the EDID", "dpi")
        .on_image(Kept);
    DISPLAY_WIDTH_ERROR_PCT: Quantity = Static("display.width_error_pct", "error of the EDID's width", "%");
    DISPLAY_HEIGHT_ERROR_PCT: Quantity = Static("display.height_error_pct", "error of the EDID's height", "%");
    DISPLAY_PIXEL_ASPECT: Quantity = Static("display.pixel_aspect", "pixel aspect")
        .on_image(WithTrueEdid);
    DISPLAY_DIAGONAL_IN: Quantity = Static("display.diagonal_in", "diagonal", "in")
        .on_image(WithTrueEdid);
    DISPLAY_SHORT_SIDE_IN: Quantity = Static("display.short_side_in", "short side", "in")
        .on_image(WithTrueEdid);
    DISPLAY_LONG_SIDE_IN: Quantity = Static("display.long_side_in", "long side", "in")
        .on_image(WithTrueEdid);
    DISPLAY_SHORT_SIDE_PX: Count = Static("display.short_side_px", "short side", "px")
        .on_image(Kept);
    DISPLAY_LONG_SIDE_PX: Count = Static("display.long_side_px", "long side", "px").on_image(Kept);
    DISPLAY_SHORT_SIDE_DP: Quantity = Static("display.short_side_dp", "short side", "dp")
        .on_image(Kept);
    DISPLAY_LONG_SIDE_DP: Quantity = Static("display.long_side_dp", "long side", "dp")
        .on_image(Kept);
    DISPLAY_ASPECT: Quantity = Static("display.aspect", "aspect ratio").on_image(Kept);
    DISPLAY_APP_ASPECT: Quantity = Static("display.app_aspect", "aspect ratio of an app's window");
    DISPLAY_ORIENTATION: Word = Static("display.orientation", "true orientation").on_image(Kept);
    DISPLAY_DENSITY_OVER_HIGHEST_DPI: Quantity = Static("display.density_over_highest_dpi", "density over the finer pitch")
        .on_image(WithTrueEdid);
    DISPLAY_SUGGESTED_DENSITY_MIN: Count = Static("display.suggested_density_min", "lowest density that fits the pitch", "dpi")
        .on_image(WithTrueEdid);
    DISPLAY_SUGGESTED_DENSITY_MAX: Count = Static("display.suggested_density_max", "highest density that fits the pitch", "dpi")
        .on_image(WithTrueEdid);
    DISPLAY_SIZE_ADJUSTABLE: Flag = Static("display.size_adjustable", "has a display-size setting");
    DISPLAY_LARGEST_SIZE_STEP: Quantity = Static("display.largest_size_step", "largest display-size step");
    DISPLAY_SMALLEST_SIZE_STEP: Quantity = Static("display.smallest_size_step", "smallest display-size step");
    DISPLAY_SCALED_SHORT_SIDE_DP: Quantity = Static("display.scaled_short_side_dp", "short side at the largest step", "dp");
    DISPLAY_MISSING_SIZE_STEPS: Count = Static("display.missing_size_steps", "number of recommended steps missing");
    DISPLAY_CORNER_RADIUS_DP: Quantity = Static("display.corner_radius_dp", "corner radius", "dp");
    DISPLAY_CORNER_INSET_DP: Quantity = Static("display.corner_inset_dp", "smallest corner box that touches the lit area", "dp");
    DISPLAY_CORNER_PIXEL_INSET_DP: Quantity = Static("display.corner_pixel_inset_dp", "smallest corner box with a whole lit pixel", "dp");
    DISPLAY_CUTOUT_COUNT: Count = Static("display.cutout_count", "number of cutouts");
    DISPLAY_MOST_CUTOUTS_ON_AN_EDGE: Count = Static("display.most_cutouts_on_an_edge", "largest number of cutouts on one edge");
    DISPLAY_CUTOUTS_ON_LONG_EDGES: Count = Static("display.cutouts_on_long_edges", "number of cutouts on long edges");
    DISPLAY_CLEAR_SHORT_SIDE_DP: Quantity = Static("display.clear_short_side_dp", "short side without cutouts", "dp");
    DISPLAY_CLEAR_LONG_SIDE_DP: Quantity = Static("display.clear_long_side_dp", "long side without cutouts", "dp");
    DISPLAY_CLEAR_SHORT_SIDE_IN: Quantity = Static("display.clear_short_side_in", "short side without cutouts", "in");
    DISPLAY_CLEAR_LONG_SIDE_IN: Quantity = Static("display.clear_long_side_in", "long side without cutouts", "in");
    DISPLAY_SRGB_MARGIN: Quantity = Static("display.srgb_margin", "margin of the gamut around sRGB");
    DISPLAY_P3_AREA_PCT: Quantity = Static("display.p3_area_pct", "gamut area against DCI-P3's", "%");
    DISPLAY_CALIBRATION_ERROR: Quantity = Static("display.calibration_error", "distance of a primary from the EDID's");
    DISPLAY_LIT_DIAGONAL_IN: Quantity = Static("display.lit_diagonal_in", "diagonal of the lit part", "in")
        .on_image(WithTrueEdid);
    DISPLAY_CLAIMS_DPI: List = Static("display.claims.dpi", "declared pitch, where the EDID states no size")
        .declared_as("ro.etalon.display.dpi");
    DISPLAY_COVER_PRESENT: Flag = Static("display.cover.present", "has a cover screen").on_image(Kept);
    DISPLAY_COVER_WIDTH_PX: Count = Static("display.cover.width_px", "cover screen's width", "px")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
    DISPLAY_COVER_HEIGHT_PX: Count = Static("display.cover.height_px", "cover screen's height", "px")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
    DISPLAY_COVER_WIDTH_MM: Count = Static("display.cover.width_mm", "cover screen's true width", "mm")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
    DISPLAY_COVER_HEIGHT_MM: Count = Static("display.cover.height_mm", "cover screen's true height", "mm")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
    DISPLAY_COVER_LONG_SIDE_PX: Count = Static("display.cover.long_side_px", "cover screen's long side", "px")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
    DISPLAY_COVER_SHORT_SIDE_IN: Quantity = Static("display.cover.short_side_in", "cover screen's short side", "in")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
    DISPLAY_COVER_LONG_SIDE_IN: Quantity = Static("display.cover.long_side_in", "cover screen's long side", "in")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
    DISPLAY_COVER_PIXEL_ASPECT: Quantity = Static("display.cover.pixel_aspect", "cover screen's pixel aspect")
        .on_image(WithTrueEdid).needs(DISPLAY_COVER_PRESENT);
}
