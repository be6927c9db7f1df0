//! What runs inside the guest. It is one static executable, which acts by the name it is given:
//! `/init` is the agent, `etalon` has the probe and the rig, and the others are Android's tools.
//!
//! It is built without the profile crate, so the probe can know only what it measures.

mod agent;
mod android;
mod probe;
mod rig;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use etalon_android_hal::context;

const USAGE: &str = "Inside the guest, etalon has two commands:
  etalon probe [--json] [--only GLOB]... [--cdd N]   measure this device and judge it
  etalon probe [--json] --facts PREFIX...            measure only the facts so named
  etalon rig COMMAND                                 use the lab around it; see etalon rig --help";

/// Why a command failed, and so with which status.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Device(#[from] io::Error),
}

fn main() -> ExitCode {
    if rustix::process::getpid().is_init() {
        return agent::run();
    }
    let words: Vec<String> =
        std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let name = words.first().and_then(|path| Path::new(path).file_name()?.to_str());
    let output = match (name, words.get(1).map(String::as_str)) {
        (Some(name), _) if android::is_tool(name) => android::run(name, &words[1..]),
        (_, Some("probe")) => probe::run(&words[2..]),
        (_, Some("rig")) => rig::call(&words[2..]),
        (_, Some("help" | "--help" | "-h")) => Ok(format!("{USAGE}\n")),
        _ => Err(Failure::Usage(USAGE.into())),
    };
    match output.and_then(|text| Ok(io::stdout().write_all(text.as_bytes())?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Device(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(failure) => {
            eprintln!("{}", failure.to_string().trim_end());
            ExitCode::from(if matches!(failure, Failure::Usage(_)) { 2 } else { 3 })
        }
    }
}

/// The clock that the rig's times and the drivers' timestamps are on.
fn monotonic_ns() -> u64 {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    now.tv_sec.unsigned_abs() * 1_000_000_000 + now.tv_nsec.unsigned_abs()
}
