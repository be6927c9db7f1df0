//! `wm size`, `wm density` and the rotation lock.

use etalon_android_hal::display::{Display, Size};
use etalon_android_hal::settings::{self, AUTO_ROTATION, USER_ROTATION};

use super::{Declared, Reply, bad, not_provided, number};
use crate::Failure;

const SMALLEST_SIDE_PX: usize = 200;
const LOWEST_DENSITY: u16 = 72;

pub(super) fn run(declared: &Declared, all_words: &[&str]) -> Reply {
    let mut words = all_words.to_vec();
    let display = super::chosen_display(declared, &mut words)?;
    let Display { initial, base, .. } = display;
    let size_text = |[width, height]: Size| format!("{width}x{height}");
    let lock_command = match declared.release {
        _ if display.id() != 0 => None,
        ..=9 => None,
        10 | 11 => Some("set-user-rotation"),
        _ => Some("user-rotation"),
    };
    let (what, value) = match words[..] {
        ["size"] => return Ok(report("size", size_text(initial.px), size_text(base.px))),
        ["density"] => return Ok(report("density", initial.density, base.density)),
        [what @ ("size" | "density"), "reset"] => (what, String::new()),
        ["size", text] => ("size", size_text(forced_size(text, &display, declared)?)),
        ["density", text] => match number::<u16>(text)? {
            density @ LOWEST_DENSITY.. => ("density", density.to_string()),
            _ => return Err(Failure::Usage(format!("Error: density must be >= {LOWEST_DENSITY}"))),
        },
        [command, ref rest @ ..] if Some(command) == lock_command => return lock(rest, &display),
        _ => {
            let lock = lock_command.map(|command| format!(", wm {command}")).unwrap_or_default();
            return Err(not_provided("wm", all_words, &format!("wm size, wm density{lock}")));
        }
    };
    settings::write(&display.override_name(what), &value)?;
    Ok(String::new())
}

fn report<T: PartialEq + std::fmt::Display>(what: &str, physical: T, base: T) -> String {
    let forced =
        if base == physical { String::new() } else { format!("Override {what}: {base}\n") };
    format!("Physical {what}: {physical}\n{forced}")
}

/// Reads `WxH`, each in pixels or `dp`, and keeps it within Android's bounds.
fn forced_size(text: &str, display: &Display, declared: &Declared) -> Result<Size, Failure> {
    let (width, height) = text.split_once('x').ok_or_else(|| bad("size", text))?;
    let [panel_x, panel_y] = display.initial.px;
    let largest = if declared.release >= 14 {
        [3 * panel_x.max(panel_y); 2]
    } else {
        [2 * panel_x, 2 * panel_y]
    };
    let side = |text: &str, largest: usize| -> Result<usize, Failure> {
        let px = match text.strip_suffix("dp") {
            Some(dp) => number::<u32>(dp)? as usize * display.base.density / 160,
            None => number(text.trim_end_matches("px"))?,
        };
        Ok(px.max(SMALLEST_SIDE_PX).min(largest))
    };
    Ok([side(width, largest[0])?, side(height, largest[1])?])
}

fn lock(words: &[&str], display: &Display) -> Reply {
    let rotation = match *words {
        [] if settings::read_number(AUTO_ROTATION) == Some(1) => return Ok("free\n".into()),
        [] => return Ok(format!("lock {}\n", display.rotation)),
        ["free"] => None,
        ["lock"] => Some(display.rotation.to_string()),
        ["lock", rotation @ ("0" | "1" | "2" | "3")] => Some(rotation.to_owned()),
        _ => {
            return Err(bad(
                "rotation",
                &format!("{}: give free, or lock 0 to 3", words.join(" ")),
            ));
        }
    };
    rotation.iter().try_for_each(|rotation| settings::write(USER_ROTATION, rotation))?;
    settings::write(AUTO_ROTATION, if rotation.is_some() { "0" } else { "1" })?;
    Ok(String::new())
}
