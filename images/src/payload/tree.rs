//! Picks host paths so that each resolves in the guest as it does on the host.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::ops::Bound;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::PayloadError;
use crate::base;

/// The engine supplies this file.
const GUEST_ETALON: &str = "/bin/etalon";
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

/// What the guest finds at a path.
#[derive(Clone, Debug)]
pub enum SharedFile {
    /// A folder.
    Folder,
    /// A symbolic link to this path.
    Link(PathBuf),
    /// The host's regular file at the same path.
    Host {
        /// Whether the guest may run it.
        is_executable: bool,
    },
    /// An executable file that the host does not have.
    Made(Arc<Cow<'static, [u8]>>),
}

#[derive(Clone)]
pub(super) struct Tree {
    nodes: BTreeMap<PathBuf, SharedFile>,
    /// Device and inode of the running executable.
    own_identity: Option<(u64, u64)>,
    /// Base directories that are links on the host, such as `/bin`, and where they lead.
    aliases: Vec<(&'static Path, PathBuf)>,
}

impl Tree {
    pub(super) fn new() -> Self {
        let directories = base::DIRECTORIES.map(Path::new);
        let alias = |directory: &'static Path| {
            fs::read_link(directory).ok()?;
            Some((directory, fs::canonicalize(directory).ok()?))
        };
        Tree {
            // The guest notes once whether a folder of its own has a shared side.
            nodes: directories.map(|directory| (directory.into(), SharedFile::Folder)).into(),
            own_identity: fs::metadata("/proc/self/exe").ok().map(|own| (own.dev(), own.ino())),
            aliases: directories.into_iter().filter_map(alias).collect(),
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
                        self.nodes.entry(next).or_insert(SharedFile::Link(target.clone()));
                        rest = target.join(rest);
                    } else if metadata.is_dir() {
                        self.nodes.entry(next.clone()).or_insert(SharedFile::Folder);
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

    /// Adds a file that [`Tree::follow`] found. With `run` it is executable even if the host's is not.
    pub(super) fn file(&mut self, real: &Path, run: bool) -> Result<(), PayloadError> {
        let file = File::open(real).and_then(|file| file.metadata());
        let run = run || file.map_err(PayloadError::reading(real))?.mode() & 0o111 != 0;
        let node = self.nodes.entry(real.into()).or_insert(SharedFile::Host { is_executable: run });
        if let SharedFile::Host { is_executable } = node {
            *is_executable |= run;
        }
        Ok(())
    }

    /// Puts a link in place of whatever the host has at a path that is itself free of links.
    pub(super) fn link(&mut self, path: &Path, target: &Path) {
        self.nodes.insert(path.into(), SharedFile::Link(target.into()));
    }

    /// Likewise a file, with the folders on the way to it.
    pub(super) fn make(&mut self, path: &Path, bytes: Cow<'static, [u8]>) {
        for folder in path.ancestors().skip(1) {
            self.nodes.entry(folder.into()).or_insert(SharedFile::Folder);
        }
        self.nodes.insert(path.into(), SharedFile::Made(Arc::new(bytes)));
    }

    pub(super) fn get(&self, path: &Path) -> Option<&SharedFile> {
        self.nodes.get(path)
    }

    pub(super) fn names_in(&self, folder: &Path) -> impl Iterator<Item = OsString> {
        let later = self.nodes.range::<Path, _>((Bound::Excluded(folder), Bound::Unbounded));
        let within = later.map(|(path, _)| path).take_while(move |path| path.starts_with(folder));
        within
            .filter(move |it| it.parent() == Some(folder))
            .filter_map(|it| Some(it.file_name()?.into()))
    }

    pub(super) fn host_files(&self) -> impl Iterator<Item = &Path> {
        let files = self.nodes.iter().filter(|(_, node)| matches!(node, SharedFile::Host { .. }));
        files.map(|(path, _)| path.as_path())
    }

    /// Where a base directory leads on the host, if it is a link there.
    pub(super) fn alias_of(&self, folder: &Path) -> Option<&Path> {
        self.aliases.iter().find(|(alias, _)| *alias == folder).map(|(_, real)| real.as_path())
    }

    /// The guest's `/bin` cannot be a link as the host's is, so each entry is a link of its own.
    pub(super) fn behind_alias(&self, path: &Path) -> Option<PathBuf> {
        let name = path.file_name().filter(|name| !is_guests_own(name) && !self.is_guests(path))?;
        Some(self.alias_of(path.parent()?)?.join(name))
    }

    /// Whether the guest has something of its own at this path, which the host's must not cover.
    pub(super) fn is_guests(&self, path: &Path) -> bool {
        guests_own(path).is_some() || refuse_hidden(path, path).is_err()
    }
}

/// Whether a bare name always means the guest's own program.
pub(super) fn is_guests_own(name: &OsStr) -> bool {
    name == "sh"
        || name == "etalon"
        || etalon_link::ANDROID_TOOLS.split(' ').any(|tool| name == tool)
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
