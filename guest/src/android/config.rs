//! `am get-config`: the resource qualifiers that apps would be given.

use etalon_android_hal::display::configuration;

use super::{Declared, Reply, chosen_display, not_provided};

pub(super) fn run(declared: &Declared, words: &[&str]) -> Reply {
    if !matches!(words, ["get-config"]) {
        return Err(not_provided("am", words, "am get-config; it runs no APKs"));
    }
    let config = configuration(declared, &chosen_display(declared, &mut Vec::new())?)?;
    let (width, height) = (config.width_dp, config.height_dp);
    let (width_px, height_px) = (config.width_px, config.height_px);
    let either = |is: bool, yes: &'static str, no: &'static str| if is { yes } else { no };
    let mut colors = [
        either(config.is_wide_gamut, "widecg", "nowidecg"),
        either(config.is_hdr, "highdr", "lowdr"),
    ];
    if declared.release < 10 {
        colors.reverse();
    }
    let qualifiers: [&str; 17] = [
        &format!("en-rUS-ldltr-sw{}dp-w{width}dp-h{height}dp", width.min(height)),
        &config.size_class,
        either(config.is_long, "long", "notlong"),
        either(config.is_round, "round", "notround"),
        colors[0],
        colors[1],
        either(config.is_landscape, "land", "port"),
        &config.ui_mode,
        "notnight",
        &density_word(config.density),
        &config.touchscreen,
        "keysexposed",
        &config.keyboard,
        either(config.navigation == "nonav", "navhidden", "navexposed"),
        &config.navigation,
        &format!("{}x{}", width_px.max(height_px), width_px.min(height_px)),
        &format!("v{}", config.sdk),
    ];
    let qualifiers: Vec<&str> = qualifiers.into_iter().filter(|word| !word.is_empty()).collect();
    let abis = declared.text("ro.product.cpu.abilist");
    Ok(format!("config: {}\nabi: {abis}\n", qualifiers.join("-")))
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
