//! Asks a Python interpreter what it is made of.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};

use super::PayloadError;

/// Prints fields that each start with a letter for their kind: see [`Installation::ask`].
const QUESTION: &str = r#"import sys
if sys.path[:1] == ['']: del sys.path[0]
import os, site
user = [site.USER_BASE] * bool(site.ENABLE_USER_SITE and site.USER_SITE in sys.path)
is_own = sys.prefix != sys.base_prefix or os.path.isdir(sys.prefix + '/conda-meta')
homes = (sys.prefix, sys.base_prefix, *user)
installed = lambda path: path.startswith(homes) and ('/python' in path or '-packages' in path)
finders = [it for name, it in sys.modules.items() if name.startswith('__editable__')]
edited = [path for it in finders for path in getattr(it, 'MAPPING', {}).values()]
fields = ['E' + sys.executable] + ['U' + it for it in user] + ['L' + sys.prefix] * is_own
fields += ['ML'[installed(it)] + it for it in sys.path]
fields += ['L' + it + '.py' * (not os.path.isdir(it)) for it in edited]
sys.stdout.buffer.write(b'\0'.join(map(os.fsencode, [''] + fields)))"#;

#[derive(Clone, Default)]
pub(super) struct Installation {
    /// The interpreter behind any shim. In a virtual environment it is that one's own link.
    pub(super) executable: PathBuf,
    /// The standard library, the installed packages and the virtual environment.
    pub(super) libraries: Vec<PathBuf>,
    /// The other folders on the module path, such as a project that is installed for editing.
    pub(super) projects: Vec<PathBuf>,
    /// Where `pip install --user` has put packages.
    pub(super) user_base: Option<PathBuf>,
}

/// What each interpreter has answered. Its clones share that, so that none is asked twice.
#[derive(Clone, Default)]
pub(super) struct Installations(Arc<Mutex<HashMap<PathBuf, Installation>>>);

impl Installations {
    /// `env` is what the guest's Python will be given.
    pub(super) fn of(
        &self,
        program: &Path,
        env: &[(OsString, OsString)],
    ) -> Result<Installation, PayloadError> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found =
            known.get(program).cloned().map_or_else(|| Installation::ask(program, env), Ok)?;
        Ok(known.entry(program.into()).or_insert(found).clone())
    }
}

impl Installation {
    fn ask(program: &Path, env: &[(OsString, OsString)]) -> Result<Self, PayloadError> {
        let refuse = |why: &str| {
            PayloadError::unusable(program, format!("it did not say where its library is: {why}"))
        };
        let mut command = Command::new(program);
        let is_pythons = |name: &OsString| name.as_bytes().starts_with(b"PYTHON");
        for (name, _) in std::env::vars_os().filter(|(name, _)| is_pythons(name)) {
            command.env_remove(name);
        }
        let paths = ["PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE"];
        command.envs(env.iter().filter(|it| paths.iter().any(|name| it.0 == *name)).cloned());
        let output = command.args(["-B", "-c", QUESTION]).stdin(Stdio::null()).output();
        let output = output.map_err(|error| refuse(&error.to_string()))?;
        let mut found = Self::default();
        // Before the first field stands whatever a package has printed at start-up.
        let fields = output.stdout.split(|&byte| byte == 0).skip(1);
        for (kind, path) in fields.filter_map(<[u8]>::split_first) {
            let path = PathBuf::from(OsStr::from_bytes(path));
            match kind {
                _ if !path.exists() => {}
                b'E' => found.executable = path,
                b'U' => found.user_base = Some(path),
                b'L' => found.libraries.push(path),
                _ => found.projects.push(path),
            }
        }
        if output.status.success() && found.executable.is_file() {
            return Ok(found);
        }
        Err(refuse(String::from_utf8_lossy(&output.stderr).trim()))
    }
}

/// Whether an entry of the standard library is worth its place in an archive.
pub(super) fn is_worth_copying(name: &OsStr) -> bool {
    const LEFT_OUT: [&str; 11] = [
        // Byte code is tied to modification times, which an archive does not keep.
        "__pycache__",
        "test",
        "tests",
        "site-packages",
        "dist-packages",
        "ensurepip",
        "idlelib",
        "lib2to3",
        "tkinter",
        "turtledemo",
        "pydoc_data",
    ];
    let name = name.to_string_lossy();
    let is_for_building = name.starts_with("config-") || name.ends_with(".a");
    let is_of_left_out = name.starts_with("_test") || name.starts_with("_tkinter");
    !(LEFT_OUT.contains(&&*name) || is_for_building || is_of_left_out)
}
