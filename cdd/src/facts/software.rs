//! Facts that the software declares about the device as a whole.

facts! {
    Software;
    DEVICE_TYPE: Word = Static("device_type", "device type").declared_as("ro.etalon.device_type")
        .on_image(Kept);
    FEATURES: List = Static("features", "feature list");
    SOFTWARE_FIRST_API_LEVEL: Count = Static("software.first_api_level", "first API level")
        .declared_as("ro.product.first_api_level");
    SOFTWARE_PERFORMANCE_CLASS: Count = Static("software.performance_class", "performance class")
        .declared_as("ro.odm.build.media_performance_class");
    SOFTWARE_KEYBOARD: Word = Static("software.keyboard", "declared keyboard")
        .declared_as("ro.etalon.config.keyboard");
    SOFTWARE_WINDOW_EXTENSIONS: Flag = Static("software.window_extensions", "has the Window Manager Extensions")
        .declared_as("ro.etalon.window.extensions");
    SOFTWARE_REPORTS_FOLD: Flag = Static("software.reports_fold", "reports its fold to apps")
        .declared_as("ro.etalon.window.reports_fold");
    GRAPHICS_MAX_BUFFER_PX: Count = Static("graphics.max_buffer_px", "largest composable buffer", "px")
        .declared_as("ro.surface_flinger.max_graphics_width");
}
