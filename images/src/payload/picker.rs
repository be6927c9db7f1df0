//! Decides what each program, script and folder brings with it.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::io::Errno;

use super::bionic::Bionic;
use super::elf::{self, Libraries, Needs};
use super::language::{self, Language};
use super::python::Installations;
use super::script::{KERNEL_BUFFER_BYTES, Shebang};
use super::tree::{Found, Tree, is_guests_own};
use super::view::View;
use super::{PayloadError, loader_cache};
use crate::cache::Guest;
use crate::{base, host, ndk};

/// The kernel's limit on scripts that interpret one another.
const MAX_SCRIPT_DEPTH: u32 = 4;
/// Debian's Perl keeps `strict`, `warnings`, `POSIX` and the like here.
const PERL_BASE: &str = "/usr/lib/x86_64-linux-gnu/perl-base";
/// Debian's Node keeps its packages here, and some of its own parts.
const NODE_BASE: &str = "/usr/share/nodejs";
/// What libasound reads before it opens any device. The rest of its folder is for other cards.
const ALSA_CONFIGURATION: [&str; 4] = [
    "/usr/share/alsa/alsa.conf",
    "/usr/share/alsa/cards/aliases.conf",
    "/usr/share/alsa/ctl",
    "/usr/share/alsa/pcm",
];

#[derive(Clone)]
pub(super) struct Picker {
    guest: Guest,
    cwd: PathBuf,
    /// The variables that the user gives.
    given: Vec<(OsString, OsString)>,
    /// Those that the programs need besides.
    needed: Vec<(OsString, OsString)>,
    pub(super) tree: Tree,
    /// The folders whose entries are picked when the guest asks for them.
    pub(super) views: HashMap<PathBuf, View>,
    pub(super) has_runtime: bool,
    /// The error number with which the host has last let a search down.
    pub(super) fault: Option<i32>,
    libraries: Libraries,
    /// Set once the user has named a folder with Android's linker.
    android_libraries: Option<Libraries>,
    pythons: Installations,
    programs: HashSet<PathBuf>,
    search_path: Vec<PathBuf>,
    /// Whether a program that the user asked for has the name of an applet.
    shadows_applet: bool,
}

impl Picker {
    pub(super) fn new(
        guest: &Guest,
        cwd: &Path,
        given: &[(OsString, OsString)],
    ) -> Result<Self, PayloadError> {
        let variable = |name: &str| given.iter().rfind(|it| it.0 == name).map(|it| &*it.1);
        let mut picker = Picker {
            guest: guest.clone(),
            cwd: cwd.into(),
            given: given.into(),
            needed: Vec::new(),
            tree: Tree::new(),
            views: HashMap::new(),
            has_runtime: false,
            fault: None,
            libraries: Libraries::new(cwd, variable("LD_LIBRARY_PATH")),
            android_libraries: None,
            pythons: Installations::default(),
            programs: HashSet::new(),
            search_path: Vec::new(),
            shadows_applet: false,
        };
        picker.tree.follow(cwd)?;
        let lists = ["CLASSPATH", "NODE_PATH", "LD_LIBRARY_PATH"].into_iter().filter_map(variable);
        lists.flat_map(language::class_path).for_each(|it| picker.take_if_there(&it, View::Named));
        Ok(picker)
    }

    /// Takes a program by path or bare name, with the code that it is to run. Gives its path in the
    /// guest.
    pub(super) fn command(
        &mut self,
        name: &OsStr,
        arguments: &[OsString],
    ) -> Result<PathBuf, PayloadError> {
        let program = self.named_program(name, 0)?;
        let language = Language::of(Path::new(name));
        let scripts = language.map(|it| it.scripts(arguments)).unwrap_or_default();
        for script in &scripts {
            // The guest has a /dev/stdin of its own.
            if !base::MOUNT_POINTS.iter().any(|own| script.parent() == Some(Path::new(own))) {
                self.script(script, language)?;
            }
        }
        let has = |word: &str| arguments.iter().any(|it| it == word);
        let is_module = language == Some(Language::Python) && scripts.is_empty() && has("-m");
        let is_pytest = is_module && has("pytest") || program.ends_with("pytest");
        let cwd = self.cwd.clone();
        if is_module || is_pytest {
            self.imports_from(&cwd, Language::Python);
        }
        if is_pytest {
            let words = arguments.iter().map(|word| word.to_string_lossy());
            for test in words.filter(|word| !word.starts_with('-') && word != "pytest") {
                let path = self.absolute(Path::new(test.split("::").next().unwrap_or_default()));
                // The value of an option need not be a file.
                if path != cwd {
                    let _ = self.script(&path, Some(Language::Python));
                }
            }
        }
        match language {
            Some(Language::Node) if scripts.is_empty() => self.imports_from(&cwd, Language::Node),
            Some(Language::Java) => self.java_code(language::java_code(arguments)),
            _ => {}
        }
        Ok(program)
    }

    /// Takes an interpreter's script, whose own `#!` line then does not matter.
    fn script(&mut self, path: &Path, language: Option<Language>) -> Result<(), PayloadError> {
        match self.tree.follow(&self.absolute(path))? {
            Found::File(real) => {
                self.tree.file(&real, false)?;
                real.parent().zip(language).inspect(|it| self.imports_from(it.0, it.1));
            }
            Found::Directory(real) => self.show(real, View::Named),
            Found::GuestsOwn(_) => {}
        }
        Ok(())
    }

    /// Takes what code in this folder can import without being told where it is.
    fn imports_from(&mut self, folder: &Path, language: Language) {
        let modules = View::Modules(language);
        match language {
            Language::Python | Language::Java => self.take_if_there(folder, modules),
            Language::Node => {
                let project = folder.ancestors().find(|it| it.join("package.json").is_file());
                self.take_if_there(project.unwrap_or(folder), modules);
                for within in folder.ancestors().map(|it| it.join("node_modules")) {
                    self.take_if_there(&within, View::Library);
                }
            }
            Language::Shell | Language::Perl | Language::Awk => {}
        }
    }

    fn java_code(&mut self, mut code: Vec<PathBuf>) {
        if code.iter().all(|it| it.extension().is_some_and(|it| it == "java")) {
            self.imports_from(&self.cwd.clone(), Language::Java);
        }
        while let Some(path) = code.pop().map(|path| self.absolute(&path)) {
            // `.` is as common on a class path as it is rich in other things.
            let is_cwd = path == self.cwd;
            let view = if is_cwd { View::Modules(Language::Java) } else { View::Named };
            self.take_if_there(&path, view);
            if path.canonicalize().is_ok_and(|real| real.is_file() && self.programs.insert(real)) {
                code.extend(language::java_code_in(&path).unwrap_or_default());
            }
        }
    }

    /// Takes Android's linker and libraries if this is a folder with them, and says whether it is.
    /// Its programs stay off the PATH, where they would cover the guest's own tools.
    pub(super) fn android_system(&mut self, name: &Path) -> Result<bool, PayloadError> {
        let folder = self.absolute(name);
        let Some(bionic) = Bionic::in_folder(&folder)? else { return Ok(false) };
        if self.android_libraries.is_some() {
            return Err(PayloadError::unusable(&folder, "another --with has Android's linker too"));
        }
        if let Found::File(real) = self.tree.follow(&bionic.linker)? {
            self.tree.file(&real, true)?;
        }
        self.take_if_there(&folder, View::Named);
        bionic.install(&mut self.tree)?;
        let given = self.given.iter().rfind(|it| it.0 == "LD_LIBRARY_PATH").map(|it| &*it.1);
        self.android_libraries = Some(Libraries::on_android(&self.cwd, given, &bionic));
        Ok(true)
    }

    /// Takes a file, a folder or, when nothing here has that bare name, a program.
    pub(super) fn extra(&mut self, name: &Path) -> Result<(), PayloadError> {
        let path = self.absolute(name);
        let name = name.as_os_str();
        if is_bare(name) && (name.is_empty() || is_guests_own(name) || !path.exists()) {
            let program = self.named_program(name, 0)?;
            self.offer(&program);
            return Ok(());
        }
        match self.tree.follow(&path)? {
            Found::File(real) => {
                self.tree.file(&real, false)?;
                let start = start_of(&real)?;
                let is_script = start.starts_with(b"#!") || start.starts_with(b"\xEF\xBB\xBF#!");
                if elf::is_elf(&start) || (is_script && host::is_executable(&real)) {
                    self.program(&path, 0)?;
                    self.offer(&path);
                }
            }
            Found::Directory(real) => {
                fs::read_dir(&real).map_err(PayloadError::reading(&real))?;
                self.has_runtime |= real.join("pyvenv.cfg").exists();
                // Whether it has programs is not looked into, as it may have any number of files.
                for folder in [real.join("bin"), real.clone()] {
                    if folder.is_dir() && !folder.as_os_str().as_bytes().contains(&b':') {
                        self.search(Some(&folder));
                        let mut applets = self.guest.applets().filter(|it| !is_guests_own(it));
                        self.shadows_applet |=
                            applets.any(|it| host::is_executable(&folder.join(it)));
                    }
                }
                self.show(real, View::Named);
            }
            Found::GuestsOwn(_) => {}
        }
        Ok(())
    }

    /// Adds the files that lead the guest to the others, and gives the variables that do.
    pub(super) fn finish(&mut self) -> Result<Vec<(OsString, OsString)>, PayloadError> {
        let ours = ndk::LIBRARIES.map(|name| (name.into(), Path::new(ndk::FOLDER).join(name)));
        self.libraries.taken.extend(ours);
        let cache = loader_cache::encode(&self.libraries.taken)
            .map_err(|_| PayloadError::TooLarge(loader_cache::PATH.into()))?;
        self.tree.make(Path::new(loader_cache::PATH), cache.into());
        self.libraries.is_cached = true;
        if self.shadows_applet {
            let shell = &self.guest.deferring_shell;
            let shell = fs::read(shell).map_err(PayloadError::reading(shell))?;
            self.tree.make(Path::new("/bin/sh"), shell.into());
            self.tree.link(Path::new("/usr/bin/sh"), Path::new("/bin/sh"));
        }
        let own = base::PROGRAM_DIRECTORIES.map(PathBuf::from);
        let search_path =
            std::env::join_paths(self.search_path.iter().chain(&own)).map_err(|_| {
                let folder =
                    self.search_path.iter().find(|f| f.as_os_str().as_bytes().contains(&b':'));
                let reason = "a folder with `:` in its name cannot be on the guest's PATH";
                PayloadError::unusable(folder.unwrap_or(&self.cwd), reason)
            })?;
        Ok([vec![("PATH".into(), search_path)], self.needed.clone()].concat())
    }

    /// Takes an entry of a shared folder, now that the guest asks for it.
    pub(super) fn admit(&mut self, path: &Path) {
        if let Some(view) = path.parent().and_then(|folder| self.views.get(folder)?.of(path)) {
            self.take_if_there(path, view);
        }
    }

    /// A folder may hold anything, so what cannot be used is left for the guest to find so.
    fn take_if_there(&mut self, path: &Path, view: View) {
        match self.entry(&self.absolute(path), view) {
            Err(PayloadError::Unreadable(_, error)) => {
                let faults =
                    [Errno::IO, Errno::MFILE, Errno::NFILE, Errno::NOMEM].map(Errno::raw_os_error);
                self.fault =
                    self.fault.or(error.raw_os_error().filter(|code| faults.contains(code)));
            }
            Err(error) => tracing::debug!("{error}"),
            Ok(()) => {}
        }
    }

    fn entry(&mut self, path: &Path, view: View) -> Result<(), PayloadError> {
        let real = match self.tree.follow(path)? {
            Found::File(real) => real,
            Found::Directory(real) => {
                self.show(real, view);
                return Ok(());
            }
            Found::GuestsOwn(_) => return Ok(()),
        };
        self.tree.file(&real, false)?;
        let name = real.file_name().unwrap_or_default().to_string_lossy();
        let is_native = |it: &str| it == "so" || it == "node";
        if name.split('.').skip(1).any(is_native) && elf::is_x86_64(&start_of(&real)?) {
            return self.take_libraries(&real);
        }
        // The standard library has scripts that are only ever imported.
        let is_module = view != View::Named && Language::Python.imports(&real);
        if host::is_executable(&real) && !is_module {
            self.program(path, 0)?;
        }
        Ok(())
    }

    fn show(&mut self, real: PathBuf, view: View) {
        let shown = self.views.entry(real).or_insert(view);
        *shown = view.max(*shown);
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        self.cwd.join(path).components().collect()
    }

    /// Makes a program's bare name mean that program in the guest.
    fn offer(&mut self, program: &Path) {
        self.search(program.parent());
        let name = program.file_name().unwrap_or_default();
        self.shadows_applet |= !is_guests_own(name) && self.guest.applets().any(|it| it == name);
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
                let program = self.program(&path, depth)?;
                let standard = Path::new(base::PROGRAM_DIRECTORIES[0]).join(name);
                if !self.libraries.is_cached {
                    self.search(program.parent());
                    self.search(path.parent());
                } else if self.tree.get(&standard).is_none() && !path.starts_with("/bin") {
                    // The guest is running, and its PATH can no longer change.
                    self.tree.link(&standard, &program);
                }
                Ok(program)
            }
            None if is_guests_own(name) || self.guest.applets().any(|it| it == name) => {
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
        let language = Language::of(path);
        self.has_runtime |=
            matches!(language, Some(Language::Python | Language::Node | Language::Java));
        if language == Some(Language::Python) {
            return self.python(path, &real);
        }
        self.executable(&real, depth)?;
        let home = real.ancestors().nth(2).unwrap_or(&real);
        match language {
            Some(Language::Perl) if home == Path::new("/usr") => {
                self.take_if_there(Path::new(PERL_BASE), View::Library);
            }
            Some(Language::Node) if home == Path::new("/usr") => {
                self.take_if_there(Path::new(NODE_BASE), View::Library);
            }
            Some(Language::Java) if home.join("release").is_file() || home.ends_with("jre") => {
                self.show(home.into(), View::Library);
            }
            // Where its path has a space, pip starts a virtual environment's scripts through sh.
            None if home.join("pyvenv.cfg").is_file() => {
                self.program(&home.join("bin/python"), depth)?;
            }
            _ => {}
        }
        Ok(path.to_owned())
    }

    fn executable(&mut self, real: &Path, depth: u32) -> Result<(), PayloadError> {
        if self.programs.contains(real) {
            return Ok(());
        }
        self.tree.file(real, true)?;
        let start = start_of(real)?;
        if elf::is_elf(&start) {
            return self.take_libraries(real);
        }
        let shebang = Shebang::parse(&start).map_err(|why| PayloadError::unusable(real, why))?;
        if depth > MAX_SCRIPT_DEPTH {
            return Err(PayloadError::unusable(real, "too many scripts interpret one another"));
        }
        let interpreter = self.absolute(&shebang.interpreter);
        for name in [interpreter.into_os_string()].into_iter().chain(shebang.through_env) {
            self.named_program(&name, depth + 1).map_err(|e| e.in_interpreter_of(real))?;
            let language = Language::of(Path::new(&name));
            real.parent().zip(language).inspect(|it| self.imports_from(it.0, it.1));
        }
        self.programs.insert(real.into());
        Ok(())
    }

    fn take_libraries(&mut self, real: &Path) -> Result<(), PayloadError> {
        if !self.programs.insert(real.into()) {
            return Ok(());
        }
        let needs = Needs::of(real)?;
        if needs.is_for_android() {
            let libraries = self.android_libraries.as_mut();
            let libraries = libraries.ok_or_else(|| PayloadError::NoBionic(real.into()))?;
            return libraries.take(&mut self.tree, needs);
        }
        let taken = self.libraries.take(&mut self.tree, needs);
        if self.libraries.taken.keys().any(|name| name.starts_with("libasound.so")) {
            ALSA_CONFIGURATION
                .iter()
                .for_each(|it| self.take_if_there(Path::new(it), View::Library));
        }
        taken
    }

    fn python(&mut self, path: &Path, real: &Path) -> Result<PathBuf, PayloadError> {
        let python = self.pythons.of(path, &self.given)?;
        let Found::File(interpreter) = self.tree.follow(&python.executable)? else {
            return Err(PayloadError::unusable(path, "it names no interpreter as its own"));
        };
        self.executable(&interpreter, 0)?;
        python.libraries.iter().for_each(|part| self.take_if_there(part, View::Library));
        python.projects.iter().for_each(|part| self.imports_from(part, Language::Python));
        // The guest's HOME is not the host's.
        self.needed.extend(python.user_base.map(|base| ("PYTHONUSERBASE".into(), base.into())));
        if interpreter == real {
            return Ok(path.to_owned());
        }
        // A shim would need its whole version manager, so a link stands in for it.
        self.tree.link(real, &python.executable);
        Ok(python.executable)
    }
}

fn start_of(file: &Path) -> Result<Vec<u8>, PayloadError> {
    let start =
        File::open(file).and_then(|mut it| elf::read_at(&mut it, 0, KERNEL_BUFFER_BYTES as u64));
    start.map_err(PayloadError::reading(file))
}

fn is_bare(name: &OsStr) -> bool {
    !name.as_bytes().contains(&b'/')
}
