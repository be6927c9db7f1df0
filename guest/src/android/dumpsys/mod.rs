//! `dumpsys`. Each dump has those of Android's lines for which there is a source, in Android's order.

mod display;
mod input;
mod sensors;
mod surface_flinger;
mod window;

use std::io;

use etalon_android_hal::display::{Display, Rect};

use super::{Declared, Reply, not_provided, take_option};

const SERVICES: [&str; 5] = ["SurfaceFlinger", "display", "input", "sensorservice", "window"];

pub(super) fn run(declared: &Declared, all_words: &[&str]) -> Reply {
    let mut words = all_words.to_vec();
    // No dump is slow, so the time limits need no action.
    take_option(&mut words, "-t")?;
    take_option(&mut words, "-T")?;
    let list = format!("Currently running services:\n  {}\n", SERVICES.join("\n  "));
    let text = match words[..] {
        ["-l"] => Some(list),
        [] => {
            let mut text = list;
            for service in SERVICES {
                let dump = dump(declared, &[service])?.unwrap_or_default();
                text += &format!("{}\nDUMP OF SERVICE {service}:\n{dump}", "-".repeat(79));
            }
            Some(text)
        }
        _ => dump(declared, &words)?,
    };
    text.ok_or_else(|| {
        let provided = "dumpsys display, input, media.audio_flinger, sensorservice, window \
            [displays|windows|policy] and SurfaceFlinger [--display-id, from Android 10]";
        not_provided("dumpsys", all_words, provided)
    })
}

fn dump(declared: &Declared, words: &[&str]) -> io::Result<Option<String>> {
    let displays = || Display::all(declared);
    Ok(match *words {
        ["display"] => Some(display::dump(declared, &displays()?)),
        ["input"] => Some(input::dump(declared, &displays()?)?),
        ["window"] | ["window", "-a"] => window::dump(declared, &displays()?, None),
        ["window", part] => window::dump(declared, &displays()?, Some(part)),
        ["SurfaceFlinger"] => Some(surface_flinger::dump(declared, &displays()?)),
        ["SurfaceFlinger", "--display-id"] if declared.release >= 10 => {
            Some(surface_flinger::identities(&displays()?))
        }
        ["sensorservice"] => Some(sensors::dump(declared)),
        _ => None,
    })
}

/// As Java prints a `Rect`.
fn rect([left, top, right, bottom]: Rect) -> String {
    format!("Rect({left}, {top} - {right}, {bottom})")
}

/// As Java prints a `float`.
#[expect(clippy::cast_possible_truncation, reason = "Android keeps these in 32 bits")]
fn float(number: f64) -> String {
    format!("{:?}", number as f32)
}

/// The text, if it belongs in this release's dump or on this display.
fn only_if(belongs: bool, text: impl Into<String>) -> String {
    if belongs { text.into() } else { String::new() }
}

fn connection(display: &Display) -> &'static str {
    if display.id() == 0 { "INTERNAL" } else { "EXTERNAL" }
}

fn rotation_name(display: &Display) -> String {
    format!("ROTATION_{}", 90 * display.rotation)
}
