//! A command, and the host's files that it may read.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::picker::Picker;
use super::{PayloadError, SharedFile};
use crate::cache::Guest;

/// A command and its files, which keep their host paths.
///
/// Nothing is copied, and a folder is not read until the guest looks into it. What a program in
/// there needs is added at that moment, so each guest should get a clone of its own.
#[derive(Clone)]
pub struct Share {
    /// The command. Its first word is an absolute path in the guest.
    pub argv: Vec<OsString>,
    /// Where to run it: the host's current directory, holding only what is shared.
    pub cwd: PathBuf,
    /// The variables that it needs to find its files, `PATH` among them.
    pub env: Vec<(OsString, OsString)>,
    pub(super) picker: Picker,
    hidden: Vec<PathBuf>,
}

impl Share {
    /// Picks the files of a command, and the files, folders and programs in `with`. `env` has the
    /// variables that the user gives the command, some of which name further files.
    ///
    /// A program brings its loader and libraries, or its `#!` interpreter. A well-known interpreter
    /// brings the code among its arguments and what that can import; no other argument is taken. A
    /// bare name is looked up on the host's `PATH`, then among busybox's applets. `sh` is always
    /// busybox's, and `etalon` the guest's own. The only program ever run on the host is Python, to
    /// locate its library.
    pub fn of(
        guest: &Guest,
        command: &[OsString],
        with: &[PathBuf],
        env: &[(OsString, OsString)],
    ) -> Result<Self, PayloadError> {
        let (name, arguments) = command.split_first().ok_or(PayloadError::NoCommand)?;
        let cwd = std::env::current_dir().map_err(PayloadError::reading(Path::new(".")))?;
        let mut picker = Picker::new(guest, &cwd, env)?;
        let mut extras = Vec::new();
        for path in with {
            extras.extend((!picker.android_system(path)?).then_some(path));
        }
        let program = picker.command(name, arguments)?;
        extras.into_iter().try_for_each(|path| picker.extra(path))?;
        let argv = [&[program.into_os_string()], arguments].concat();
        Ok(Self { argv, cwd, env: picker.finish()?, picker, hidden: Vec::new() })
    }

    /// Adds a file that the host does not have. It costs nothing unless it is read.
    pub fn add(&mut self, path: impl AsRef<Path>, bytes: Cow<'static, [u8]>) {
        self.picker.tree.make(path.as_ref(), bytes);
    }

    /// Keeps a path that is free of links out of the folders that are shared.
    pub fn hide(&mut self, path: PathBuf) {
        self.hidden.push(path);
    }

    /// Whether Python, Java or Node is among its programs.
    pub fn has_runtime(&self) -> bool {
        self.picker.has_runtime
    }

    /// The host's files that have been picked one by one so far.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.picker.tree.host_files()
    }

    /// Whether what the host has in this folder decides what the guest finds there.
    pub fn mirrors(&self, folder: &Path) -> bool {
        self.picker.views.contains_key(folder)
    }

    /// What the guest finds at a path, whose parent has been looked up before. It fails only
    /// for a fault of the host.
    pub fn look_up(&mut self, path: &Path) -> io::Result<Option<SharedFile>> {
        if let Some(real) = self.picker.tree.behind_alias(path) {
            return Ok(self.look_up(&real)?.map(|_| SharedFile::Link(real)));
        }
        if !self.hidden.iter().any(|hidden| hidden == path) {
            self.picker.admit(path);
        }
        self.picker.fault.take().map_or_else(
            || Ok(self.picker.tree.get(path).cloned()),
            |code| Err(io::Error::from_raw_os_error(code)),
        )
    }

    /// The names in a folder that has been looked up, in order.
    pub fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let tree = &self.picker.tree;
        let mut names: BTreeSet<OsString> = tree.names_in(folder).collect();
        if let Some(real) = tree.alias_of(folder) {
            let is_shown = |name: &OsString| tree.behind_alias(&folder.join(name)).is_some();
            names.extend(self.list(real)?.into_iter().filter(is_shown));
        } else if let Some(view) = self.picker.views.get(folder) {
            for entry in fs::read_dir(folder)? {
                let entry = entry?;
                let (path, kind) = (entry.path(), entry.file_type()?);
                let is_shown = (kind.is_file() || kind.is_dir() || kind.is_symlink())
                    && !self.hidden.contains(&path)
                    && !tree.is_guests(&path)
                    && view.of(&path).is_some();
                names.extend(is_shown.then(|| entry.file_name()));
            }
        }
        Ok(names.into_iter().collect())
    }
}
