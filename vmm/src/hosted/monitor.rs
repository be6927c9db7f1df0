//! Watches over a guest that runs by itself.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use etalon_devices::{Board, Memory};
use etalon_profile::units::Nanos;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::time::ClockId;

use super::board::SharedBoard;
use crate::boot::Boot;
use crate::console_log::ConsoleLog;
use crate::engine::Pause;
use crate::error::{Doing, EngineError};

/// How long the caller waits for a turn, at most.
const HORIZON: Nanos = 20_000_000;

/// The machine that an engine is to make.
pub(crate) struct VmSpec<'a> {
    pub(crate) boot: &'a Boot,
    pub(crate) cpus: u8,
    pub(crate) memory_bytes: u64,
    /// Where the first serial port's output goes. A write to it never blocks.
    pub(crate) serial: File,
}

/// How a guest ended itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    PowerOff,
    Reset,
}

/// A guest from its boot to its power-off or reset. Dropping it ends it.
pub(crate) trait Vm {
    /// Readable once it has stopped.
    fn ended(&self) -> BorrowedFd<'_>;

    /// Why it stopped. Only called once it has.
    fn finish(&mut self) -> Result<Stop, EngineError>;

    /// What there is to tell the user since the last call.
    fn take_notices(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// Starts a guest on a board and a serial port.
type Launcher = Box<dyn FnMut(&SharedBoard, File) -> Result<Box<dyn Vm>, EngineError>>;

enum Life {
    Running(Box<dyn Vm>),
    Ended(Stop),
}

pub(crate) struct Monitor {
    life: Life,
    pub(crate) board: SharedBoard,
    pub(crate) console: ConsoleLog,
    pub(crate) horizon: Nanos,
    pub(crate) boot_count: u32,
    /// Whether the guest starts again when it resets the machine.
    pub(crate) reboots: bool,
    serial: File,
    launch: Launcher,
}

impl Monitor {
    /// `clock` is the one that the guest's own time follows.
    pub(crate) fn start(
        board: Board,
        clock: ClockId,
        launch: Launcher,
    ) -> Result<Self, EngineError> {
        let (console, serial) = ConsoleLog::open().doing("open the guest's console")?;
        let mut monitor = Self {
            life: Life::Ended(Stop::PowerOff),
            board: SharedBoard::new(board, clock)?,
            console,
            horizon: HORIZON,
            boot_count: 0,
            reboots: false,
            serial,
            launch,
        };
        monitor.power_on()?;
        Ok(monitor)
    }

    fn power_on(&mut self) -> Result<(), EngineError> {
        let serial = self.serial.try_clone().doing("open the guest's console")?;
        self.boot_count = self.boot_count.saturating_add(1);
        self.life = Life::Running((self.launch)(&self.board, serial)?);
        Ok(())
    }

    pub(crate) fn take_notices(&mut self) -> Vec<String> {
        let Life::Running(vm) = &mut self.life else { return Vec::new() };
        vm.take_notices()
    }

    pub(crate) fn resume(&mut self, wall_deadline: Instant) -> Result<Pause, EngineError> {
        // Even a caller that is always due a turn must learn of the guest's end.
        let mut wait = Duration::ZERO;
        loop {
            self.watch(wait)?;
            let wall_left = wall_deadline.saturating_duration_since(Instant::now());
            if wall_left.is_zero() {
                return Ok(Pause::WallDeadline);
            }
            if self.board.attend()? {
                return Ok(Pause::Message);
            }
            match self.life {
                Life::Ended(Stop::Reset) if self.reboots => self.reboot()?,
                Life::Ended(stop) => return Err(self.stopped(stop)),
                Life::Running(_) => {}
            }
            let now = self.board.now();
            if now >= self.horizon {
                self.horizon = now + HORIZON;
                return Ok(Pause::Horizon);
            }
            wait = Duration::from_nanos(self.horizon - now).min(wall_left);
        }
    }

    /// Waits for anything to happen, and takes note of the console and of the guest's end.
    fn watch(&mut self, wait: Duration) -> Result<(), EngineError> {
        let Life::Running(vm) = &mut self.life else { return Ok(()) };
        let mut polled = [vm.ended(), self.console.as_fd(), self.board.attention()]
            .map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
        let timeout = Timespec::try_from(wait).ok();
        rustix::io::retry_on_intr(|| poll(&mut polled, timeout.as_ref()))
            .doing("wait for the guest")?;
        let [ended, printed, _] = polled.map(|fd| !fd.revents().is_empty());
        let stop = ended.then(|| vm.finish());
        if printed || ended {
            self.console.read();
        }
        if let Some(stop) = stop {
            self.life = Life::Ended(*stop.as_ref().unwrap_or(&Stop::PowerOff));
            stop?;
        }
        Ok(())
    }

    fn reboot(&mut self) -> Result<(), EngineError> {
        self.board.lock().reset_all();
        self.board.set_memory(Memory::new());
        self.power_on()
    }

    fn stopped(&self, stop: Stop) -> EngineError {
        let code = i32::from(stop == Stop::Reset);
        let status = ExitStatus::from_raw(code << 8);
        EngineError::KernelStopped { status, log: self.console.last_words() }
    }
}
