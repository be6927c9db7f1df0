//! A program in the guest, whose streams the agent carries.

use std::os::fd::BorrowedFd;
use std::time::Duration;

use etalon_link::{Exit, ToGuest, ToHost};

use super::stdin::Stdin;
use super::terminal::RawTerminal;
use crate::error::{Doing, EngineError};
use crate::session::{Ending, Limits, Outcome, Session, Streams, Workload};

/// For how long the clock waits for input while the program has something else to wait for too.
const PATIENCE: Duration = Duration::from_secs(5);
/// After this much guest time, input is passed on even if nobody has been seen to wait for it.
const UNSEEN_READER: Duration = Duration::from_secs(1);

impl Session {
    /// Runs the guest's program to its end. A served guest may boot and run it any number of times,
    /// until the session is interrupted.
    pub fn run_program(
        &mut self,
        limits: Limits,
        mut streams: Streams<'_>,
    ) -> Result<Outcome, EngineError> {
        self.supervise(&mut GuestProgram::new(streams.stdin), limits, &mut streams)
    }
}

pub(crate) struct GuestProgram<'a> {
    stdin: Stdin<'a>,
    terminal: Option<RawTerminal<'a>>,
    /// The guest's uptime when it had room for more input, until it has got that.
    wanted_at: Option<Duration>,
    /// Whether input is passed on as soon as there is some.
    is_listening: bool,
    /// The host's uptime when a reader was first seen to wait for that input.
    awaited_at: Option<Duration>,
    /// Whether nothing but input can wake the program.
    is_alone: bool,
}

impl<'a> GuestProgram<'a> {
    pub(crate) fn new(stdin: Option<BorrowedFd<'a>>) -> Self {
        let stdin = Stdin::new(stdin);
        Self {
            stdin,
            terminal: None,
            wanted_at: None,
            is_listening: false,
            awaited_at: None,
            is_alone: false,
        }
    }

    /// Passes on the program's output, and says how it has ended if it has.
    pub(crate) fn relay(
        &mut self,
        session: &mut Session,
        streams: &mut Streams<'_>,
    ) -> Result<Option<Exit>, EngineError> {
        let Some(uptime) = session.uptime() else { return Ok(None) };
        if let Some(fd) = self.stdin.fd.filter(|_| session.has_terminal && self.terminal.is_none())
        {
            self.terminal = Some(RawTerminal::enter(fd).doing("set the terminal up")?);
        }
        let mut is_asked = false;
        while let Some(message) = session.inbox.pop_front() {
            match message {
                ToHost::Stdout(bytes) => streams.pass_on(&bytes, false)?,
                ToHost::Stderr(bytes) => streams.pass_on(&bytes, true)?,
                ToHost::StdinWanted => (self.wanted_at, is_asked) = (Some(uptime.guest), true),
                ToHost::StdinAwaited { alone } if self.wanted_at.is_some() => {
                    self.awaited_at.get_or_insert(uptime.host);
                    self.is_alone = alone;
                }
                ToHost::Exit(exit) => return Ok(Some(exit)),
                ToHost::CannotStart(why) => return Err(EngineError::CannotStart(why)),
                _ => {}
            }
        }
        if let Some(size) = self.terminal.as_mut().and_then(RawTerminal::take_new_size) {
            session.machine.send(&ToGuest::Resize(size))?;
        }
        // Input that arrives while nobody waits is kept back, or the host's timing would show.
        let is_live = self.terminal.is_some() || session.machine.scheduler().is_none();
        self.is_listening = self.wanted_at.is_some_and(|since| {
            is_live || self.awaited_at.is_some() || uptime.guest > since + UNSEEN_READER
        });
        if is_asked || self.is_listening {
            if let Some(input) = self.stdin.next().doing("read standard input")? {
                session.machine.send(&input)?;
                (self.wanted_at, self.awaited_at, self.is_listening) = (None, None, false);
            }
        }
        session.paused =
            self.awaited_at.is_some_and(|at| self.is_alone || uptime.host < at + PATIENCE);
        Ok(None)
    }
}

impl Workload for GuestProgram<'_> {
    fn watched(&self) -> Vec<BorrowedFd<'_>> {
        self.stdin.fd.into_iter().filter(|_| self.is_listening).collect()
    }

    fn turn(
        &mut self,
        session: &mut Session,
        streams: &mut Streams<'_>,
    ) -> Result<Option<Ending>, EngineError> {
        if session.front_ends().is_none() {
            return Ok(self.relay(session, streams)?.map(Ending::Exited));
        }
        self.serve(session, streams)?.iter().for_each(|notice| tracing::info!("{notice}"));
        Ok(None)
    }
}

impl GuestProgram<'_> {
    /// As [`Self::relay`] for a served guest, whose program's end is only something to tell the user.
    pub(crate) fn serve(
        &mut self,
        session: &mut Session,
        streams: &mut Streams<'_>,
    ) -> Result<Vec<String>, EngineError> {
        let ended = self.relay(session, streams)?.map(|exit| match exit {
            Exit::Status(status) => format!("the program exited with status {status}"),
            Exit::Signal(signal) => format!("signal {signal} killed the program"),
        });
        Ok(session.take_notices().into_iter().chain(ended).collect())
    }
}
