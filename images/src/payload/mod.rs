//! Takes a host program into the guest, with all that it needs to run there.

mod elf;
mod error;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod loader_cache;
mod packer;
mod python;
mod script;
mod tree;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::cache::Guest;
pub use error::PayloadError;
use packer::Packer;
use script::Language;

/// The engine supplies this file.
const GUEST_ETALON: &str = "/bin/etalon";

/// A command and its files, ready for the guest.
#[derive(Debug, Clone)]
pub struct Payload {
    /// The files, as an archive to follow the base archive in the initrd.
    pub archive: Vec<u8>,
    /// The command. Its first word is an absolute path in the guest.
    pub argv: Vec<OsString>,
    /// Where to run it: the host's current directory, holding only what was taken along.
    pub cwd: PathBuf,
    /// The guest's `PATH`.
    pub search_path: OsString,
}

impl Payload {
    /// The most that the files of one payload may add up to. They all live in the guest's memory.
    pub const LIMIT_BYTES: u64 = 256 << 20;

    /// Packs a command, and the files, folders and programs in `with`, at their host paths.
    ///
    /// A program brings its loader and libraries, or its `#!` interpreter. A well-known interpreter
    /// brings the script among its arguments; no other argument is taken. A bare name is looked up
    /// on the host's `PATH`, then among busybox's applets. `sh` is always busybox's, and `etalon`
    /// the guest's own. The only program ever run on the host is Python, to locate its library.
    pub fn pack(
        guest: &Guest,
        command: &[OsString],
        with: &[PathBuf],
    ) -> Result<Payload, PayloadError> {
        let (name, arguments) = command.split_first().ok_or(PayloadError::NoCommand)?;
        let cwd = std::env::current_dir().map_err(PayloadError::reading(Path::new(".")))?;
        let mut packer = Packer::new(guest, &cwd)?;
        let program = packer.command(name)?;
        for script in Language::of(Path::new(name)).iter().flat_map(|l| l.scripts(arguments)) {
            packer.script(script)?;
        }
        for path in with {
            packer.extra(path)?;
        }
        let (archive, search_path) = packer.finish()?;
        let argv = [&[program.into_os_string()], arguments].concat();
        Ok(Payload { archive, argv, cwd, search_path })
    }
}
