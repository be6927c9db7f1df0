//! Asks a Python interpreter what it is made of.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::PayloadError;

/// Prints the interpreter behind any shim or virtual environment, then its module path.
const QUESTION: &str = "import os, sys
real = os.path.realpath(getattr(sys, '_base_executable', None) or sys.executable)
sys.stdout.buffer.write(b'\\0'.join(map(os.fsencode, [real] + sys.path)))";

pub(super) struct Installation {
    pub(super) executable: PathBuf,
    pub(super) standard_library: Vec<PathBuf>,
}

impl Installation {
    pub(super) fn of(program: &Path) -> Result<Installation, PayloadError> {
        let refuse = |why: &str| {
            PayloadError::unusable(program, format!("it did not say where its library is: {why}"))
        };
        // Isolated and without `site`, the module path is the standard library alone.
        let output = Command::new(program).args(["-I", "-S", "-B", "-c", QUESTION]).output();
        let output = output.map_err(|error| refuse(&error.to_string()))?;
        let mut paths = output.stdout.split(|&b| b == 0).map(|p| Path::new(OsStr::from_bytes(p)));
        match paths.next() {
            Some(executable) if output.status.success() && executable.is_file() => {
                Ok(Installation {
                    executable: executable.to_owned(),
                    standard_library: paths.filter(|p| p.exists()).map(Path::to_owned).collect(),
                })
            }
            _ => Err(refuse(String::from_utf8_lossy(&output.stderr).trim())),
        }
    }
}

/// Whether an entry of the standard library is worth its place in the guest.
pub(super) fn is_wanted(name: &OsStr) -> bool {
    const LEFT_OUT: [&str; 11] = [
        // Byte code is tied to modification times, which the guest does not keep.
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
