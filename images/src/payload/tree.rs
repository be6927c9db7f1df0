//! Copies host paths so that each resolves in the guest as it does on the host.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use super::{GUEST_ETALON, Payload, PayloadError};
use crate::archive::Archive;
use crate::base;

/// The host's files never replace these.
const GUESTS_OWN: [&str; 6] =
    ["/bin/sh", "/usr/bin/sh", base::BUSYBOX, "/usr/bin/busybox", GUEST_ETALON, "/usr/bin/etalon"];
/// The kernel's limit on symbolic links in one path.
const MAX_LINKS: u32 = 40;

/// What a path led to. The paths in it are free of links.
pub(super) enum Found {
    File(PathBuf),
    Directory(PathBuf),
    /// A program that the guest has already, at this path.
    GuestsOwn(&'static str),
}

pub(super) struct Tree {
    archive: Archive,
    files: HashMap<PathBuf, (Vec<u8>, bool)>,
    total_bytes: u64,
    /// Device and inode of the running executable.
    own_identity: Option<(u64, u64)>,
    /// Base directories that are links on the host, such as `/bin`, and where they lead.
    aliases: Vec<(&'static str, PathBuf)>,
}

impl Tree {
    pub(super) fn new() -> Self {
        let alias = |directory: &'static str| {
            fs::read_link(directory).ok()?;
            Some((directory, fs::canonicalize(directory).ok()?))
        };
        Tree {
            archive: Archive::new(),
            files: HashMap::new(),
            total_bytes: 0,
            own_identity: fs::metadata("/proc/self/exe").ok().map(|own| (own.dev(), own.ino())),
            aliases: base::DIRECTORIES.into_iter().filter_map(alias).collect(),
        }
    }

    /// Adds the directories and links on the way to an absolute path, but not a file at its end.
    pub(super) fn follow(&mut self, path: &Path) -> Result<Found, PayloadError> {
        let mut reached = PathBuf::from("/");
        let mut remaining = path.to_owned();
        let mut links = 0;
        loop {
            let mut parts = remaining.components();
            let Some(part) = parts.next() else { return Ok(Found::Directory(reached)) };
            let mut rest = parts.as_path().to_owned();
            match part {
                Component::RootDir => reached = PathBuf::from("/"),
                Component::ParentDir => drop(reached.pop()),
                Component::CurDir | Component::Prefix(_) => {}
                Component::Normal(name) => {
                    let next = reached.join(name);
                    let is_last = rest.as_os_str().is_empty();
                    if let Some(own) = guests_own(&next).filter(|_| is_last) {
                        return Ok(Found::GuestsOwn(own));
                    }
                    refuse_hidden(&next, path)?;
                    let metadata = next.symlink_metadata().map_err(PayloadError::reading(path))?;
                    if metadata.is_symlink() {
                        links += 1;
                        if links > MAX_LINKS {
                            return Err(PayloadError::unusable(path, "its symbolic links loop"));
                        }
                        let target = fs::read_link(&next).map_err(PayloadError::reading(path))?;
                        self.link(&next, &target);
                        rest = target.join(rest);
                    } else if metadata.is_dir() {
                        self.archive.directory(&next);
                        self.alias(&next);
                        reached = next;
                    } else if !is_last || !metadata.is_file() {
                        return Err(PayloadError::unusable(path, "not a regular file or a folder"));
                    } else if Some((metadata.dev(), metadata.ino())) == self.own_identity {
                        self.link(&next, Path::new(GUEST_ETALON));
                        return Ok(Found::GuestsOwn(GUEST_ETALON));
                    } else {
                        return Ok(Found::File(next));
                    }
                }
            }
            remaining = rest;
        }
    }

    /// Adds a file that [`Tree::follow`] found, and gives its contents.
    pub(super) fn file(&mut self, real: &Path, run: bool) -> Result<&[u8], PayloadError> {
        if !self.files.contains_key(real) {
            let metadata = fs::metadata(real).map_err(PayloadError::reading(real))?;
            self.total_bytes += metadata.len();
            if self.total_bytes > Payload::LIMIT_BYTES {
                return Err(PayloadError::TooLarge(real.to_owned()));
            }
            let bytes = fs::read(real).map_err(PayloadError::reading(real))?;
            self.files.insert(real.to_owned(), (bytes, metadata.mode() & 0o111 != 0));
            self.alias(real);
        }
        let (bytes, executable) = self.files.entry(real.to_owned()).or_default();
        *executable |= run;
        Ok(bytes)
    }

    /// Puts a link in place of whatever the host has at a path that is itself free of links.
    pub(super) fn link(&mut self, path: &Path, target: &Path) {
        if let Some((bytes, _)) = self.files.remove(path) {
            self.total_bytes = self.total_bytes.saturating_sub(bytes.len() as u64);
        }
        if !self.aliases.iter().any(|(directory, _)| path == Path::new(directory)) {
            self.archive.symlink(path, target);
            self.alias(path);
        }
    }

    /// The guest's `/bin` cannot be a link as the host's is, so each entry gets a link of its own.
    fn alias(&mut self, path: &Path) {
        for (directory, real) in &self.aliases {
            if let Some(name) = path.file_name().filter(|_| path.parent() == Some(real)) {
                self.archive.symlink(Path::new(directory).join(name), path);
            }
        }
    }

    pub(super) fn into_archive(mut self) -> Archive {
        for (path, (bytes, executable)) in self.files {
            self.archive.file(path, bytes, executable);
        }
        self.archive
    }
}

fn guests_own(path: &Path) -> Option<&'static str> {
    let own = GUESTS_OWN.into_iter().find(|own| path == Path::new(own))?;
    Some(own.strip_prefix("/usr").unwrap_or(own))
}

fn refuse_hidden(reached: &Path, named: &Path) -> Result<(), PayloadError> {
    match base::MOUNT_POINTS.iter().chain(&["/init"]).find(|own| reached == Path::new(own)) {
        Some(own) => Err(PayloadError::unusable(
            named,
            format!("the guest has its own {own}, which would hide this; use another place"),
        )),
        None => Ok(()),
    }
}
