//! Watches over a guest that runs by itself.

use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use etalon_devices::{Board, Memory};
use etalon_profile::units::Nanos;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::time::ClockId;

use super::{Boot, SharedBoard, Stop, Vm, VmSpec};
use crate::console_log::ConsoleLog;
use crate::error::Doing;
use crate::machine::Pause;
use crate::{Engine, EngineError, Platform, initrd};

/// How long the caller waits for a turn, at most.
const HORIZON: Nanos = 20_000_000;

/// The RAM for a stock kernel, its programs and a few frames.
pub(crate) fn base_memory_bytes(board: &mut Board) -> u64 {
    (512 << 20) + initrd::frames_bytes(board.panel_mut().size_px())
}

/// What follows when the guest resets the machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnReset {
    End,
    Reboot,
}

enum Life {
    Running(Box<dyn Vm>),
    Ended(Stop),
}

pub(crate) struct Machine {
    life: Life,
    pub(crate) board: SharedBoard,
    pub(crate) console: ConsoleLog,
    pub(crate) horizon: Nanos,
    pub(crate) boot_count: u32,
    serial: File,
    platform: Platform,
    memory_bytes: u64,
    boot: Boot,
    on_reset: OnReset,
}

impl Machine {
    pub(crate) fn boot(
        platform: Platform,
        boot: Boot,
        mut board: Board,
        on_reset: OnReset,
    ) -> Result<Self, EngineError> {
        let base_bytes = base_memory_bytes(&mut board);
        let initrd_bytes = boot.initrd.metadata().doing("read the initrd")?.len();
        let (console, serial) = ConsoleLog::open().doing("open the guest's console")?;
        // KVM's clocks count raw cycles, while QEMU's follows the host's corrections by NTP.
        let clock = match platform.engine {
            Engine::Kvm => ClockId::MonotonicRaw,
            _ => ClockId::Monotonic,
        };
        let mut machine = Self {
            life: Life::Ended(Stop::PowerOff),
            board: SharedBoard::new(board, clock)?,
            console,
            horizon: HORIZON,
            boot_count: 0,
            serial,
            platform,
            memory_bytes: platform.ram_bytes(base_bytes, initrd_bytes)?,
            boot,
            on_reset,
        };
        machine.power_on()?;
        Ok(machine)
    }

    fn power_on(&mut self) -> Result<(), EngineError> {
        let spec = VmSpec {
            boot: &self.boot,
            cpus: self.platform.cpus.get(),
            memory_bytes: self.memory_bytes,
            serial: self.serial.try_clone().doing("open the guest's console")?,
        };
        self.boot_count = self.boot_count.saturating_add(1);
        self.life = Life::Running(super::start(self.platform.engine, spec, &self.board)?);
        Ok(())
    }

    pub(crate) fn resume(&mut self, wall_deadline: Option<Instant>) -> Result<Pause, EngineError> {
        // Even a caller that is always due a turn must learn of the guest's end.
        let mut wait = Duration::ZERO;
        loop {
            self.watch(wait)?;
            let wall_left = wall_deadline.map(|at| at.saturating_duration_since(Instant::now()));
            if wall_left == Some(Duration::ZERO) {
                return Ok(Pause::WallDeadline);
            }
            if self.board.attend()? {
                return Ok(Pause::Message);
            }
            match self.life {
                Life::Ended(Stop::Reset) if self.on_reset == OnReset::Reboot => self.reboot()?,
                Life::Ended(stop) => return Err(self.stopped(stop)),
                Life::Running(_) => {}
            }
            let now = self.board.now();
            if now >= self.horizon {
                self.horizon = now + HORIZON;
                return Ok(Pause::Horizon);
            }
            wait = Duration::from_nanos(self.horizon - now).min(wall_left.unwrap_or(Duration::MAX));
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
