//! One turn of a running device: serves its adb clients, and decides how far its time moves.

use std::collections::VecDeque;
use std::io::Write;
use std::net::SocketAddr;
use std::os::fd::BorrowedFd;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use etalon_adb::{Demand, Moment};
use etalon_link::ToHost;
use etalon_profile::units::Nanos;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::stopwatch::Stopwatch;
use crate::adb::AdbPort;
use crate::engine::{Engine, Pause};
use crate::error::{Doing, EngineError};
use crate::image::ImageGuest;
use crate::lockstep::Scheduler;
use crate::machine::Machine;
use crate::serve::FrontEnds;
use crate::spec::Pace;

/// The longest that the clients and the caller wait for a turn.
pub(super) const TURN: Duration = Duration::from_millis(20);
/// The step in which the guest's clock follows the host's.
const TICK: Duration = Duration::from_millis(1);
/// After each such stretch of guest time in which nothing is said, those who might speak get a
/// moment. A guest that waits for them then uses neither a whole core nor years.
const SILENCE: Duration = Duration::from_secs(1);
/// The furthest that a step lets the guest go by itself, as only then can it be stopped.
const STRIDE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub(super) enum Step {
    Until(Nanos),
    EndedAt(Nanos),
}

/// A device that has been powered on. Nothing of its guest outlives it.
pub struct Session {
    pub(crate) machine: Machine,
    pub(super) engine: Engine,
    pub(crate) interrupt: Arc<AtomicBool>,
    /// An image has an `adbd` of its own, which takes the place of ours.
    pub(super) image: Option<ImageGuest>,
    pub(super) adb: Option<AdbPort>,
    pub(crate) adb_address: Option<SocketAddr>,
    pub(super) front_ends: Option<FrontEnds>,
    pub(crate) has_terminal: bool,
    /// Where a program on the host has left its files.
    pub(crate) host_artifacts: Option<tempfile::TempDir>,
    /// The agent's messages for the workload.
    pub(crate) inbox: VecDeque<ToHost>,
    pub(super) ran_out_of_memory: bool,

    pub(super) pace: Pace,
    pub(crate) paused: bool,
    pub(super) step: Option<Step>,
    /// Whether the guest was left running, at a time that we do not know.
    pub(crate) adrift: bool,
    pub(super) stopwatch: Stopwatch,
    launched: Instant,
    /// The guest's time and the stopwatch's when it became ready.
    ready_at: Option<Moment>,
    /// Since when the guest's clock has been following the host's.
    following_since: Option<Moment>,
    silent_since: Duration,
    /// For how long the next turn listens before it lets the guest go on.
    wait: Duration,
}

impl Session {
    pub(super) fn new(machine: Machine, engine: Engine, interrupt: Arc<AtomicBool>) -> Self {
        Self {
            machine,
            engine,
            interrupt,
            image: None,
            adb: None,
            adb_address: None,
            front_ends: None,
            has_terminal: false,
            host_artifacts: None,
            inbox: VecDeque::new(),
            ran_out_of_memory: false,
            pace: Pace::Stepped,
            paused: false,
            step: None,
            adrift: false,
            stopwatch: Stopwatch::start(),
            launched: Instant::now(),
            ready_at: None,
            following_since: None,
            silent_since: Duration::ZERO,
            wait: Duration::ZERO,
        }
    }

    /// Whether it has booted.
    pub fn is_ready(&self) -> bool {
        self.ready_at.is_some()
    }

    /// How to attach a VMM, if its devices are served to one.
    pub fn front_ends(&self) -> Option<&FrontEnds> {
        self.front_ends.as_ref()
    }

    /// What a command prints in an image's shell; nothing, if it is not run to its end.
    pub fn shell(&mut self, command: &str) -> Result<Option<Vec<u8>>, EngineError> {
        self.image.as_mut().map_or(Ok(None), |image| image.shell(&mut self.machine, command))
    }

    /// The last frame shown, as PNG, if frames are kept and there was one.
    pub fn screenshot_png(&mut self) -> Result<Option<Vec<u8>>, EngineError> {
        let png = self.machine.board().panel_mut().screenshot_png().transpose();
        png.map_err(std::io::Error::other).doing("encode the screenshot")
    }

    /// Writes the lines that the journal has gained.
    pub fn write_journal(&mut self, journal: &mut dyn Write) -> Result<(), EngineError> {
        let lines = self.machine.board().take_journal();
        journal.write_all(lines.as_bytes()).doing("write the journal")
    }

    /// Since the last call: how an image's boot has gone on,
    /// or why clients were turned away where their protocol has no way to tell them.
    pub fn take_notices(&mut self) -> Vec<String> {
        let mut notices = Vec::new();
        notices.extend(self.image.iter_mut().flat_map(ImageGuest::take_notices));
        let of_adb = self.adb.iter_mut().flat_map(|port| port.bridge.take_notices());
        notices.extend(of_adb.map(|it| format!("adb: {it}")));
        if let Machine::Hosted(monitor) = &mut self.machine {
            notices.extend(monitor.take_notices());
        }
        notices
    }

    /// Runs it for a moment: some 20 ms at most, and less if one of `others` is readable.
    pub fn turn(&mut self, others: &[BorrowedFd<'_>]) -> Result<(), EngineError> {
        let boot_timeout = self.engine.boot_timeout();
        let is_late = self.stopwatch.read() > boot_timeout;
        if let Some(image) = &mut self.image {
            image.turn(&mut self.machine, others)?;
            if image.is_ready() {
                self.become_ready();
            }
            return Ok(());
        }
        // When a served guest boots is up to its VMM.
        if is_late && !self.is_ready() && self.front_ends.is_none() {
            return Err(EngineError::BootTimeout(boot_timeout.as_secs()));
        }
        let demand = self.listen(others)?;
        let now = self.now();
        let since = self.following_since.take().unwrap_or(now);
        if let Some(Step::Until(end)) = self.step {
            return self.step_to(end);
        }
        match if self.paused { Demand::Rest } else { demand } {
            Demand::Rest => {
                self.wait = TURN;
                self.machine.scheduler().map_or(Ok(()), Scheduler::check_alive)?;
            }
            Demand::Run => {
                let wait = match (&self.adb, others) {
                    (Some(_), _) => TURN,
                    (None, []) => Duration::ZERO,
                    (None, _) => TICK,
                };
                self.run_to(self.silent_since + SILENCE, wait)?;
            }
            Demand::KeepTime => {
                self.following_since = Some(since);
                self.run_to(since.guest + (now.host - since.host) + TICK, TICK)?;
            }
        }
        Ok(())
    }

    /// Takes in what the clients have to say, and gives what that asks of the guest.
    fn listen(&mut self, others: &[BorrowedFd<'_>]) -> Result<Demand, EngineError> {
        let wait = std::mem::take(&mut self.wait);
        let Some(port) = self.adb.as_mut().filter(|_| self.ready_at.is_some()) else {
            if let Some(wait) = Timespec::try_from(wait).ok().filter(|_| !wait.is_zero()) {
                let mut polled: Vec<_> =
                    others.iter().map(|fd| PollFd::new(fd, PollFlags::IN)).collect();
                rustix::io::retry_on_intr(|| poll(&mut polled, Some(&wait)))
                    .doing("wait for input")?;
            }
            return Ok(Demand::Run);
        };
        port.exchange(others, wait).doing("wait for adb clients")?;
        let guest = Duration::from_nanos(self.machine.now());
        port.bridge.set_time(Moment { guest, host: self.launched.elapsed() });
        while let Some(message) = port.bridge.next_for_guest() {
            self.machine.send(&message)?;
        }
        Ok(if self.pace == Pace::Realtime { Demand::KeepTime } else { port.bridge.demand() })
    }

    /// The time on both clocks since it became ready, less any in which Etalon did not run.
    pub(crate) fn uptime(&mut self) -> Option<Moment> {
        let (since, host) = (self.ready_at?, self.stopwatch.read());
        Some(Moment { guest: self.now().guest - since.guest, host: host - since.host })
    }

    fn now(&self) -> Moment {
        Moment { guest: Duration::from_nanos(self.machine.now()), host: self.launched.elapsed() }
    }

    fn become_ready(&mut self) {
        if self.ready_at.is_none() {
            tracing::debug!("the guest is ready after {:.1?}", self.launched.elapsed());
            self.ready_at = Some(Moment { host: self.stopwatch.read(), ..self.now() });
            self.machine.scheduler().into_iter().for_each(|it| it.preemptor.enable());
        }
    }

    fn run_to(&mut self, horizon: Duration, wait_there: Duration) -> Result<(), EngineError> {
        let alarm = self.adb.as_ref().and_then(|port| port.bridge.alarm());
        let stop = alarm.map_or(horizon, |alarm| alarm.min(horizon));
        self.machine.pause_at(u64::try_from(stop.as_nanos()).unwrap_or(u64::MAX));
        if let Pause::Horizon = self.resume(Instant::now() + TURN)? {
            self.adb.iter_mut().for_each(|port| port.bridge.ring_alarm());
            if stop == horizon {
                (self.silent_since, self.wait) = (self.now().guest, wait_there);
            }
        }
        Ok(())
    }

    fn step_to(&mut self, end: u64) -> Result<(), EngineError> {
        self.run_to(Duration::from_nanos(end).min(self.now().guest + STRIDE), Duration::ZERO)?;
        if !self.adrift && self.machine.now() >= end {
            self.step = Some(Step::EndedAt(self.machine.now()));
        }
        Ok(())
    }

    pub(super) fn resume(&mut self, deadline: Instant) -> Result<Pause, EngineError> {
        let pause = self.machine.resume(deadline)?;
        self.adrift = matches!(pause, Pause::WallDeadline);
        let now = self.now();
        self.adb.iter_mut().for_each(|port| port.bridge.set_time(now));
        // At the host's deadline the guest is at no exact point, so its messages can wait for one.
        if self.adrift {
            return Ok(pause);
        }
        while let Some(message) = self.machine.receive() {
            self.silent_since = now.guest;
            match (message, &mut self.adb) {
                (ToHost::Starting { .. }, _) => self.become_ready(),
                (ToHost::OutOfMemory, _) => self.ran_out_of_memory = true,
                (ToHost::Stream(id, message), Some(port)) => port.bridge.guest_said(id, &message),
                (_, Some(_)) => {}
                (message, None) => self.inbox.push_back(message),
            }
        }
        Ok(pause)
    }
}
