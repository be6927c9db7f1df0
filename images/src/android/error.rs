//! Why an image cannot be read or booted.

use std::io;
use std::path::PathBuf;

/// Why an image cannot be read or booted. `name` is a file, or a member of a zip.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are as the messages use them")]
pub enum ImageError {
    /// The host cannot read it.
    #[error("cannot read {name}: {source}")]
    Unreadable { name: String, source: io::Error },
    /// It ends too soon.
    #[error("{name} is truncated: {part} should end at byte {end}, but there are only {len}")]
    Truncated { name: String, part: String, end: u64, len: u64 },
    /// It contradicts its own format.
    #[error("{name} is corrupt: {why}")]
    Corrupt { name: String, why: String },
    /// It is none of the formats that Etalon reads.
    #[error(
        "{name} is not an Android image: {why}. Etalon reads a Cuttlefish image zip or its folder, \
         an Android-x86 ISO, and boot, init_boot, vendor_boot, vbmeta and sparse images"
    )]
    Unrecognised { name: String, why: &'static str },
    /// It is sound, but Etalon cannot boot it.
    #[error("cannot boot {name}: {why}")]
    Unsupported { name: String, why: String },
    /// A zip cannot be unpacked into the cache.
    #[error("cannot unpack the image into {}: {source}", path.display())]
    Unwritable { path: PathBuf, source: io::Error },
}

impl ImageError {
    /// Whether the fault is in what the user gave, not in the host.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Unwritable { .. })
    }

    pub(super) fn corrupt(name: &str, why: impl ToString) -> Self {
        Self::Corrupt { name: name.into(), why: why.to_string() }
    }

    pub(super) fn unsupported(name: &str, why: impl ToString) -> Self {
        Self::Unsupported { name: name.into(), why: why.to_string() }
    }

    pub(super) fn unreadable(name: &str, source: io::Error) -> Self {
        Self::Unreadable { name: name.into(), source }
    }
}
