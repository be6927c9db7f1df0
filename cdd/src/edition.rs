//! The editions of the CDD that Etalon knows.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// An edition of the CDD, named for its Android release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Edition(u32);

impl Edition {
    /// Every edition, oldest first. A new one inherits each rule whose range is open (`15+`).
    pub const ALL: [Self; 3] = [Self(9), Self(11), Self(15)];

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
#[error("the editions are {}", Edition::ALL.map(|edition| edition.to_string()).join(", "))]
pub struct EditionError;

impl FromStr for Edition {
    type Err = EditionError;

    fn from_str(text: &str) -> Result<Self, EditionError> {
        Self::ALL.into_iter().find(|edition| edition.to_string() == text.trim()).ok_or(EditionError)
    }
}
