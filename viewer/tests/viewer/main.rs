//! The viewer on a real X server and a real sound server. They need the guest: run `make test`.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[allow(dead_code, reason = "the tests of `etalon ctl` use the rest")]
#[path = "../../../tests/e2e/live.rs"]
mod live;
mod pulse;
mod screen;

mod endings;
mod handling;
mod pictures;
mod sound;
mod timing;

use std::path::Path;
use std::process::{Command, Stdio};

/// The `etalon` that lies beside the viewer, on a host with no display and no sound.
fn etalon() -> Command {
    let program = Path::new(env!("CARGO_BIN_EXE_etalon-viewer")).with_file_name("etalon");
    assert!(program.exists(), "there is no {}: run `cargo build` first", program.display());
    let mut command = Command::new(program);
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").stdin(Stdio::null());
    command.env("ALSA_CONFIG_PATH", "/dev/null");
    command
}
