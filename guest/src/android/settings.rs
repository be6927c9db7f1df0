//! `settings`.

use etalon_android_hal::settings::{AUTO_ROTATION, USER_ROTATION, read_number, write};

use super::{Reply, bad, not_provided, take_option};

/// Each system setting, and its highest value. All start at 0.
const SYSTEM: [(&str, usize); 2] = [(AUTO_ROTATION, 1), (USER_ROTATION, 3)];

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
