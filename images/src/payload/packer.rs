//! Decides what each program, script and folder brings with it.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::elf::{self, Libraries, Needs};
use super::error::optional;
use super::script::{Language, Shebang};
use super::tree::{Found, Tree};
use super::{PayloadError, loader_cache, python};
use crate::cache::Guest;
use crate::{base, host, ndk};

/// The kernel's limit on scripts that interpret one another.
const MAX_SCRIPT_DEPTH: u32 = 4;
/// Debian's Perl keeps `strict`, `warnings`, `POSIX` and the like here.
const PERL_BASE: &str = "/usr/lib/x86_64-linux-gnu/perl-base";
/// What libasound reads before it opens any device. The rest of its folder is for other cards.
const ALSA_CONFIGURATION: [&str; 4] = [
    "/usr/share/alsa/alsa.conf",
    "/usr/share/alsa/cards/aliases.conf",
    "/usr/share/alsa/ctl",
    "/usr/share/alsa/pcm",
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Folder {
    /// Named by the user: taken whole.
    Named,
    /// An interpreter's library: the useful part, as far as it can be had.
    Library,
}

pub(super) struct Packer<'a> {
    guest: &'a Guest,
    cwd: &'a Path,
    tree: Tree,
    libraries: Libraries,
    programs: HashSet<PathBuf>,
    folders: HashSet<(PathBuf, Folder)>,
    search_path: Vec<PathBuf>,
    /// Whether a program that the user asked for has the name of an applet.
    shadows_applet: bool,
}

impl<'a> Packer<'a> {
    pub(super) fn new(guest: &'a Guest, cwd: &'a Path) -> Result<Self, PayloadError> {
        let mut tree = Tree::new();
        tree.follow(cwd)?;
        Ok(Packer {
            guest,
            cwd,
            tree,
            libraries: Libraries::new(cwd),
            programs: HashSet::new(),
            folders: HashSet::new(),
            search_path: Vec::new(),
            shadows_applet: false,
        })
    }

    /// Takes a program by path or bare name, and gives its path in the guest.
    pub(super) fn command(&mut self, name: &OsStr) -> Result<PathBuf, PayloadError> {
        self.named_program(name, 0)
    }

    /// Takes an interpreter's script, whose own `#!` line then does not matter.
    pub(super) fn script(&mut self, path: &Path) -> Result<(), PayloadError> {
        if base::MOUNT_POINTS.iter().any(|own| path.parent() == Some(Path::new(own))) {
            return Ok(()); // The guest has a /dev/stdin of its own.
        }
        match self.tree.follow(&self.absolute(path))? {
            Found::File(real) => self.tree.file(&real, false).map(drop),
            Found::Directory(real) => self.folder(&real, Folder::Named),
            Found::GuestsOwn(_) => Ok(()),
        }
    }

    /// Takes a file, a folder or, when nothing here has that bare name, a program.
    pub(super) fn extra(&mut self, name: &Path) -> Result<(), PayloadError> {
        let path = self.absolute(name);
        let name = name.as_os_str();
        if is_bare(name) && (name.is_empty() || is_guests_own(name) || !path.exists()) {
            let program = self.command(name)?;
            self.offer(&program);
            return Ok(());
        }
        match self.tree.follow(&path)? {
            Found::File(real) => {
                let bytes = self.tree.file(&real, false)?;
                let is_script = bytes.starts_with(b"#!") || bytes.starts_with(b"\xEF\xBB\xBF#!");
                if elf::is_elf(bytes) || (is_script && host::is_executable(&real)) {
                    self.program(&path, 0)?;
                    self.offer(&path);
                }
            }
            Found::Directory(real) => {
                self.folder(&real, Folder::Named)?;
                for folder in [real.join("bin"), real] {
                    for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
                        if host::is_executable(&entry.path()) {
                            self.offer(&entry.path());
                        }
                    }
                }
            }
            Found::GuestsOwn(_) => {}
        }
        Ok(())
    }

    /// The archive and the guest's PATH.
    pub(super) fn finish(mut self) -> Result<(Vec<u8>, OsString), PayloadError> {
        if self.libraries.taken.keys().any(|name| name.starts_with("libasound.so")) {
            for path in ALSA_CONFIGURATION {
                optional(self.entry(Path::new(path), Folder::Library))?;
            }
        }
        let mut archive = self.tree.into_archive();
        if !self.libraries.taken.is_empty() {
            let ours = ndk::LIBRARIES.map(|name| (name.into(), Path::new(ndk::FOLDER).join(name)));
            self.libraries.taken.extend(ours);
            let cache = loader_cache::encode(&self.libraries.taken)
                .map_err(|_| PayloadError::TooLarge(loader_cache::PATH.into()))?;
            archive.file(loader_cache::PATH, cache, false);
        }
        if self.shadows_applet {
            let shell = &self.guest.deferring_shell;
            archive.file("/bin/sh", fs::read(shell).map_err(PayloadError::reading(shell))?, true);
            archive.symlink("/usr/bin/sh", "/bin/sh");
        }
        self.search_path.extend(base::PROGRAM_DIRECTORIES.map(PathBuf::from));
        let search_path = std::env::join_paths(&self.search_path).map_err(|_| {
            let folder = self.search_path.iter().find(|f| f.as_os_str().as_bytes().contains(&b':'));
            let reason = "a folder with `:` in its name cannot be on the guest's PATH";
            PayloadError::unusable(folder.map_or(self.cwd, |f| f), reason)
        })?;
        Ok((archive.finish()?, search_path))
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        self.cwd.join(path).components().collect()
    }

    /// Makes a program's bare name mean that program in the guest.
    fn offer(&mut self, program: &Path) {
        self.search(program.parent());
        let name = program.file_name().unwrap_or_default();
        self.shadows_applet |= !is_guests_own(name) && self.guest.has_applet(name);
    }

    /// Puts a folder on the guest's PATH, ahead of the folders that hold the applets.
    fn search(&mut self, folder: Option<&Path>) {
        let is_standard = |f: &Path| base::PROGRAM_DIRECTORIES.iter().any(|d| f == Path::new(d));
        let is_new = |f: &&Path| !is_standard(f) && !self.search_path.iter().any(|d| d == f);
        let folder = folder.filter(is_new).map(Path::to_owned);
        self.search_path.extend(folder);
    }

    fn named_program(&mut self, name: &OsStr, depth: u32) -> Result<PathBuf, PayloadError> {
        if !is_bare(name) {
            return self.program(&self.absolute(Path::new(name)), depth);
        }
        match host::find_program(name).filter(|_| !is_guests_own(name)) {
            Some(path) => {
                let path = self.absolute(&path);
                self.search(path.parent());
                self.program(&path, depth)
            }
            None if is_guests_own(name) || self.guest.has_applet(name) => {
                Ok(Path::new("/bin").join(name))
            }
            None => Err(PayloadError::NotFound(name.to_owned())),
        }
    }

    fn program(&mut self, path: &Path, depth: u32) -> Result<PathBuf, PayloadError> {
        let real = match self.tree.follow(path)? {
            Found::File(real) => real,
            Found::Directory(_) => return Err(PayloadError::unusable(path, "it is a folder")),
            // A link to busybox chooses its applet by the name it is called by.
            Found::GuestsOwn(base::BUSYBOX) => return Ok(path.to_owned()),
            Found::GuestsOwn(own) => return Ok(own.into()),
        };
        if !self.programs.contains(&real) {
            match Language::of(path) {
                Some(Language::Python) => self.python(path, &real)?,
                language => {
                    self.executable(&real, depth)?;
                    if language == Some(Language::Perl) && real.starts_with("/usr/bin") {
                        optional(self.entry(Path::new(PERL_BASE), Folder::Library))?;
                    }
                }
            }
            self.programs.insert(real);
        }
        Ok(path.to_owned())
    }

    fn executable(&mut self, real: &Path, depth: u32) -> Result<(), PayloadError> {
        let bytes = self.tree.file(real, true)?;
        if elf::is_elf(bytes) {
            let needs = Needs::parse(real, bytes)?;
            return self.libraries.take(&mut self.tree, needs);
        }
        let shebang = Shebang::parse(bytes).map_err(|why| PayloadError::unusable(real, why))?;
        if depth > MAX_SCRIPT_DEPTH {
            return Err(PayloadError::unusable(real, "too many scripts interpret one another"));
        }
        let interpreter = self.absolute(&shebang.interpreter);
        for name in [interpreter.into_os_string()].into_iter().chain(shebang.through_env) {
            self.named_program(&name, depth + 1).map_err(|e| e.in_interpreter_of(real))?;
        }
        Ok(())
    }

    fn python(&mut self, path: &Path, real: &Path) -> Result<(), PayloadError> {
        let python = python::Installation::of(path)?;
        self.tree.follow(&python.executable)?;
        self.executable(&python.executable, 0)?;
        if python.executable != real {
            // A shim would need its whole version manager, so a link stands in for it.
            self.tree.link(real, &python.executable);
        }
        python.standard_library.iter().try_for_each(|part| self.entry(part, Folder::Library))
    }

    fn folder(&mut self, real: &Path, kind: Folder) -> Result<(), PayloadError> {
        if !self.folders.insert((real.to_owned(), kind)) {
            return Ok(());
        }
        let entries = fs::read_dir(real).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(PayloadError::reading(real))?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            match kind {
                Folder::Library if python::is_wanted(&entry.file_name()) => {
                    optional(self.entry(&path, kind))?;
                }
                Folder::Library => {}
                Folder::Named if path.is_file() || path.is_dir() => self.entry(&path, kind)?,
                // A link that leads nowhere is kept as it is; sockets and pipes are left out.
                Folder::Named => optional(self.tree.follow(&path))?,
            }
        }
        Ok(())
    }

    /// A folder may hold anything, so only a native program's missing library is an error here.
    fn entry(&mut self, path: &Path, kind: Folder) -> Result<(), PayloadError> {
        let real = match self.tree.follow(path)? {
            Found::File(real) if !self.programs.contains(&real) => real,
            Found::Directory(real) => return self.folder(&real, kind),
            Found::File(_) | Found::GuestsOwn(_) => return Ok(()),
        };
        let bytes = self.tree.file(&real, false)?;
        if bytes.starts_with(b"#!") && kind == Folder::Named && host::is_executable(&real) {
            return optional(self.executable(&real, 0));
        }
        let needs = elf::is_x86_64(bytes).then(|| Needs::parse(&real, bytes));
        match needs {
            Some(Ok(needs)) if needs.interpreter.is_some() => {
                self.libraries.take(&mut self.tree, needs)
            }
            Some(Ok(needs)) => optional(self.libraries.take(&mut self.tree, needs)),
            Some(Err(_)) | None => Ok(()),
        }
    }
}

fn is_bare(name: &OsStr) -> bool {
    !name.as_bytes().contains(&b'/')
}

fn is_guests_own(name: &OsStr) -> bool {
    name == "sh"
        || name == "etalon"
        || etalon_link::ANDROID_TOOLS.split(' ').any(|tool| name == tool)
}
