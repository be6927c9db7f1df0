//! What can stop set-up.

use std::io;
use std::path::{Path, PathBuf};

use crate::archive::ArchiveError;
use crate::cache::CacheError;

/// Why the guest could not be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// These Debian packages must be installed first.
    #[error("packages are missing; install them with: sudo apt-get install {}", .0.join(" "))]
    MissingPackages(Vec<&'static str>),
    /// The kernel source that the user named will not do, for the reason given.
    #[error("cannot build a kernel from {}: {}", .0.display(), .1)]
    BadSource(PathBuf, String),
    /// No kernel source could be downloaded.
    #[error(
        "cannot get the kernel source: {0}\nCheck the network, or name a source tree, tarball or .deb with --kernel-source"
    )]
    NoSource(String),
    /// Debian's kernel could not be had.
    #[error(
        "cannot get Debian's kernel: {0}\nOnly the kvm and qemu engines need it; `etalon setup --engine lockstep` does without"
    )]
    NoStockKernel(String),
    /// The kernel's configuration dropped these options.
    #[error("this kernel source does not offer {}", .0.join(", "))]
    OptionsDropped(Vec<String>),
    /// A tool failed.
    #[error("{step} failed ({status}):\n{tail}\nThe whole log is in {}", log.display())]
    Step {
        /// What was being done.
        step: &'static str,
        /// How the tool ended.
        status: std::process::ExitStatus,
        /// The log's last lines.
        tail: String,
        /// Where the log is.
        log: PathBuf,
    },
    /// A file, folder or program of the host cannot be used.
    #[error("{}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
    /// The base archive cannot be written.
    #[error(transparent)]
    Archive(#[from] ArchiveError),
    /// What was built cannot be read back.
    #[error(transparent)]
    Cache(#[from] CacheError),
}

/// Names the path that an I/O error is about.
pub(super) trait At<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T, SetupError>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T, SetupError> {
        self.map_err(|error| SetupError::Io(path.as_ref().to_owned(), error))
    }
}
