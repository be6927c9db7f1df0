use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use etalon_harness::{Asked, ProgramError, scenario};
use etalon_vmm::{Ending, EngineError, Exit, Limits, Scenario, Streams};

use crate::args::{Device, GuestProgram, Requirements, seconds};
use crate::attach_options::AttachOptions;
use crate::failure::Failure;

pub(crate) const OWN_FAILURE: u8 = 125;
const SIGPIPE: u8 = 13;

const MAX_WAV_MIB: u64 = 1024;

#[derive(clap::Args)]
pub(super) struct Lab {
    /// A file that scripts the rig while the program runs.
    #[arg(long, value_name = "F")]
    scenario: Option<PathBuf>,
    /// Save what the devices really did, and when, as lines of JSON.
    #[arg(long, value_name = "F")]
    journal: Option<PathBuf>,
}

impl Lab {
    pub(super) fn scenario(&self) -> Result<Scenario, Failure> {
        Ok(self.scenario.as_deref().map(scenario::load).transpose()?.unwrap_or_default())
    }

    pub(super) fn create_journal(&self, device: &Device) -> Result<Option<File>, Failure> {
        let existing = self.journal.as_ref().and_then(|path| path.canonicalize().ok());
        let mut inputs = self.scenario.iter().chain([&device.profile]);
        let is_journal =
            |input: &&PathBuf| existing.is_some() && input.canonicalize().ok() == existing;
        if let Some(input) = inputs.find(is_journal) {
            return Err(Failure::usage(format!("--journal would overwrite {}", input.display())));
        }
        let create = |path: &Path| File::create(path).map_err(|error| cannot_write(path, &error));
        self.journal.as_deref().map(create).transpose()
    }
}

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: Device,
    #[command(flatten)]
    requirements: Requirements,
    #[command(flatten)]
    lab: Lab,
    /// Save the last frame that the program showed.
    #[arg(long, value_name = "F.png")]
    screenshot: Option<PathBuf>,
    /// Play this at the device's microphone, from the moment the program starts.
    #[arg(long, value_name = "F.wav")]
    wav_in: Option<PathBuf>,
    /// Save all that the device plays.
    #[arg(long, value_name = "F.wav")]
    wav_out: Option<PathBuf>,
    /// Give up after this many seconds on the host's clock.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    program: GuestProgram,
    #[command(flatten)]
    attach: AttachOptions,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let profile = args.device.load()?;
    let catalogue = args.requirements.catalogue()?;
    let ids: Vec<&str> =
        args.requirements.select(&catalogue)?.iter().map(|rule| rule.id.as_str()).collect();
    args.screenshot.as_deref().map_or(Ok(()), check_folder_exists)?;
    let mut scenario = args.lab.scenario()?;
    if let Some(path) = &args.wav_in {
        let place = path.display().to_string();
        let wav =
            etalon_profile::text::read_bytes(path, MAX_WAV_MIB).map_err(|error| error.to_string());
        wav.and_then(|wav| scenario.add_sound(0, &wav, place.clone()))
            .map_err(|why| Failure::usage(format!("{place}: {why}")))?;
    }
    if let Some(path) = &args.wav_out {
        check_folder_exists(path)?;
        scenario.record_sound();
    }
    let program = args.program.pack()?.attaching(args.attach.open()?);
    let mut journal = args.lab.create_journal(&args.device)?;
    let asked = Asked {
        catalogue: &catalogue,
        ids: &ids,
        limits: Limits { wall: args.timeout, guest: None },
        screenshot: args.screenshot.is_some(),
        scenario: &scenario,
    };
    let stdin = io::stdin();
    let streams = Streams {
        stdin: Some(stdin.as_fd()),
        stdout: &mut io::stdout(),
        stderr: &mut io::stderr(),
        journal: journal.as_mut().map(|file| file as &mut dyn Write),
    };
    let outcome = match program.run(&profile, asked, streams) {
        Err(ProgramError::Engine(EngineError::Output(error)))
            if error.kind() == ErrorKind::BrokenPipe =>
        {
            return Ok(as_a_shell_would(Exit::Signal(SIGPIPE)));
        }
        outcome => outcome?,
    };
    if let Some((path, wav)) = args.wav_out.as_ref().zip(outcome.sound_wav) {
        std::fs::write(path, wav).map_err(|error| cannot_write(path, &error))?;
    }
    let (engine, lateness) = (program.platform().engine, outcome.lateness);
    if lateness > engine.allowed_lateness() {
        crate::output::log(&format!(
            "note: the run fell {lateness:.1?} behind, and the {engine} engine allows {:?}: what it timed is void",
            engine.allowed_lateness()
        ));
    }
    if let Some(path) = &args.screenshot {
        let png = outcome.screenshot_png.ok_or_else(|| {
            Failure::usage("the program showed no frame, so there is no screenshot")
        })?;
        std::fs::write(path, png).map_err(|error| cannot_write(path, &error))?;
    }
    match outcome.ending {
        Ending::Exited(exit) => Ok(as_a_shell_would(exit)),
        Ending::WallTimeout | Ending::GuestTimeout => {
            Err(Failure::host("the program had not ended when --timeout ran out"))
        }
        Ending::GuestStopped(log) => {
            Err(Failure::host(format!("the guest stopped before the program ended\n{log}")))
        }
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::host(format!("cannot write {}: {error}", path.display()))
}

/// Finding this out after a long run would lose its result.
fn check_folder_exists(path: &Path) -> Result<(), Failure> {
    match path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        Some(folder) if !folder.is_dir() => {
            Err(Failure::usage(format!("cannot write {}: no such folder", path.display())))
        }
        _ => Ok(()),
    }
}

fn as_a_shell_would(exit: Exit) -> ExitCode {
    ExitCode::from(match exit {
        Exit::Status(status) => status,
        Exit::Signal(signal) => signal.saturating_add(128),
    })
}
