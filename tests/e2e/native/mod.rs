//! Android's native libraries, as the `ndk` crate sees them.

mod audio;
mod checker;
mod linking;
mod platform;
mod sensors;

use std::path::Path;
use std::process::Command;
use std::sync::Once;

use serde_json::Value;

use crate::support::{Ran, Scratch, etalon, quoted};

/// The path of `ndk-client` or `ndk-checker`. They link with libraries that only `etalon` can write,
/// so they are built after it.
fn built(name: &str) -> String {
    static BUILD: Once = Once::new();
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    BUILD.call_once(|| {
        let libraries = Scratch::new();
        etalon(&format!("ndk {}", libraries.path(""))).exits(0);
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--locked", "-p", "ndk-checker", "-p", "ndk-client", "--target-dir"]);
        cargo.arg(target).current_dir(env!("CARGO_MANIFEST_DIR"));
        Ran::new("(cargo)", cargo.env("LIBRARY_PATH", libraries.path("")).output().unwrap())
            .exits(0);
    });
    quoted(target.join("debug").join(name).to_str().unwrap())
}

/// Runs a command of tests/ndk-client. `device` is a profile with its options.
fn client(device: &str, command: &str) -> Ran {
    etalon(&format!("run {device} --timeout 120 -- {} {command}", built("ndk-client")))
}

#[track_caller]
fn measured(device: &str, command: &str) -> Value {
    client(device, command).exits(0).json()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64, what: &str) {
    assert!((found - expected).abs() <= within, "{what}: {found} is not {expected} ± {within}");
}
