//! The resource configuration. There are no system bars, so the sizes are the whole display's.

use std::io;

use etalon_android_protocol::display::Configuration;

use super::Display;
use crate::Declared;

/// What apps on a display would be given.
pub fn configuration(declared: &Declared, display: &Display) -> io::Result<Configuration> {
    let ([width_px, height_px], density) = (display.current.px, display.current.density);
    let rounding = if declared.release >= 14 { density / 2 } else { 0 };
    let [width_dp, height_dp] = [width_px, height_px].map(|px| (px * 160 + rounding) / density);
    let (long, short) = (width_dp.max(height_dp), width_dp.min(height_dp));
    let config = |name: &str| declared.text(&format!("ro.etalon.config.{name}"));
    let (size_class, is_landscape) = if display.is_as_declared() {
        let is_turned = display.rotation % 2 == 1 && width_px != height_px;
        (config("size_class"), (config("orientation") == "landscape") != is_turned)
    } else {
        (size_class(long, short), width_px > height_px)
    };
    let radius_px: usize = declared.needed("ro.etalon.display.corner_radius_px")?;
    let ui_mode = match declared.text("ro.etalon.device_type") {
        "tv" => "television",
        "watch" => "watch",
        "automotive" => "car",
        _ => "",
    };
    Ok(Configuration {
        width_px,
        height_px,
        width_dp,
        height_dp,
        density,
        size_class: size_class.into(),
        is_long: long >= 470 && long * 3 / 5 + 1 >= short,
        is_round: display.panel.px.iter().all(|side| 2 * radius_px + 1 >= *side),
        is_landscape,
        is_wide_gamut: declared.flag("ro.surface_flinger.has_wide_color_display"),
        is_hdr: declared.flag("ro.surface_flinger.has_HDR_display"),
        ui_mode: ui_mode.into(),
        touchscreen: config("touchscreen").into(),
        keyboard: config("keyboard").into(),
        navigation: config("navigation").into(),
        sdk: declared.needed("ro.build.version.sdk")?,
    })
}

fn size_class(long_dp: usize, short_dp: usize) -> &'static str {
    let floors = [(960, 720, "xlarge"), (640, 480, "large"), (470, 0, "normal")];
    let class = floors.into_iter().find(|&(long, short, _)| long_dp >= long && short_dp >= short);
    class.map_or("small", |(.., name)| name)
}
