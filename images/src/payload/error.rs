//! What can keep a program out of the guest.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use crate::archive::ArchiveError;

/// Why a program or file cannot be taken into the guest.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PayloadError {
    /// The command is empty.
    #[error("no program was given to run")]
    NoCommand,
    /// A bare name is neither on the PATH nor an applet.
    #[error("{:?} is neither on the PATH nor one of busybox's programs{}", .0, hint(.0))]
    NotFound(OsString),
    /// A host path cannot be read.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, io::Error),
    /// A file cannot be used in the guest, for the reason given.
    #[error("{}: {}", .0.display(), .1)]
    Unusable(PathBuf, String),
    /// An ELF file needs a shared library that the host lacks.
    #[error("{} needs the library {}, which was not found; install it or name its folder in LD_LIBRARY_PATH", .0.display(), .1)]
    MissingLibrary(PathBuf, String),
    /// A program is built for Android, and no folder with Android's linker was named.
    #[error("{} is built for Android, so it needs Android's own linker64 and libc.so; add --with and the `system` folder of an x86_64 Android image", .0.display())]
    NoBionic(PathBuf),
    /// The interpreter of a script or ELF file cannot be taken along.
    #[error("the interpreter of {} is not usable: {}", .0.display(), .1)]
    Interpreter(PathBuf, Box<PayloadError>),
    /// The files together are too large; the path is the one that crossed the limit.
    #[error("with {} the files for the guest exceed the limit of {} MiB", .0.display(), super::Payload::LIMIT_BYTES >> 20)]
    TooLarge(PathBuf),
    /// The archive cannot be written.
    #[error(transparent)]
    Archive(#[from] ArchiveError),
}

impl PayloadError {
    pub(super) fn unusable(path: &Path, reason: impl Into<String>) -> Self {
        Self::Unusable(path.to_owned(), reason.into())
    }

    pub(super) fn reading(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::Unreadable(path.to_owned(), error)
    }

    pub(super) fn in_interpreter_of(self, path: &Path) -> Self {
        Self::Interpreter(path.to_owned(), Box::new(self))
    }
}

fn hint(name: &OsString) -> String {
    if Path::new(name).is_file() {
        format!("; for the file in this folder write ./{}", name.to_string_lossy())
    } else {
        String::new()
    }
}
