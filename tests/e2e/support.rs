//! Runs `etalon` as a user would.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

pub(crate) const PRESETS: [&str; 8] =
    ["phone", "tablet", "foldable", "watch", "tv", "automotive", "vr", "pro-audio"];

/// `etalon` with the words of `line`, split as a shell would, in the repository's root.
pub(crate) fn command(line: &str) -> Command {
    // A shell makes its background jobs ignore Ctrl-C, and the tests may be one.
    let mut command = Command::new("/usr/bin/env");
    command
        .args(["--default-signal=INT", env!("CARGO_BIN_EXE_etalon")])
        .args(shlex::split(line).unwrap())
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(Stdio::null());
    command
}

pub(crate) fn etalon(line: &str) -> Ran {
    Ran::new(line, command(line).output().unwrap())
}

/// Runs a shell script in a guest. `options` are those of `etalon run`, with the profile.
pub(crate) fn in_guest(options: &str, script: &str) -> Ran {
    etalon(&format!("run {options} --timeout 120 -- sh -c {}", quoted(script)))
}

/// Runs a shell script on the host in a scratch folder, with `etalon` on the PATH.
pub(crate) fn sh(scratch: &Scratch, script: &str) -> Ran {
    let folder = Path::new(env!("CARGO_BIN_EXE_etalon")).parent().unwrap().display();
    let mut shell = Command::new("sh");
    shell.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
    shell.args(["-ec", script]).current_dir(scratch.path("")).stdin(Stdio::null());
    Ran::new(script, shell.output().unwrap())
}

pub(crate) fn quoted(text: &str) -> String {
    shlex::try_quote(text).unwrap().into_owned()
}

pub(crate) struct Ran {
    line: String,
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    pub(crate) fn new(line: &str, output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            line: line.into(),
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(
            self.status,
            Some(status),
            "etalon {}\n{}\n{}",
            self.line,
            self.stdout,
            self.stderr
        );
        self
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub(crate) fn text(self) -> String {
        self.exits(0).stdout
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("etalon {}: {error}\n{}", self.line, self.stderr))
    }

    #[track_caller]
    pub(crate) fn complains_of(self, cause: &str) -> Self {
        assert!(
            self.stderr.contains(cause),
            "etalon {}: no {cause:?} in {:?}",
            self.line,
            self.stderr
        );
        self
    }
}

/// A folder for one test's files.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

/// Says that this test was skipped, past the test harness's capture.
pub(crate) fn skip(why: &str) {
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    std::io::stderr().write_all(format!("SKIPPED {test}: {why}\n").as_bytes()).unwrap();
}

/// The folder of reference material beside the repository. A test is skipped without it.
pub(crate) fn shared(part: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(part);
    if !path.exists() {
        skip(&format!("there is no ../shared/{part}"));
    }
    path.exists().then_some(path)
}

/// Asserts that the probe finds the truth's facts under `prefix`, each within its uncertainty.
/// `device` is a profile with its `--set` options; `probe_options` may narrow what is measured.
#[track_caller]
pub(crate) fn assert_probe_finds_truth(device: &str, probe_options: &str, prefix: &str) {
    let truth = etalon(&format!("truth {device} --json")).exits(0).json();
    let probe =
        etalon(&format!("run {device} --timeout 120 -- etalon probe --json {probe_options}"))
            .exits(0);
    assert_eq!(probe.stderr, "", "{device}");
    let probe = probe.json();
    let mut compared = 0;
    for fact in etalon_cdd::Fact::all().iter().filter(|fact| fact.name.starts_with(prefix)) {
        let (expected, found) = (&truth["facts"][&fact.name], &probe["facts"][&fact.name]);
        let close = expected.as_f64().zip(found.as_f64()).is_some_and(|(expected, found)| {
            (expected - found).abs() <= fact.uncertainty(expected)
        });
        assert!(
            close || expected == found,
            "{device}: {} is {expected}, but the probe found {found}",
            fact.name
        );
        compared += usize::from(!expected.is_null());
    }
    assert!(compared > 0, "{device} has no fact under {prefix}");
}
