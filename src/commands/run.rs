use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use etalon_harness::{Asked, ProgramError, save_artifacts, scenario};
use etalon_vmm::{Ending, Engine, EngineError, Exit, Limits, Outcome, Scenario, Streams};

use crate::args::{GuestProgram, Requirements, seconds};
use crate::attach_options::AttachOptions;
use crate::case_options::DeviceOrCase;
use crate::destinations::{Destinations, LazyFile, save};
use crate::failure::Failure;
use crate::signals;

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

    pub(super) fn destinations(&self) -> Destinations {
        let mut destinations = Destinations::default();
        destinations.files("--journal", &self.journal);
        destinations
    }

    pub(super) fn journal(&self) -> Option<LazyFile<'_>> {
        self.journal.as_deref().map(LazyFile::new)
    }
}

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceOrCase,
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
    /// Save here what the program writes to $ETALON_ARTIFACTS.
    #[arg(long, value_name = "DIR")]
    artifacts: Option<PathBuf>,
    /// Give up after this many seconds on the host's clock.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    program: GuestProgram,
    #[command(flatten)]
    attach: AttachOptions,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let catalogue = args.requirements.catalogue()?;
    let (profile, rules) = args.device.load(&args.requirements, &catalogue)?;
    let ids: Vec<&str> = rules.iter().map(|rule| rule.id.as_str()).collect();
    let mut scenario = args.lab.scenario()?;
    if let Some(path) = &args.wav_in {
        let place = path.display().to_string();
        let wav =
            etalon_profile::text::read_bytes(path, MAX_WAV_MIB).map_err(|error| error.to_string());
        wav.and_then(|wav| scenario.add_sound(0, &wav, place.clone()))
            .map_err(|why| Failure::usage(format!("{place}: {why}")))?;
    }
    if args.wav_out.is_some() {
        scenario.record_sound();
    }
    let mut destinations = args.lab.destinations();
    destinations.files("--screenshot", &args.screenshot).files("--wav-out", &args.wav_out);
    destinations.folder("--artifacts", args.artifacts.as_deref(), &[]);
    let attachments = args.attach.open(&mut destinations)?;
    let program = args.program.pack(&mut destinations)?.attaching(attachments);
    let program = program.on_terminal(etalon_vmm::host_terminal());
    let program = program.interrupted_by(signals::catch_interrupts()?);
    if let Some(folder) = &args.artifacts {
        std::fs::create_dir_all(folder)
            .map_err(|error| Failure::host(format!("cannot make {}: {error}", folder.display())))?;
    }
    let mut journal = args.lab.journal();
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
    let (outcome, session) = match program.run_on(program.platform(), &profile, asked, streams) {
        Err(ProgramError::Engine(EngineError::Output(error)))
            if error.kind() == ErrorKind::BrokenPipe =>
        {
            return Ok(as_a_shell_would(Exit::Signal(SIGPIPE)));
        }
        ran => ran?,
    };
    say_caveats(&outcome, program.platform().engine);
    // One output that cannot be written is no reason to lose the others.
    let no_frame = || Failure::usage("the program showed no frame, so there is no screenshot");
    let saved = [
        args.wav_out
            .as_ref()
            .map(|path| save(path, outcome.sound_wav.as_deref().unwrap_or_default())),
        args.artifacts
            .as_ref()
            .map(|folder| Ok(save_artifacts(session, folder, &|it| destinations.is_taken(it))?)),
        args.screenshot
            .as_ref()
            .map(|path| save(path, outcome.screenshot_png.as_deref().ok_or_else(no_frame)?)),
    ];
    let mut failures = saved.into_iter().flatten().filter_map(Result::err);
    let status = match outcome.ending {
        Ending::Exited(exit) => failures.next().map_or(Ok(as_a_shell_would(exit)), Err),
        Ending::WallTimeout | Ending::GuestTimeout => {
            Err(Failure::host("the program had not ended when --timeout ran out"))
        }
        Ending::GuestStopped(log) => {
            Err(Failure::host(format!("the guest stopped before the program ended\n{log}")))
        }
    };
    failures.for_each(|failure| tracing::error!("{}", failure.message));
    status
}

fn say_caveats(outcome: &Outcome, engine: Engine) {
    let (lateness, allowed) = (outcome.lateness, engine.allowed_lateness());
    if lateness > allowed {
        tracing::warn!(
            "the run fell {lateness:.1?} behind, and the {engine} engine allows {allowed:?}: what it timed is void"
        );
    }
    if outcome.was_preempted {
        tracing::warn!(
            "the program spun without waiting and was pre-empted, so this run is not repeatable"
        );
    }
    if outcome.ran_out_of_memory {
        tracing::error!("the guest ran out of memory; --memory gives it more");
    }
}

fn as_a_shell_would(exit: Exit) -> ExitCode {
    ExitCode::from(match exit {
        Exit::Status(status) => status,
        Exit::Signal(signal) => signal.saturating_add(128),
    })
}
