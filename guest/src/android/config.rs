//! `am get-config`: the resource qualifiers that apps would be given. There are no system bars, so
//! the sizes are those of the whole display.

use super::display::Display;
use super::{Declared, Reply, not_provided};

pub(super) fn run(declared: &Declared, words: &[&str]) -> Reply {
    if !matches!(words, ["get-config"]) {
        return Err(not_provided("am", words, "am get-config; it runs no APKs"));
    }
    let display = Display::chosen(declared, &mut Vec::new())?;
    let ([width_px, height_px], density) = (display.current.px, display.current.density);
    let (long_px, short_px) = (width_px.max(height_px), width_px.min(height_px));
    let rounding = if declared.release >= 14 { density / 2 } else { 0 };
    let [width, height, long, short] =
        [width_px, height_px, long_px, short_px].map(|px| (px * 160 + rounding) / density);
    let config = |name: &str| declared.text(&format!("ro.etalon.config.{name}"));
    let either = |is: bool, yes: &'static str, no: &'static str| if is { yes } else { no };

    let (size_class, is_landscape) = if display.is_as_declared() {
        let is_turned = display.rotation % 2 == 1 && width_px != height_px;
        (config("size_class"), (config("orientation") == "landscape") != is_turned)
    } else {
        (size_class(long, short), width_px > height_px)
    };
    let radius_px: usize = declared.needed("ro.etalon.display.corner_radius_px")?;
    let is_round = display.panel.px.iter().all(|side| 2 * radius_px + 1 >= *side);
    let mut colors = [
        either(declared.flag("ro.surface_flinger.has_wide_color_display"), "widecg", "nowidecg"),
        either(declared.flag("ro.surface_flinger.has_HDR_display"), "highdr", "lowdr"),
    ];
    if declared.release < 10 {
        colors.reverse();
    }
    let ui_mode = match declared.text("ro.etalon.device_type") {
        "tv" => "television",
        "watch" => "watch",
        "automotive" => "car",
        _ => "",
    };
    let qualifiers: [&str; 17] = [
        &format!("en-rUS-ldltr-sw{short}dp-w{width}dp-h{height}dp"),
        size_class,
        either(long >= 470 && long * 3 / 5 + 1 >= short, "long", "notlong"),
        either(is_round, "round", "notround"),
        colors[0],
        colors[1],
        either(is_landscape, "land", "port"),
        ui_mode,
        "notnight",
        &density_word(density),
        config("touchscreen"),
        "keysexposed",
        config("keyboard"),
        either(config("navigation") == "nonav", "navhidden", "navexposed"),
        config("navigation"),
        &format!("{long_px}x{short_px}"),
        &format!("v{}", declared.text("ro.build.version.sdk")),
    ];
    let qualifiers: Vec<&str> = qualifiers.into_iter().filter(|word| !word.is_empty()).collect();
    let abis = declared.text("ro.product.cpu.abilist");
    Ok(format!("config: {}\nabi: {abis}\n", qualifiers.join("-")))
}

fn size_class(long_dp: usize, short_dp: usize) -> &'static str {
    let floors = [(960, 720, "xlarge"), (640, 480, "large"), (470, 0, "normal")];
    let class = floors.into_iter().find(|&(long, short, _)| long_dp >= long && short_dp >= short);
    class.map_or("small", |(.., name)| name)
}

fn density_word(density: usize) -> String {
    let prefix = match density {
        120 => "l",
        160 => "m",
        213 => "tv",
        240 => "h",
        320 => "xh",
        480 => "xxh",
        640 => "xxxh",
        _ => return format!("{density}dpi"),
    };
    format!("{prefix}dpi")
}
