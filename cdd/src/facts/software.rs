//! Facts that the software declares about the device as a whole.

use super::Fact;

pub(super) fn facts() -> Vec<Fact> {
    vec![
        Fact::word("device_type", "device type").declared_as("ro.etalon.device_type"),
        Fact::list("features", "feature list"),
        Fact::count("software.first_api_level", "first API level", "")
            .declared_as("ro.product.first_api_level"),
        Fact::count("software.performance_class", "performance class", "")
            .declared_as("ro.odm.build.media_performance_class"),
        Fact::word("software.keyboard", "declared keyboard")
            .declared_as("ro.etalon.config.keyboard"),
        Fact::flag("software.window_extensions", "has the Window Manager Extensions")
            .declared_as("ro.etalon.window.extensions"),
        Fact::flag("software.reports_fold", "reports its fold to apps")
            .declared_as("ro.etalon.window.reports_fold"),
        Fact::count("graphics.max_buffer_px", "largest composable buffer", "px")
            .declared_as("ro.surface_flinger.max_graphics_width"),
    ]
}
