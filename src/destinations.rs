//! Checks, before anything runs, that each output can be written and would replace nothing.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use etalon_harness::{Program, open_output, write_file};
use rustix::fs::Access;

use crate::failure::Failure;

const MAX_LINKS: usize = 40;

/// The files and folders that a command is to write.
#[derive(Default)]
pub(crate) struct Destinations {
    all: Vec<Destination>,
    inputs: Vec<PathBuf>,
    /// What the program is given whole.
    shared: Vec<PathBuf>,
}

struct Destination {
    option: &'static str,
    given: PathBuf,
    /// Where that leads, whether or not it is there yet.
    real: PathBuf,
    is_folder: bool,
    /// Whether it may replace a file that the command has read, being a newer one of that kind.
    updates: bool,
}

impl Destinations {
    pub(crate) fn files<P: AsRef<Path>>(
        &mut self,
        option: &'static str,
        paths: impl IntoIterator<Item = P>,
    ) -> &mut Self {
        for given in paths.into_iter().map(|path| path.as_ref().to_owned()) {
            let real = resolve(&given);
            self.all.push(Destination { option, given, real, is_folder: false, updates: false });
        }
        self
    }

    /// A folder that is made if need be, and the files that go into it.
    pub(crate) fn folder(
        &mut self,
        option: &'static str,
        folder: Option<&Path>,
        names: &[&str],
    ) -> &mut Self {
        if let Some(folder) = folder {
            let index = self.all.len();
            self.files(option, [folder]).files(option, names.iter().map(|name| folder.join(name)));
            self.all[index].is_folder = true;
        }
        self
    }

    /// Lets this option's files replace those of `earlier`, which are read before they are written.
    pub(crate) fn updating(&mut self, option: &str, earlier: &[&Path]) -> &mut Self {
        for it in self.all.iter_mut().filter(|it| it.option == option) {
            it.updates = earlier.iter().any(|path| it.real.starts_with(resolve(path)));
        }
        self
    }

    /// Names more files that are read, besides the text files that have been.
    pub(crate) fn reading(&mut self, paths: impl IntoIterator<Item = PathBuf>) -> &mut Self {
        self.inputs.extend(paths);
        self
    }

    /// Names folders of which the program may read any file.
    pub(crate) fn sharing(&mut self, paths: &[PathBuf]) -> &mut Self {
        self.shared.extend(paths.iter().map(|path| resolve(path)));
        self
    }

    /// Checks them against the program's files too, and keeps them out of its sight.
    pub(crate) fn check_with(&mut self, program: Program) -> Result<Program, Failure> {
        self.reading(program.inputs()).check()?;
        Ok(program.hiding(self.hidden().cloned()))
    }

    /// A folder that holds the program's own files cannot be hidden as a whole.
    fn hidden(&self) -> impl Iterator<Item = &PathBuf> {
        let cwd = std::env::current_dir().unwrap_or_default();
        let is_apart =
            move |real: &&PathBuf| !self.inputs.iter().chain([&cwd]).any(|it| it.starts_with(real));
        self.all.iter().map(|it| &it.real).filter(is_apart)
    }

    pub(crate) fn check(&mut self) -> Result<(), Failure> {
        self.inputs.extend(etalon_profile::text::take_paths_read());
        for (index, it) in self.all.iter().enumerate() {
            let Destination { option, given, real, .. } = it;
            let refuse = |why: String| Err(Failure::usage(format!("{option} {why}")));
            let is_made = |folder: &Path| {
                self.all.iter().any(|it| it.is_folder && it.real.starts_with(folder))
            };
            if let Err(error) = it.check_writable(is_made) {
                return refuse(format!("cannot write {}: {error}", given.display()));
            }
            if let Some(other) = self.all[..index].iter().find(|other| is_same(&other.real, real)) {
                if !(it.is_folder && other.is_folder) {
                    return refuse(format!(
                        "and {} would both write {}",
                        other.option,
                        given.display()
                    ));
                }
            }
            if !it.is_folder && !it.updates && real.is_file() && self.is_input(real) {
                return refuse(format!("would overwrite {}, which is an input", given.display()));
            }
        }
        Ok(())
    }

    /// Code counts as one even if it is not named, as a program may import it.
    fn is_input(&self, path: &Path) -> bool {
        let mut start = [0; 4];
        let is_read =
            path.is_file() && File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok();
        is_read
            && (etalon_images::is_source(path) || start.starts_with(b"#!") || &start == b"\x7fELF")
            || self.inputs.iter().any(|input| is_same(input, path))
    }

    /// Whether an artifact at this path would replace an input or another output.
    pub(crate) fn is_taken(&self, path: &Path) -> bool {
        let real = resolve(path);
        let shows_it = |folder: &PathBuf| {
            let hides_it = |inner: &PathBuf| real.starts_with(inner) && !folder.starts_with(inner);
            real.starts_with(folder) && !self.hidden().any(hides_it)
        };
        let is_shared = real.is_file() && self.shared.iter().any(shows_it);
        is_shared || self.all.iter().any(|it| is_same(&it.real, &real)) || self.is_input(path)
    }
}

impl Destination {
    fn check_writable(&self, is_made: impl Fn(&Path) -> bool) -> io::Result<()> {
        // Through the name as given, as that of a pipe leads nowhere once it is resolved.
        let existing = self.real.ancestors().find(|it| it.exists()).unwrap_or(Path::new("/"));
        let existing = if self.given.exists() { &self.given } else { existing };
        let is_there = self.given.exists();
        let why = match (self.is_folder, existing.is_dir()) {
            (false, true) if is_there => "it is a folder".into(),
            (false, false) if is_there => String::new(),
            (_, false) => format!("{} is not a folder", existing.display()),
            (false, true)
                if self.real.parent().is_some_and(|it| it != existing && !is_made(it)) =>
            {
                "no such folder".into()
            }
            (_, true) => String::new(),
        };
        if why.is_empty() {
            Ok(rustix::fs::access(existing, Access::WRITE_OK)?)
        } else {
            Err(io::Error::other(why))
        }
    }
}

/// Whether writing one would spoil the other. Any number of outputs may go to a device or a pipe.
fn is_same(one: &Path, other: &Path) -> bool {
    match (one.metadata(), other.metadata()) {
        (Ok(one), Ok(other)) => {
            (one.is_file() || one.is_dir()) && (one.dev(), one.ino()) == (other.dev(), other.ino())
        }
        (Err(_), Err(_)) => one == other && !one.starts_with("/proc"),
        _ => false,
    }
}

/// The path without links, also where it or its target has yet to be made.
fn resolve(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    for _ in 0..MAX_LINKS {
        if let Ok(real) = path.canonicalize() {
            return real;
        }
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { break };
        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) => return resolve(folder).join(name),
        }
    }
    path
}

pub(crate) fn save(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    write_file(path, |file| file.write_all(bytes))
        .map_err(|error| Failure::host(format!("cannot write {}: {error}", path.display())))
}

/// A file that is written as a session goes on. One that never starts leaves what was there.
pub(crate) struct LazyFile<'a> {
    path: &'a Path,
    file: Option<File>,
}

impl<'a> LazyFile<'a> {
    pub(crate) fn new(path: &'a Path) -> Self {
        Self { path, file: None }
    }
}

impl Write for LazyFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = self.file.take().map_or_else(|| open_output(self.path), Ok)?;
        self.file.insert(file).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
