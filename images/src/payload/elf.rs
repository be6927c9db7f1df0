//! Finds what an ELF file needs as glibc's loader would, without running anything.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::ffi::{CStr, OsStr};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use goblin::container::{Container, Ctx, Endian};
use goblin::elf::dynamic::{DT_NEEDED, DT_RPATH, DT_RUNPATH};
use goblin::elf::program_header::{PT_DYNAMIC, PT_INTERP, PT_LOAD};
use goblin::elf::{Dynamic, Elf, Header, ProgramHeader, header};

use super::PayloadError;
use super::bionic::{Bionic, LIBC_ALIAS};
use super::tree::{Found, Tree};

const BUILT_IN_DIRECTORIES: [&str; 6] = [
    "/lib/x86_64-linux-gnu",
    "/usr/lib/x86_64-linux-gnu",
    "/lib64",
    "/usr/lib64",
    "/lib",
    "/usr/lib",
];

/// glibc loads this by itself to end a thread, and no ELF file names it for that.
const UNWINDER: &str = "libgcc_s.so.1";
const MAX_DYNAMIC_BYTES: u64 = 64 << 10;
const MAX_STRING_BYTES: u64 = 16 << 10;

fn is_installed(library: &str) -> bool {
    BUILT_IN_DIRECTORIES.iter().any(|folder| is_loadable(&Path::new(folder).join(library)))
}

pub(super) fn is_elf(bytes: &[u8]) -> bool {
    bytes.starts_with(header::ELFMAG)
}

pub(super) fn is_x86_64(bytes: &[u8]) -> bool {
    is_elf(bytes)
        && bytes.get(header::EI_CLASS) == Some(&header::ELFCLASS64)
        && bytes.get(18..20) == Some(&header::EM_X86_64.to_le_bytes())
}

/// What one ELF file asks of the loader.
#[derive(Default)]
pub(super) struct Needs {
    path: PathBuf,
    pub(super) interpreter: Option<PathBuf>,
    libraries: Vec<String>,
    rpath: Vec<PathBuf>,
    runpath: Vec<PathBuf>,
}

impl Needs {
    /// `$ORIGIN` stands for the folder of `path`.
    pub(super) fn of(path: &Path) -> Result<Needs, PayloadError> {
        Self::parse(path, &mut File::open(path).map_err(PayloadError::reading(path))?)
    }

    /// Reads only the few parts that matter, as a program may have a hundred megabytes.
    pub(super) fn parse(path: &Path, file: &mut (impl Read + Seek)) -> Result<Needs, PayloadError> {
        let damaged = |e| PayloadError::unusable(path, format!("a damaged ELF file ({e})"));
        let start = read_at(file, 0, 64).map_err(PayloadError::reading(path))?;
        let header = Elf::parse_header(&start).map_err(damaged)?;
        if !is_x86_64(&start) {
            let bits = if header.e_ident[header::EI_CLASS] == header::ELFCLASS64 { 64 } else { 32 };
            let machine = header::machine_to_str(header.e_machine);
            let reason = format!("built for {bits}-bit {machine}, but the guest is 64-bit x86_64");
            return Err(PayloadError::unusable(path, reason));
        }
        let mut needs = Needs { path: path.to_owned(), ..Needs::default() };
        needs.read_segments(&header, file).map_err(damaged)?;
        Ok(needs)
    }

    pub(super) fn is_for_android(&self) -> bool {
        self.interpreter.as_deref().is_some_and(Bionic::is_its_linker)
    }

    fn read_segments(
        &mut self,
        header: &Header,
        file: &mut (impl Read + Seek),
    ) -> goblin::error::Result<()> {
        let context = Ctx::new(Container::Big, Endian::Little);
        let table = read_at(file, header.e_phoff, 56 * u64::from(header.e_phnum))?;
        let segments = ProgramHeader::parse(&table, 0, header.e_phnum.into(), context)?;
        let segment = |kind| segments.iter().find(|segment| segment.p_type == kind);
        if let Some(segment) = segment(PT_INTERP) {
            self.interpreter = Some(string_at(file, segment.p_offset)?.into());
        }
        let Some(dynamic) = segment(PT_DYNAMIC) else { return Ok(()) };
        let entries = read_at(file, dynamic.p_offset, dynamic.p_filesz.min(MAX_DYNAMIC_BYTES))?;
        // Told that the entries come first, goblin finds the strings through the other segments.
        let at_start = ProgramHeader { p_offset: 0, p_filesz: entries.len() as u64, ..*dynamic };
        let loaded = segments.iter().filter(|segment| segment.p_type == PT_LOAD).cloned();
        let segments: Vec<_> = loaded.chain([at_start]).collect();
        let Some(dynamic) = Dynamic::parse(&entries, &segments, context)? else { return Ok(()) };
        let origin = self.path.parent().unwrap_or(&self.path);
        for entry in &dynamic.dyns {
            let mut text =
                || string_at(file, entry.d_val.saturating_add(dynamic.info.strtab as u64));
            match entry.d_tag {
                DT_NEEDED => self.libraries.push(text()?),
                DT_RPATH => self.rpath.extend(text()?.split(':').map(|it| expand(it, origin))),
                DT_RUNPATH => self.runpath.extend(text()?.split(':').map(|it| expand(it, origin))),
                _ => {}
            }
        }
        if !self.runpath.is_empty() {
            self.rpath.clear();
        }
        if self.interpreter.is_some() && !self.is_for_android() && is_installed(UNWINDER) {
            self.libraries.push(UNWINDER.into());
        }
        Ok(())
    }
}

/// Up to `len` bytes.
pub(super) fn read_at(file: &mut (impl Read + Seek), offset: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len.min(MAX_DYNAMIC_BYTES).try_into().unwrap_or(0));
    file.seek(SeekFrom::Start(offset))?;
    file.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn string_at(file: &mut (impl Read + Seek), offset: u64) -> io::Result<String> {
    let bytes = read_at(file, offset, MAX_STRING_BYTES)?;
    let text = CStr::from_bytes_until_nul(&bytes).map_err(io::Error::other)?;
    Ok(text.to_string_lossy().into_owned())
}

fn expand(directory: &str, origin: &Path) -> PathBuf {
    match directory.strip_prefix("$ORIGIN").or_else(|| directory.strip_prefix("${ORIGIN}")) {
        Some(rest) => origin.join(rest.trim_start_matches('/')),
        None => PathBuf::from(directory),
    }
}

#[derive(Clone)]
pub(super) struct Libraries {
    cwd: PathBuf,
    from_environment: Vec<PathBuf>,
    from_system: Vec<PathBuf>,
    /// Where each library taken is, by the name it is asked for.
    pub(super) taken: BTreeMap<String, PathBuf>,
    /// Libraries that were taken with all that they need.
    complete: HashSet<PathBuf>,
    /// Whether the loader's cache has been written, and so will not list what is taken from now on.
    pub(super) is_cached: bool,
    is_android: bool,
}

impl Libraries {
    /// `given` is the `LD_LIBRARY_PATH` that the guest will have.
    pub(super) fn new(cwd: &Path, given: Option<&OsStr>) -> Self {
        let own = std::env::var_os("LD_LIBRARY_PATH");
        let lists = given.into_iter().chain(own.as_deref()).filter(|list| !list.is_empty());
        let mut from_system = Vec::new();
        read_configuration(Path::new("/etc/ld.so.conf"), 0, &mut from_system);
        from_system.extend(BUILT_IN_DIRECTORIES.map(PathBuf::from));
        Libraries {
            cwd: cwd.to_owned(),
            from_environment: lists.flat_map(std::env::split_paths).collect(),
            from_system,
            taken: BTreeMap::new(),
            complete: HashSet::new(),
            is_cached: false,
            is_android: false,
        }
    }

    /// The same search, with Android's folders in place of the host's.
    pub(super) fn on_android(cwd: &Path, given: Option<&OsStr>, bionic: &Bionic) -> Self {
        Libraries {
            from_environment: given.into_iter().flat_map(std::env::split_paths).collect(),
            from_system: bionic.folders.clone(),
            is_android: true,
            ..Self::new(cwd, None)
        }
    }

    /// Takes the loader and every library of `root`, breadth first as the loader goes. One that is
    /// missing does not keep the others out, as a plug-in's program may have loaded it.
    pub(super) fn take(&mut self, tree: &mut Tree, root: Needs) -> Result<(), PayloadError> {
        if let Some(loader) = root.interpreter.as_ref().filter(|_| !self.is_android) {
            take_file(tree, &self.cwd.join(loader)).map_err(|e| e.in_interpreter_of(&root.path))?;
        }
        let (mut loaded, mut missing) = (BTreeMap::new(), None);
        let mut queue = VecDeque::from([root]);
        while let Some(needs) = queue.pop_front() {
            for name in &needs.libraries {
                if loaded.contains_key(name) || crate::ndk::LIBRARIES.contains(&name.as_str()) {
                    continue;
                }
                let Some(path) = self.find(name, &needs) else {
                    missing.get_or_insert(PayloadError::MissingLibrary(
                        needs.path.clone(),
                        name.into(),
                    ));
                    continue;
                };
                if !self.complete.contains(&path) {
                    take_file(tree, &path)?;
                    let mut library = Needs::of(&path)?;
                    // RPATH, unlike RUNPATH, also serves the libraries further down.
                    library.rpath.extend_from_slice(&needs.rpath);
                    queue.push_back(library);
                }
                loaded.insert(name.clone(), path);
            }
        }
        for (name, path) in loaded {
            if self.is_cached && !self.taken.contains_key(&name) {
                self.link_for_loader(tree, &name, &path)?;
            }
            self.complete.insert(path.clone());
            self.taken.entry(name).or_insert(path);
        }
        missing.map_or(Ok(()), Err)
    }

    /// Leads the loader to a library that only the host's settings would have found.
    fn link_for_loader(
        &self,
        tree: &mut Tree,
        name: &str,
        path: &Path,
    ) -> Result<(), PayloadError> {
        let mut configured = self.from_environment.iter().chain(&self.from_system);
        let built_in = BUILT_IN_DIRECTORIES.map(Path::new);
        if configured.any(|folder| self.cwd.join(folder).join(name) == path)
            && !built_in.iter().any(|folder| folder.join(name) == path)
        {
            let home = built_in.into_iter().find(|folder| is_loadable(&folder.join("libc.so.6")));
            if let Found::Directory(home) = tree.follow(home.unwrap_or(built_in[0]))? {
                tree.link(&home.join(name), path);
            }
        }
        Ok(())
    }

    fn find(&self, name: &str, needs: &Needs) -> Option<PathBuf> {
        let name = if self.is_android && name == LIBC_ALIAS { "libc.so" } else { name };
        let found = if name.contains('/') {
            let origin = needs.path.parent().unwrap_or(&self.cwd);
            Some(self.cwd.join(expand(name, origin))).filter(|path| is_loadable(path))
        } else {
            (needs.rpath.iter().filter(|_| needs.runpath.is_empty()))
                .chain(&self.from_environment)
                .chain(&needs.runpath)
                .chain(&self.from_system)
                .map(|directory| self.cwd.join(directory).join(name))
                .find(|path| is_loadable(path))
        };
        found.or_else(|| self.taken.get(name).filter(|_| needs.interpreter.is_none()).cloned())
    }
}

fn take_file(tree: &mut Tree, path: &Path) -> Result<(), PayloadError> {
    match tree.follow(path)? {
        Found::File(real) => tree.file(&real, true),
        _ => Err(PayloadError::unusable(path, "not a shared library")),
    }
}

/// The loader passes over a library of the right name for another machine.
pub(super) fn is_loadable(path: &Path) -> bool {
    let mut start = [0; 20];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && is_x86_64(&start)
}

/// Collects the directories that an `ld.so.conf` lists. A host need not have one.
fn read_configuration(file: &Path, depth: u32, directories: &mut Vec<PathBuf>) {
    let Ok(text) = fs::read_to_string(file) else { return };
    for line in text.lines().filter_map(|line| line.split('#').next()).map(str::trim) {
        if line.starts_with('/') {
            directories.push(PathBuf::from(line));
        } else if let Some(patterns) = line.strip_prefix("include").filter(|_| depth < 8) {
            for pattern in patterns.split_whitespace() {
                for included in matching_files(&file.with_file_name(pattern)) {
                    read_configuration(&included, depth + 1, directories);
                }
            }
        }
    }
}

fn matching_files(pattern: &Path) -> Vec<PathBuf> {
    let wanted = wildmatch::WildMatch::new(&pattern.to_string_lossy());
    let entries = pattern.parent().and_then(|folder| fs::read_dir(folder).ok());
    let mut files: Vec<_> = entries.into_iter().flatten().flatten().map(|e| e.path()).collect();
    files.retain(|file| wanted.matches(&file.to_string_lossy()));
    files.sort();
    files
}
