//! What the user has chosen, and `settings`. Each value is a file, so that all tools share it.

use std::path::Path;
use std::{fs, io};

use super::{Reply, bad, not_provided, take_option};
use crate::context;

const FOLDER: &str = "/run/android";

pub(super) const AUTO_ROTATION: &str = "accelerometer_rotation";
pub(super) const USER_ROTATION: &str = "user_rotation";

/// Each system setting, and its highest value. All start at 0.
const SYSTEM: [(&str, usize); 2] = [(AUTO_ROTATION, 1), (USER_ROTATION, 3)];

pub(super) fn read(name: &str) -> Option<String> {
    fs::read_to_string(Path::new(FOLDER).join(name)).ok()
}

pub(super) fn read_number(name: &str) -> Option<usize> {
    read(name)?.parse().ok()
}

/// An empty value unsets it.
pub(super) fn write(name: &str, value: &str) -> io::Result<()> {
    // Renamed into place, as other commands may be reading it.
    let draft = Path::new(FOLDER).join(format!("draft{}", std::process::id()));
    let written = fs::create_dir_all(FOLDER)
        .and_then(|()| fs::write(&draft, value))
        .and_then(|()| fs::rename(&draft, Path::new(FOLDER).join(name)));
    context(written, "save a setting")
}

pub(super) fn run(all_words: &[&str]) -> Reply {
    let mut words = all_words.to_vec();
    let is_ours = take_option(&mut words, "--user")?.is_none_or(|it| it == "0" || it == "current");
    let value = |name: &str| read_number(name).unwrap_or(0);
    let known = SYSTEM.into_iter().find(|(name, _)| words.get(2) == Some(name));
    match (&words[..], known) {
        (["list", "system"], _) if is_ours => {
            Ok(SYSTEM.map(|(name, _)| format!("{name}={}\n", value(name))).concat())
        }
        (["get", "system", _], Some((name, _))) if is_ours => Ok(format!("{}\n", value(name))),
        (["put", "system", _, text], Some((name, highest))) if is_ours => {
            if !text.parse().is_ok_and(|number: usize| number <= highest) {
                return Err(bad(name, &format!("{text}: give 0 to {highest}")));
            }
            write(name, text)?;
            Ok(String::new())
        }
        _ => Err(not_provided(
            "settings",
            all_words,
            "get, put and list for the system settings user_rotation and accelerometer_rotation",
        )),
    }
}
