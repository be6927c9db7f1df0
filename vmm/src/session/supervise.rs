//! The one loop: a turn for the device, a turn for its workload, and the limits on both.

use std::io::Write;
use std::os::fd::BorrowedFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::Ordering;
use std::time::Duration;

use etalon_link::Exit;

use super::running::Session;
use crate::error::{Doing, EngineError};

const SIGINT: u8 = 2;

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
    /// How the kernel ended, with [`Ending::GuestStopped`]. A power-off is a success.
    pub kernel_status: Option<ExitStatus>,
    /// Whether the session was told to end. The program then counts as killed by SIGINT.
    pub was_interrupted: bool,
    /// Whether code that spun had to be pre-empted, at moments that no other run will share.
    pub was_preempted: bool,
    /// Whether the guest killed a program for want of memory, or filled its memory with files.
    pub ran_out_of_memory: bool,
    /// Whether Etalon itself stood still for a while, as after Ctrl-Z. The limits leave that out.
    pub has_stalled: bool,
}

/// What a device is kept running for.
pub trait Workload {
    /// What it waits to read, so that the device's turn ends when it can.
    fn watched(&self) -> Vec<BorrowedFd<'_>> {
        Vec::new()
    }

    /// Follows each turn of the device, from power-on. Says how the work has ended, once it has.
    fn turn(
        &mut self,
        session: &mut Session,
        streams: &mut Streams<'_>,
    ) -> Result<Option<Ending>, EngineError>;
}

impl Session {
    /// Runs the device until its workload ends, a limit runs out, the guest stops or the session is
    /// interrupted.
    pub fn supervise(
        &mut self,
        workload: &mut dyn Workload,
        limits: Limits,
        streams: &mut Streams<'_>,
    ) -> Result<Outcome, EngineError> {
        let (mut kernel_status, mut was_interrupted) = (None, false);
        let ending = loop {
            let turn = self.turn(&workload.watched());
            streams.journal.as_mut().map_or(Ok(()), |journal| self.write_journal(journal))?;
            // Even after a failure, for what the workload has to say about the turn.
            let ending = workload.turn(self, streams);
            self.take_notices().iter().for_each(|notice| tracing::debug!("{notice}"));
            match turn {
                // Only the host can have sent SIGKILL; anything else is the program's doing.
                Err(EngineError::KernelStopped { status, log })
                    if self.is_ready() && status.signal() != Some(libc::SIGKILL) =>
                {
                    kernel_status = Some(status);
                    self.ran_out_of_memory |= log.to_lowercase().contains("out of memory");
                    break Ending::GuestStopped(log);
                }
                turn => turn?,
            }
            if let Some(ending) = ending?.or_else(|| self.overrun(limits)) {
                break ending;
            }
            if self.interrupt.load(Ordering::Relaxed) {
                was_interrupted = true;
                break Ending::Exited(Exit::Signal(SIGINT));
            }
        };
        tracing::debug!("{ending:?}");
        let (lateness, wav) =
            self.with_board(|now, board| (board.lateness(now), board.sound_wav()));
        Ok(Outcome {
            ending,
            lateness: Duration::from_nanos(lateness),
            sound_wav: wav.transpose().map_err(std::io::Error::other).doing("encode the sound")?,
            screenshot_png: self.screenshot_png()?,
            kernel_status,
            was_interrupted,
            was_preempted: self.machine.scheduler().is_some_and(|it| it.preemptor.has_preempted),
            ran_out_of_memory: self.ran_out_of_memory,
            has_stalled: self.stopwatch.has_stalled,
        })
    }

    fn overrun(&mut self, limits: Limits) -> Option<Ending> {
        let uptime = self.uptime()?;
        if limits.wall.is_some_and(|limit| uptime.host > limit) {
            return Some(Ending::WallTimeout);
        }
        limits.guest.is_some_and(|limit| uptime.guest > limit).then_some(Ending::GuestTimeout)
    }
}

impl Streams<'_> {
    /// Passes on what a program has printed on its standard output, or else on its standard error.
    pub(crate) fn pass_on(&mut self, bytes: &[u8], is_error: bool) -> Result<(), EngineError> {
        let stream = if is_error { &mut *self.stderr } else { &mut *self.stdout };
        stream.write_all(bytes).and_then(|()| stream.flush()).map_err(EngineError::Output)
    }
}
