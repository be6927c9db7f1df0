//! The profiles that come with Etalon. Each meets every MUST that Etalon realises.

/// A built-in profile.
#[derive(Debug)]
#[non_exhaustive]
pub struct Preset {
    /// The name that commands and `extends` take.
    pub name: &'static str,
    /// Its TOML.
    pub text: &'static str,
}

impl Preset {
    /// What kind of device it is: the comment on its first line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

macro_rules! presets {
    ($($name:literal),+) => {
        &[$(Preset { name: $name, text: include_str!(concat!("../presets/", $name, ".toml")) }),+]
    };
}

/// Every preset.
pub static PRESETS: &[Preset] =
    presets!("phone", "tablet", "foldable", "watch", "tv", "automotive", "vr", "pro-audio");
