//! Runs one program in a fresh guest.

use std::ffi::OsString;
use std::io::Write;
use std::os::fd::BorrowedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::time::{Duration, Instant};

use etalon_devices::{Board, Scenario};
use etalon_images::Guest;
use etalon_link::{Exit, Start, TOLERANCE_VARIABLE, ToGuest, ToHost};
use etalon_profile::Profile;

use crate::error::Doing;
use crate::machine::{Machine, Pause};
use crate::stdin::Stdin;
use crate::{Attachments, Engine, EngineError, Platform};

/// How long the host waits for input each time the guest has idled to its horizon. It keeps a
/// guest that only waits for input from using a whole core.
const IDLE_WAIT: Duration = Duration::from_millis(1);

/// A program to run, and the device to run it on.
pub struct Job<'a> {
    /// The device.
    pub profile: &'a Profile,
    /// What runs the guest.
    pub platform: Platform,
    /// Devices besides the profile's own.
    pub attachments: &'a Attachments,
    /// The kernel and the base file system.
    pub guest: &'a Guest,
    /// Archives or their pieces, to unpack in order over the base file system. One holds `/init`.
    pub archives: &'a [&'a [u8]],
    /// The program and its arguments; none for an [`AdbDevice`](crate::AdbDevice).
    pub argv: &'a [OsString],
    /// Its whole environment.
    pub env: &'a [(OsString, OsString)],
    /// Its working directory.
    pub cwd: &'a Path,
    /// When to give up on it.
    pub limits: Limits,
    /// Whether to keep the last frame shown.
    pub screenshot: bool,
    /// What the rig does by itself while the program runs.
    pub scenario: &'a Scenario,
}

/// How long a program may take. Boot does not count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// On the host's clock. Only this stops a program that computes for ever.
    pub wall: Option<Duration>,
    /// On the guest's clock. This stops a program that waits for ever, and does so at once.
    pub guest: Option<Duration>,
}

/// The program's standard streams.
pub struct Streams<'a> {
    /// Its input; without one it reads end of file.
    pub stdin: Option<BorrowedFd<'a>>,
    /// Where its output goes.
    pub stdout: &'a mut dyn Write,
    /// Where its errors go.
    pub stderr: &'a mut dyn Write,
    /// Where the journal goes, if one is kept.
    pub journal: Option<&'a mut dyn Write>,
}

/// Why a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The program ended.
    Exited(Exit),
    /// [`Limits::wall`] ran out.
    WallTimeout,
    /// [`Limits::guest`] ran out.
    GuestTimeout,
    /// The guest was powered off or its kernel crashed. The text is the end of its console.
    GuestStopped(String),
}

/// What a run left.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub ending: Ending,
    /// The last frame shown, as PNG, if that was asked for and any frame was shown.
    pub screenshot_png: Option<Vec<u8>>,
    /// The furthest that the devices or the guest fell behind the clock while the program ran.
    pub lateness: Duration,
    /// All that the device played, as WAV, if the scenario asked for that.
    pub sound_wav: Option<Vec<u8>>,
}

/// Refuses a profile that cannot be realised exactly, as [`run`] would.
pub fn check(profile: &Profile) -> Result<(), EngineError> {
    Ok(Board::new(profile).map(drop)?)
}

/// Boots a guest and runs the job's program in it. Nothing of the guest outlives the call.
pub fn run(job: &Job<'_>, streams: Streams<'_>) -> Result<Outcome, EngineError> {
    let mut machine = boot(job, streams.journal.is_some())?;
    let ending = supervise(&mut machine, job, streams)?;
    conclude(&mut machine, ending)
}

pub(crate) fn boot(job: &Job<'_>, keep_journal: bool) -> Result<Machine, EngineError> {
    let (mut board, inputs) = job.attachments.open(job.platform.engine)?.into_board(job.profile)?;
    if job.screenshot {
        board.panels_mut().for_each(|panel| panel.record_frames());
    }
    if keep_journal {
        board.keep_journal();
    }
    board.play(job.scenario)?;
    board.greet(&ToGuest::Start(start_message(job, job.platform.engine)))?;
    let mut machine = Machine::boot(job, board)?;
    machine.watch(&inputs)?;
    Ok(machine)
}

pub(crate) fn conclude(machine: &mut Machine, ending: Ending) -> Result<Outcome, EngineError> {
    let lateness = machine.lateness();
    let sound_wav = machine
        .board()
        .sound_wav()
        .transpose()
        .map_err(std::io::Error::other)
        .doing("encode the sound")?;
    Ok(Outcome { ending, lateness, sound_wav, screenshot_png: screenshot_png(machine)? })
}

pub(crate) fn screenshot_png(machine: &mut Machine) -> Result<Option<Vec<u8>>, EngineError> {
    let png = machine.board().panel_mut().screenshot_png().transpose();
    png.map_err(std::io::Error::other).doing("encode the screenshot")
}

pub(crate) fn start_message(job: &Job<'_>, engine: Engine) -> Start {
    let bytes = |text: &OsString| text.as_bytes().to_vec();
    let mut entropy = [0; 32];
    entropy[..8].copy_from_slice(&job.profile.seed.to_le_bytes());
    let tolerance = (engine != Engine::Lockstep).then(|| {
        (TOLERANCE_VARIABLE.into(), engine.tolerance().as_millis().to_string().into_bytes())
    });
    Start {
        argv: job.argv.iter().map(bytes).collect(),
        env: job
            .env
            .iter()
            .map(|(name, value)| (bytes(name), bytes(value)))
            .chain(tolerance)
            .collect(),
        cwd: job.cwd.as_os_str().as_bytes().to_vec(),
        entropy,
        sensor_count: job.profile.sensors.all().count(),
        pulse_ns: u64::try_from(engine.allowed_lateness().as_nanos()).ok().filter(|&ns| ns > 0),
    }
}

fn supervise(
    machine: &mut Machine,
    job: &Job<'_>,
    mut streams: Streams<'_>,
) -> Result<Ending, EngineError> {
    let (limits, boot_timeout) = (job.limits, job.platform.engine.boot_timeout());
    let mut stdin = Stdin::new(streams.stdin);
    let mut stdin_wanted = false;
    let mut started_at = None;
    let mut wall_deadline = Some(Instant::now() + boot_timeout);
    loop {
        let pause = machine.resume(wall_deadline);
        if let Some(journal) = &mut streams.journal {
            journal.write_all(machine.take_journal().as_bytes()).doing("write the journal")?;
        }
        let pause = match pause {
            // Only the host can have sent SIGKILL; anything else is the program's doing.
            Err(EngineError::KernelStopped { status, log })
                if started_at.is_some() && status.signal() != Some(libc::SIGKILL) =>
            {
                return Ok(Ending::GuestStopped(log));
            }
            pause => pause?,
        };
        let wait = match pause {
            Pause::Message => Duration::ZERO,
            Pause::Horizon => IDLE_WAIT,
            Pause::WallDeadline if started_at.is_some() => return Ok(Ending::WallTimeout),
            Pause::WallDeadline => return Err(EngineError::BootTimeout(boot_timeout.as_secs())),
        };
        while let Some(message) = machine.receive() {
            match message {
                ToHost::Starting { .. } if started_at.is_none() => {
                    started_at = Some(machine.now());
                    wall_deadline = limits.wall.and_then(|limit| Instant::now().checked_add(limit));
                }
                ToHost::Stdout(bytes) => pass_on(&bytes, streams.stdout)?,
                ToHost::Stderr(bytes) => pass_on(&bytes, streams.stderr)?,
                ToHost::StdinWanted => stdin_wanted = true,
                ToHost::Exit(exit) => return Ok(Ending::Exited(exit)),
                ToHost::CannotStart(why) => return Err(EngineError::CannotStart(why)),
                _ => {}
            }
        }
        let elapsed = Duration::from_nanos(started_at.map_or(0, |start| machine.now() - start));
        if limits.guest.is_some_and(|limit| elapsed > limit) {
            return Ok(Ending::GuestTimeout);
        }
        if stdin_wanted {
            if let Some(input) = stdin.next(wait).doing("read standard input")? {
                machine.send(&input)?;
                stdin_wanted = false;
            }
        }
    }
}

pub(crate) fn pass_on(bytes: &[u8], stream: &mut dyn Write) -> Result<(), EngineError> {
    stream.write_all(bytes).and_then(|()| stream.flush()).map_err(EngineError::Output)
}
