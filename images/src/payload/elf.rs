//! Finds what an ELF file needs as glibc's loader would, without running anything.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use goblin::elf::{Elf, header};

use super::PayloadError;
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
pub(super) struct Needs {
    path: PathBuf,
    pub(super) interpreter: Option<PathBuf>,
    libraries: Vec<String>,
    rpath: Vec<PathBuf>,
    runpath: Vec<PathBuf>,
}

impl Needs {
    /// `$ORIGIN` stands for the folder of `path`.
    pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Needs, PayloadError> {
        let damaged = |e| PayloadError::unusable(path, format!("a damaged ELF file ({e})"));
        let header = Elf::parse_header(bytes).map_err(damaged)?;
        if !is_x86_64(bytes) {
            let bits = if header.e_ident[header::EI_CLASS] == header::ELFCLASS64 { 64 } else { 32 };
            let machine = header::machine_to_str(header.e_machine);
            let reason = format!("built for {bits}-bit {machine}, but the guest is 64-bit x86_64");
            return Err(PayloadError::unusable(path, reason));
        }
        let elf = Elf::parse(bytes).map_err(damaged)?;
        let origin = path.parent().unwrap_or(path);
        let directories = |lists: &[&str]| -> Vec<PathBuf> {
            lists.iter().flat_map(|list| list.split(':')).map(|d| expand(d, origin)).collect()
        };
        let mut libraries: Vec<String> = elf.libraries.iter().map(|&it| it.to_owned()).collect();
        let mut imports = elf.dynsyms.iter().filter(|symbol| symbol.st_shndx == 0);
        let unwinds = |name| ["pthread_exit", "pthread_cancel"].contains(&name);
        if imports.any(|symbol| elf.dynstrtab.get_at(symbol.st_name).is_some_and(unwinds)) {
            libraries.extend(is_installed(UNWINDER).then(|| UNWINDER.to_owned()));
        }
        Ok(Needs {
            path: path.to_owned(),
            interpreter: elf.interpreter.map(PathBuf::from),
            libraries,
            rpath: if elf.runpaths.is_empty() { directories(&elf.rpaths) } else { Vec::new() },
            runpath: directories(&elf.runpaths),
        })
    }
}

fn expand(directory: &str, origin: &Path) -> PathBuf {
    match directory.strip_prefix("$ORIGIN").or_else(|| directory.strip_prefix("${ORIGIN}")) {
        Some(rest) => origin.join(rest.trim_start_matches('/')),
        None => PathBuf::from(directory),
    }
}

pub(super) struct Libraries {
    cwd: PathBuf,
    from_environment: Vec<PathBuf>,
    from_system: Vec<PathBuf>,
    /// Where each library taken is, by the name it is asked for.
    pub(super) taken: BTreeMap<String, PathBuf>,
    /// Libraries that were taken with all that they need.
    complete: HashSet<PathBuf>,
}

impl Libraries {
    pub(super) fn new(cwd: &Path) -> Self {
        let variable = std::env::var_os("LD_LIBRARY_PATH").filter(|list| !list.is_empty());
        let mut from_system = Vec::new();
        read_configuration(Path::new("/etc/ld.so.conf"), 0, &mut from_system);
        from_system.extend(BUILT_IN_DIRECTORIES.map(PathBuf::from));
        Libraries {
            cwd: cwd.to_owned(),
            from_environment: variable.iter().flat_map(std::env::split_paths).collect(),
            from_system,
            taken: BTreeMap::new(),
            complete: HashSet::new(),
        }
    }

    /// Takes the loader and every library of `root`, breadth first as the loader goes.
    pub(super) fn take(&mut self, tree: &mut Tree, root: Needs) -> Result<(), PayloadError> {
        if let Some(loader) = &root.interpreter {
            take_file(tree, &self.cwd.join(loader)).map_err(|e| e.in_interpreter_of(&root.path))?;
        }
        let mut loaded = BTreeMap::new();
        let mut queue = VecDeque::from([root]);
        while let Some(needs) = queue.pop_front() {
            for name in &needs.libraries {
                if loaded.contains_key(name) || crate::ndk::LIBRARIES.contains(&name.as_str()) {
                    continue;
                }
                let path = self.find(name, &needs)?;
                if !self.complete.contains(&path) {
                    let mut library = Needs::parse(&path, take_file(tree, &path)?)?;
                    // RPATH, unlike RUNPATH, also serves the libraries further down.
                    library.rpath.extend_from_slice(&needs.rpath);
                    queue.push_back(library);
                }
                loaded.insert(name.clone(), path);
            }
        }
        for (name, path) in loaded {
            self.complete.insert(path.clone());
            self.taken.entry(name).or_insert(path);
        }
        Ok(())
    }

    fn find(&self, name: &str, needs: &Needs) -> Result<PathBuf, PayloadError> {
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
        // A plug-in may count on a library that its program has loaded already.
        found
            .or_else(|| self.taken.get(name).filter(|_| needs.interpreter.is_none()).cloned())
            .ok_or_else(|| PayloadError::MissingLibrary(needs.path.clone(), name.to_owned()))
    }
}

fn take_file<'t>(tree: &'t mut Tree, path: &Path) -> Result<&'t [u8], PayloadError> {
    match tree.follow(path)? {
        Found::File(real) => tree.file(&real, true),
        _ => Err(PayloadError::unusable(path, "not a shared library")),
    }
}

/// The loader passes over a library of the right name for another machine.
fn is_loadable(path: &Path) -> bool {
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
