//! What the user has chosen. Each value is a file, so that all tools share it.

use std::path::Path;
use std::{fs, io};

use crate::context;

const FOLDER: &str = "/run/android";

/// 1 if the picture turns with the device.
pub const AUTO_ROTATION: &str = "accelerometer_rotation";
/// The quarter turns that it is locked at otherwise.
pub const USER_ROTATION: &str = "user_rotation";

/// Nothing if it has never been set.
pub fn read(name: &str) -> Option<String> {
    fs::read_to_string(Path::new(FOLDER).join(name)).ok()
}

/// Nothing unless it is set to a number.
pub fn read_number(name: &str) -> Option<usize> {
    read(name)?.parse().ok()
}

/// An empty value unsets it.
pub fn write(name: &str, value: &str) -> io::Result<()> {
    // Renamed into place, as other commands may be reading it.
    let draft = Path::new(FOLDER).join(format!("draft{}", std::process::id()));
    let written = fs::create_dir_all(FOLDER)
        .and_then(|()| fs::write(&draft, value))
        .and_then(|()| fs::rename(&draft, Path::new(FOLDER).join(name)));
    context(written, "save a setting")
}
