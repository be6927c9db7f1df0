//! Starts `etalon-viewer`, the separate program that has the window and the host's sound.

use std::io::ErrorKind;
use std::path::Path;
use std::process::{Child, Command, ExitCode, Stdio};

use crate::failure::{Failure, HOST_FAILED};

const PROGRAM: &str = "etalon-viewer";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Show the device in a window, with its sound. Closing the window ends it.
    #[arg(long)]
    window: bool,
    /// Play the device's sound on the host, also without a window.
    #[arg(long)]
    speaker: bool,
    /// Let the device hear the host's microphone.
    #[arg(long)]
    microphone: bool,
}

impl Options {
    /// Whether somebody will watch or listen.
    pub(crate) fn is_wanted(&self) -> bool {
        self.window || self.speaker || self.microphone
    }

    /// Starts the viewer that lies beside this program, or else the one on the `PATH`.
    pub(crate) fn launch(&self, control: &Path) -> Result<Viewer, Failure> {
        let beside = std::env::current_exe().ok().map(|own| own.with_file_name(PROGRAM));
        let mut command = Command::new(beside.filter(|it| it.exists()).unwrap_or(PROGRAM.into()));
        command.arg("--control").arg(control).stdin(Stdio::null()).stdout(Stdio::null());
        command.args((!self.window).then_some("--no-window"));
        command.args((!self.window && !self.speaker).then_some("--no-speaker"));
        command.args(self.microphone.then_some("--microphone"));
        let child = command.spawn().map_err(|error| match error.kind() {
            ErrorKind::NotFound => Failure::host(format!(
                "the window and the host's sound need {PROGRAM}, which is neither beside etalon \
                 nor on the PATH; `make viewer` builds it"
            )),
            _ => Failure::host(format!("cannot start {PROGRAM}: {error}")),
        })?;
        Ok(Viewer { child, has_window: self.window })
    }
}

/// It ends when this is dropped, and by itself when the control socket closes.
pub(crate) struct Viewer {
    child: Child,
    has_window: bool,
}

impl Viewer {
    /// How the device is to end, once its window has gone. It goes on without sound.
    pub(crate) fn ending(&mut self) -> Option<Result<ExitCode, Failure>> {
        let status = self.child.try_wait().ok()?.filter(|_| self.has_window)?;
        Some(match status.code() {
            Some(0) => Ok(ExitCode::SUCCESS),
            // It has said why.
            Some(code) if code == i32::from(HOST_FAILED) => Ok(HOST_FAILED.into()),
            _ => Err(Failure::host(format!("{PROGRAM} has failed ({status})"))),
        })
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        // These fail only where it is already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
