//! The window and the host's sound for a running device.
//!
//! It is a client of the control socket like any other, in a process of its own. So `etalon` needs
//! no graphics or sound library, and nothing that happens here can hold up the guest.

#![forbid(unsafe_code)]

mod sound;
mod window;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use etalon_control::{Client, find_only_device};

use crate::sound::Sound;

const BAD_INPUT: u8 = 2;
const HOST_FAILED: u8 = 3;

/// Shows and sounds a device that `etalon start` runs.
#[derive(Parser)]
#[command(version)]
struct Args {
    /// The device's control socket [default: that of your one running device].
    #[arg(long, value_name = "PATH")]
    control: Option<PathBuf>,
    /// Only carry sound.
    #[arg(long)]
    no_window: bool,
    /// Leave the host's speaker alone.
    #[arg(long)]
    no_speaker: bool,
    /// Let the device hear the host's microphone.
    #[arg(long)]
    microphone: bool,
}

fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err((status, message)) => {
            log(&format!("error: {message}"));
            ExitCode::from(status)
        }
    }
}

fn run(args: Args) -> Result<(), (u8, String)> {
    let socket = args.control.map_or_else(find_only_device, Ok).map_err(|why| (BAD_INPUT, why))?;
    let connect = || Client::connect(&socket).map_err(|error| (BAD_INPUT, error.to_string()));
    if !args.no_window {
        // Before the sound's own complaints, which would bury this one.
        window::display_name().map_err(|why| (HOST_FAILED, why))?;
    }
    let sound = Arc::new(Sound::default());
    let mut carriers = Vec::new();
    if !args.no_speaker {
        carriers.push(sound.start_speaker(connect()?));
    }
    if args.microphone {
        carriers.push(sound.start_microphone(connect()?));
    }
    if args.no_window {
        carriers.into_iter().for_each(|carrier| drop(carrier.join()));
        return Ok(());
    }
    window::show([connect()?, connect()?, connect()?], sound).map_err(|why| (HOST_FAILED, why))
}

fn log(line: &str) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{line}");
}
