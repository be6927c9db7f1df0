//! The folder in which the kernel is built. It outlasts an interrupted set-up.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::error::{At, SetupError};
use crate::cache::{Cache, short_hash};

/// Opens the folder, emptying it first if what it holds was for another `purpose`.
pub(super) fn open(cache: &Cache, purpose: &str) -> Result<PathBuf, SetupError> {
    let folder = location(cache)?;
    let stamp = folder.join("purpose");
    // A shared temporary folder may hold a stranger's files under this name.
    let user = rustix::process::geteuid().as_raw();
    if folder.symlink_metadata().is_ok_and(|found| !found.is_dir() || found.uid() != user) {
        return Err(io::Error::other("this is not a folder of yours; remove it")).at(&folder);
    }
    if fs::read(&stamp).ok().as_deref() != Some(purpose.as_bytes()) {
        discard(&folder)?;
        DirBuilder::new().mode(0o700).create(&folder).at(&folder)?;
        fs::write(&stamp, purpose).at(&stamp)?;
    }
    Ok(folder)
}

/// Deletes the folder. The stamp goes first, so that a half-deleted build is never resumed.
pub(super) fn discard(folder: &Path) -> Result<(), SetupError> {
    let stamp = folder.join("purpose");
    if stamp.exists() {
        fs::remove_file(&stamp).at(stamp)?;
    }
    remove(folder)
}

fn location(cache: &Cache) -> Result<PathBuf, SetupError> {
    let root = fs::canonicalize(cache.path()).at(cache.path())?;
    if suits_kbuild(&root) {
        return Ok(root.join("kernel-build"));
    }
    // /var/tmp is preferred to /tmp, which may be too small a RAM disk.
    let candidates = std::env::var_os("TMPDIR").into_iter().chain(["/var/tmp".into()]);
    let shared = candidates.filter_map(|f| fs::canonicalize(f).ok()).find(|f| suits_kbuild(f));
    let name = format!("etalon-kernel-build-{}", short_hash(root.as_os_str().as_bytes()));
    Ok(shared.unwrap_or_else(|| "/tmp".into()).join(name))
}

/// The kernel's makefiles quote no path, so a space or shell character breaks them.
pub(super) fn suits_kbuild(real_path: &Path) -> bool {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-+".contains(byte);
    real_path.as_os_str().as_bytes().iter().all(is_plain)
}

pub(super) fn remove(folder: &Path) -> Result<(), SetupError> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result.at(folder),
    }
}

/// Makes an empty folder, in place of whatever an interrupted run left there.
pub(super) fn fresh(folder: PathBuf) -> Result<PathBuf, SetupError> {
    remove(&folder)?;
    fs::create_dir(&folder).at(&folder)?;
    Ok(folder)
}

pub(super) fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}
