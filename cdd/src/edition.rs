//! The editions of the CDD that Etalon knows.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// An edition of the CDD, named for its Android release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Edition(u32);

impl Edition {
    /// Every edition, oldest first. A new one starts with all the rules of the one before it.
    pub const ALL: [Self; 5] = [Self(9), Self(10), Self(11), Self(12), Self(15)];

    /// The Android release.
    pub fn release(self) -> u32 {
        self.0
    }

    /// The release's API level. Android 12L took a level without taking a number.
    #[cfg(feature = "truth")]
    pub(crate) fn api_level(self) -> u32 {
        self.0 + if self.0 <= 12 { 19 } else { 20 }
    }
}

impl Default for Edition {
    fn default() -> Self {
        Self(15)
    }
}

impl fmt::Display for Edition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// The text names no known edition.
#[derive(Debug, thiserror::Error)]
pub struct EditionError {
    /// The release that was asked for, if it was a number.
    release: Option<u32>,
}

impl fmt::Display for EditionError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(release) = self.release {
            let nearest = Edition::ALL.into_iter().min_by_key(|it| it.0.abs_diff(release));
            let nearest = nearest.unwrap_or_default();
            write!(
                out,
                "Etalon lacks the text of edition {release}, and the nearest is {nearest}; "
            )?;
        }
        write!(out, "the editions are {}", Edition::ALL.map(|it| it.to_string()).join(", "))
    }
}

impl FromStr for Edition {
    type Err = EditionError;

    fn from_str(text: &str) -> Result<Self, EditionError> {
        let release = text.trim().parse().ok();
        Self::ALL.into_iter().find(|it| Some(it.0) == release).ok_or(EditionError { release })
    }
}
