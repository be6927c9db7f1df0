//! A program's files as an archive, for a guest that has no way to the host's own.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::view::View;
use super::{PayloadError, Share, SharedFile, python};
use crate::archive::Archive;
use crate::cache::Guest;

/// A command and a copy of its files.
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

    /// Packs what [`Share::of`] picks, less Python's installed packages.
    pub fn pack(
        guest: &Guest,
        command: &[OsString],
        with: &[PathBuf],
    ) -> Result<Payload, PayloadError> {
        let mut share = Share::of(guest, command, with, &[])?;
        // What one walk finds may need files in folders that it has passed.
        let mut files = Vec::new();
        loop {
            let known = std::mem::take(&mut files).len();
            walk(&mut share, Path::new("/"), &mut files)?;
            if files.len() == known {
                break;
            }
        }
        let (mut archive, mut total_bytes) = (Archive::new(), 0);
        for (path, file) in files {
            match file {
                SharedFile::Folder => archive.directory(path),
                SharedFile::Link(target) => archive.symlink(path, target),
                SharedFile::Made(bytes) => archive.file(path, &**bytes, true),
                SharedFile::Host { is_executable } => {
                    total_bytes += path.metadata().map_err(PayloadError::reading(&path))?.len();
                    if total_bytes > Self::LIMIT_BYTES {
                        return Err(PayloadError::TooLarge(path));
                    }
                    let bytes = fs::read(&path).map_err(PayloadError::reading(&path))?;
                    archive.file(path, bytes, is_executable);
                }
            }
        }
        let Share { argv, cwd, env, .. } = share;
        let search_path = env.into_iter().find(|it| it.0 == "PATH").unwrap_or_default().1;
        Ok(Payload { archive: archive.finish()?, argv, cwd, search_path })
    }
}

fn walk(
    share: &mut Share,
    folder: &Path,
    files: &mut Vec<(PathBuf, SharedFile)>,
) -> Result<(), PayloadError> {
    for name in share.list(folder).map_err(PayloadError::reading(folder))? {
        let path = folder.join(&name);
        let is_library = |path: &Path| share.picker.views.get(path) == Some(&View::Library);
        if (is_library(folder) || is_library(&path)) && !python::is_worth_copying(&name) {
            continue;
        }
        let Some(file) = share.look_up(&path).map_err(PayloadError::reading(&path))? else {
            continue;
        };
        if matches!(file, SharedFile::Folder) {
            walk(share, &path, files)?;
        }
        files.push((path, file));
    }
    Ok(())
}
