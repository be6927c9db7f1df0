//! The control socket of `etalon start`, which goes with the process.

use std::io;
use std::path::{Path, PathBuf};

use etalon_harness::Control;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::args::Requirements;
use crate::failure::Failure;

/// Listens at `path`, or where `etalon ctl` looks.
pub(crate) fn listen(
    path: Option<&Path>,
    requirements: &Requirements,
) -> Result<(Control, PathBuf), Failure> {
    let path = path.map_or_else(etalon_control::new_socket_path, |path| Ok(path.to_owned()));
    let path = path.map_err(|error| {
        Failure::host(format!("cannot make a control socket: {error}; name one with --control"))
    })?;
    let control = Control::listen(&path, requirements.catalogue()?, requirements.only.clone());
    let control =
        control.and_then(|control| remove_when_interrupted(path.clone()).map(|()| control));
    let refuse = |error| Failure::host(format!("cannot listen on {}: {error}", path.display()));
    Ok((control.map_err(refuse)?, path))
}

fn remove_when_interrupted(path: PathBuf) -> io::Result<()> {
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    let remove = move || {
        for signal in &mut signals {
            // The process is ending, and a socket that stays is cleared by the next device.
            let _ = std::fs::remove_file(&path);
            let _ = emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(remove).map(drop)
}
