//! A stand-in kernel source, and a way to give a test a process of its own.
#![allow(dead_code, reason = "each test file uses a part")]
#![allow(clippy::unwrap_used, reason = "test support")]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use etalon_images::{Cache, Guest, SetupError, SetupOptions, setup};

/// Builds in two steps and notes each in `../steps`. The second waits while `../hold` exists, and
/// fails if `../fail` does. Like kbuild, it cannot take a path with a space.
const MAKEFILE: &str = "VERSION = 7
PATCHLEVEL = 1
SUBLEVEL = 2
allnoconfig:
\tgrep ^CONFIG_ $(KCONFIG_ALLCONFIG) > $(O)/.config
$(O)/first.o:
\techo first >> 'ROOT/steps'; cp $(CURDIR)/Makefile $@
linux: $(O)/first.o
\techo $$$$ > 'ROOT/pid'; echo second >> 'ROOT/steps'; while [ -e 'ROOT/hold' ]; do sleep 0.02; done
\t@if [ -e 'ROOT/fail' ]; then echo 'oops.c:1: no good'; exit 1; fi
\tcp /bin/true $(O)/linux
";

/// A folder with a kernel source in `tree`, and room for a cache.
pub(crate) struct Bench {
    pub(crate) root: PathBuf,
    _owner: Option<tempfile::TempDir>,
}

impl Bench {
    pub(crate) fn new() -> Bench {
        Bench::with_prefix("bench")
    }

    pub(crate) fn with_prefix(prefix: &str) -> Bench {
        let owner = tempfile::Builder::new().prefix(prefix).tempdir().unwrap();
        let bench = Bench { root: owner.path().canonicalize().unwrap(), _owner: Some(owner) };
        bench.write("tree/Makefile", MAKEFILE.replace("ROOT", bench.root.to_str().unwrap()));
        bench
    }

    /// The parent's bench, when this process is a [`Bench::child`].
    pub(crate) fn inherited() -> Option<Bench> {
        Some(Bench { root: std::env::var_os("BENCH")?.into(), _owner: None })
    }

    /// Runs the current test again in a process whose environment and life the caller controls.
    pub(crate) fn child(&self) -> Command {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]);
        child.env("BENCH", &self.root).current_dir(&self.root);
        child
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    pub(crate) fn program(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.write(name, contents);
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path
    }

    pub(crate) fn shell(&self, script: &str) -> String {
        output(Command::new("sh").args(["-ec", script]).current_dir(&self.root))
    }

    pub(crate) fn cache(&self) -> Cache {
        Cache::at(self.path("cache")).unwrap()
    }

    pub(crate) fn setup_from(&self, source: &str) -> Result<Guest, SetupError> {
        let options = SetupOptions { kernel_source: Some(self.path(source)) };
        setup(&self.cache(), &options, &mut |_| {})
    }

    pub(crate) fn guest(&self) -> Guest {
        self.setup_from("tree").unwrap()
    }
}

/// What a command that must succeed prints.
pub(crate) fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    text
}

#[track_caller]
pub(crate) fn assert_fails<T>(result: Result<T, impl ToString>, words: &str) {
    let message = result.err().expect("it should fail").to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
