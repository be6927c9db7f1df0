//! Runs a guest for its adb clients, and decides when its time moves.

use std::io::Write;
use std::net::TcpListener;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use etalon_adb::{Bridge, Demand, Moment, Role};
use etalon_link::ToHost;

use super::sockets::Sockets;
use super::steering::{Steering, Step};
use crate::error::Doing;
use crate::image::{self, ImageGuest, ImageJob};
use crate::machine::{Machine, Pause};
use crate::run::{boot, screenshot_png};
use crate::{Engine, EngineError, Job};

/// The longest that the clients and the caller wait for a turn.
pub(super) const TURN: Duration = Duration::from_millis(20);
/// The step in which the guest's clock follows the host's.
const TICK: Duration = Duration::from_millis(1);
/// Each such stretch of guest time in which no stream speaks takes a [`TURN`], so that a command
/// that waits for ever uses neither a whole core nor years.
const SILENCE: Duration = Duration::from_secs(1);
/// The furthest that a step lets the guest go by itself, as only then can it be stopped.
const STRIDE: Duration = Duration::from_millis(100);

/// How a virtual clock moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// Only while a command runs, and then as fast as it can.
    Stepped,
    /// With the host's clock.
    Realtime,
}

/// A booted guest with a port for adb. Nothing of the guest outlives it.
pub struct AdbDevice {
    pub(super) machine: Machine,
    /// An image has an `adbd` of its own, which takes the bridge's place.
    image: Option<ImageGuest>,
    bridge: Bridge,
    sockets: Sockets,
    pub(super) pace: Pace,
    pub(super) steering: Steering,
    launched: Instant,
    /// The guest's time when it became ready.
    ready_at: Option<Duration>,
    /// Since when the guest's clock has been following the host's.
    following_since: Option<Moment>,
    silent_since: Duration,
    wait: Duration,
}

impl AdbDevice {
    /// Boots the job's guest as a device for `adb connect`. When this returns it is ready.
    pub fn boot(
        job: &Job<'_>,
        listener: TcpListener,
        pace: Pace,
        keep_journal: bool,
    ) -> Result<Self, EngineError> {
        Self::boot_as(Role::Device, job, listener, pace, keep_journal)
    }

    pub(super) fn boot_as(
        role: Role,
        job: &Job<'_>,
        listener: TcpListener,
        pace: Pace,
        keep_journal: bool,
    ) -> Result<Self, EngineError> {
        let boot_timeout = job.platform.engine.boot_timeout();
        // Only a virtual clock can stand still.
        let pace = if job.platform.engine == Engine::Lockstep { pace } else { Pace::Realtime };
        let mut device = Self::new(boot(job, keep_journal)?, listener, role, pace)?;
        while device.ready_at.is_none() {
            if let Pause::WallDeadline = device.resume(device.launched + boot_timeout)? {
                return Err(EngineError::BootTimeout(boot_timeout.as_secs()));
            }
        }
        Ok(device)
    }

    /// Starts to boot an image as a device for `adb connect`. It boots as it is given turns.
    pub fn start_image(
        job: &ImageJob<'_>,
        listener: TcpListener,
        keep_journal: bool,
    ) -> Result<Self, EngineError> {
        Self::start_image_as(Role::Device, job, listener, keep_journal)
    }

    pub(super) fn start_image_as(
        role: Role,
        job: &ImageJob<'_>,
        listener: TcpListener,
        keep_journal: bool,
    ) -> Result<Self, EngineError> {
        let shared = listener.try_clone().doing("listen for adb")?;
        let (machine, guest) = image::launch(job, shared, role, keep_journal)?;
        Ok(Self { image: Some(guest), ..Self::new(machine, listener, role, Pace::Realtime)? })
    }

    fn new(
        machine: Machine,
        listener: TcpListener,
        role: Role,
        pace: Pace,
    ) -> Result<Self, EngineError> {
        Ok(Self {
            machine,
            image: None,
            bridge: Bridge::new(pace == Pace::Stepped),
            sockets: Sockets::new(listener, role).doing("listen for adb")?,
            pace,
            steering: Steering::default(),
            launched: Instant::now(),
            ready_at: None,
            following_since: None,
            silent_since: Duration::ZERO,
            wait: Duration::ZERO,
        })
    }

    /// Whether it has booted.
    pub fn is_ready(&self) -> bool {
        self.ready_at.is_some()
    }

    /// What a command prints in an image's shell; nothing, if it is not run to its end.
    pub fn shell(&mut self, command: &str) -> Result<Option<Vec<u8>>, EngineError> {
        self.image.as_mut().map_or(Ok(None), |image| image.shell(&mut self.machine, command))
    }

    /// The last frame shown, as PNG, if frames are kept and there was one.
    pub fn screenshot_png(&mut self) -> Result<Option<Vec<u8>>, EngineError> {
        screenshot_png(&mut self.machine)
    }

    /// Serves the clients for a moment: some 20 ms at most, and less if one of `others` is readable.
    pub fn turn(&mut self, others: &[BorrowedFd<'_>]) -> Result<(), EngineError> {
        if let Some(image) = &mut self.image {
            image.turn(&mut self.machine, others)?;
            let now = Duration::from_nanos(self.machine.now());
            self.ready_at = self.ready_at.or(image.is_ready().then_some(now));
            return Ok(());
        }
        self.sockets.send(&mut self.bridge);
        let wait = std::mem::take(&mut self.wait);
        self.sockets.receive(&mut self.bridge, others, wait).doing("wait for adb clients")?;
        self.sockets.send(&mut self.bridge);
        let now = self.now();
        self.bridge.set_time(now);
        while let Some(message) = self.bridge.next_for_guest() {
            self.machine.send(&message)?;
        }
        let demand =
            if self.pace == Pace::Realtime { Demand::KeepTime } else { self.bridge.demand() };
        let since = self.following_since.take().unwrap_or(now);
        if let Some(Step::Until(end)) = self.steering.step {
            return self.step_to(end);
        }
        let demand = if self.steering.paused { Demand::Rest } else { demand };
        let (horizon, wait_there) = match demand {
            Demand::Rest => {
                self.wait = TURN;
                return Ok(());
            }
            Demand::Run => (self.silent_since + SILENCE, TURN),
            Demand::KeepTime => {
                self.following_since = Some(since);
                (since.guest + (now.host - since.host) + TICK, TICK)
            }
        };
        self.run_to(horizon, wait_there)
    }

    /// Writes the lines that the journal has gained.
    pub fn write_journal(&mut self, journal: &mut dyn Write) -> Result<(), EngineError> {
        journal.write_all(self.machine.take_journal().as_bytes()).doing("write the journal")
    }

    /// Since the last call: how an image's boot has gone on, or why clients were turned away where
    /// adb has no way to tell them.
    pub fn take_notices(&mut self) -> Vec<String> {
        match &mut self.image {
            Some(image) => image.take_notices(),
            None => self.bridge.take_notices().iter().map(|it| format!("adb: {it}")).collect(),
        }
    }

    /// The guest's time since it became ready.
    pub(super) fn uptime(&self) -> Duration {
        self.now().guest - self.ready_at.unwrap_or_default()
    }

    fn now(&self) -> Moment {
        Moment { guest: Duration::from_nanos(self.machine.now()), host: self.launched.elapsed() }
    }

    fn run_to(&mut self, horizon: Duration, wait_there: Duration) -> Result<(), EngineError> {
        let stop = self.bridge.alarm().map_or(horizon, |alarm| alarm.min(horizon));
        self.machine.pause_at(u64::try_from(stop.as_nanos()).unwrap_or(u64::MAX));
        if let Pause::Horizon = self.resume(Instant::now() + TURN)? {
            self.bridge.ring_alarm();
            if stop == horizon {
                (self.silent_since, self.wait) = (self.now().guest, wait_there);
            }
        }
        Ok(())
    }

    fn step_to(&mut self, end: u64) -> Result<(), EngineError> {
        self.run_to(Duration::from_nanos(end).min(self.now().guest + STRIDE), Duration::ZERO)?;
        if !self.steering.adrift && self.machine.now() >= end {
            self.steering.step = Some(Step::EndedAt(self.machine.now()));
        }
        Ok(())
    }

    pub(super) fn resume(&mut self, deadline: Instant) -> Result<Pause, EngineError> {
        let pause = self.machine.resume(Some(deadline))?;
        self.steering.adrift = matches!(pause, Pause::WallDeadline);
        let now = self.now();
        self.bridge.set_time(now);
        // At the host's deadline the guest is at no exact point, so its messages can wait for one.
        if matches!(pause, Pause::WallDeadline) {
            return Ok(pause);
        }
        while let Some(message) = self.machine.receive() {
            self.silent_since = now.guest;
            match message {
                ToHost::Stream(id, message) => self.bridge.guest_said(id, &message),
                ToHost::Starting { .. } => drop(self.ready_at.get_or_insert(now.guest)),
                _ => {}
            }
        }
        Ok(pause)
    }
}
