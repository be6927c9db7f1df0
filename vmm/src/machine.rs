//! A running guest and its devices, whichever engine runs them.

use std::ops::{Deref, DerefMut};
use std::os::fd::{AsFd, OwnedFd};
use std::time::Instant;

use etalon_devices::Board;
use etalon_link::{ToGuest, ToHost};
use etalon_profile::units::Nanos;
use rustix::time::ClockId;

use crate::boot::Boot;
use crate::engine::{Engine, Pause, Platform};
use crate::error::EngineError;
use crate::hosted::{LockedBoard, Monitor, SharedBoard, Vm, VmSpec};
use crate::lockstep::Scheduler;
use crate::qemu::Qemu;

/// Nothing of the guest outlives it.
pub(crate) enum Machine {
    Lockstep(Box<Scheduler>),
    Hosted(Monitor),
}

impl Machine {
    /// Boots on kvm or qemu. With `reboots`, it does so again whenever the guest resets itself.
    pub(crate) fn boot_hosted(
        Platform { engine, cpus, .. }: Platform,
        memory_bytes: u64,
        boot: Boot,
        board: Board,
        reboots: bool,
    ) -> Result<Self, EngineError> {
        let is_kvm = engine == Engine::Kvm;
        let launch = move |board: &SharedBoard, serial| -> Result<Box<dyn Vm>, EngineError> {
            let spec = VmSpec { boot: &boot, cpus: cpus.get(), memory_bytes, serial };
            if is_kvm {
                crate::kvm::start(spec, board)
            } else {
                Ok(Box::new(Qemu::start(spec, board)?))
            }
        };
        // KVM's clocks count raw cycles, while QEMU's follows the host's corrections by NTP.
        let clock = if is_kvm { ClockId::MonotonicRaw } else { ClockId::Monotonic };
        let mut monitor = Monitor::start(board, clock, Box::new(launch))?;
        monitor.reboots = reboots;
        Ok(Self::Hosted(monitor))
    }

    /// The virtual clock's scheduler, if the guest runs on one.
    pub(crate) fn scheduler(&mut self) -> Option<&mut Scheduler> {
        match self {
            Self::Lockstep(scheduler) => Some(scheduler),
            Self::Hosted(_) => None,
        }
    }

    /// Runs the devices whenever one of these is readable. On lockstep they run at every horizon.
    pub(crate) fn watch(&mut self, inputs: &[OwnedFd]) -> Result<(), EngineError> {
        match self {
            Self::Lockstep(machine) => {
                machine.has_host_input |= !inputs.is_empty();
                Ok(())
            }
            Self::Hosted(machine) => {
                inputs.iter().try_for_each(|it| machine.board.watch(it.as_fd()))
            }
        }
    }

    /// The devices. On the host's clock they stand still for as long as this is held.
    pub(crate) fn board(&mut self) -> BoardAccess<'_> {
        match self {
            Self::Lockstep(machine) => BoardAccess::Own(machine.board()),
            Self::Hosted(machine) => BoardAccess::Locked(machine.board.lock()),
        }
    }

    pub(crate) fn send(&mut self, message: &ToGuest) -> Result<(), EngineError> {
        Ok(self.board().send(message)?)
    }

    pub(crate) fn receive(&mut self) -> Option<ToHost> {
        self.board().receive()
    }

    /// What the guest has written to its serial port since the last call.
    pub(crate) fn take_console(&mut self) -> Vec<u8> {
        match self {
            Self::Lockstep(_) => Vec::new(),
            Self::Hosted(machine) => machine.console.take_new(),
        }
    }

    /// How often the guest has been started.
    pub(crate) fn boot_count(&self) -> u32 {
        match self {
            Self::Lockstep(_) => 1,
            Self::Hosted(machine) => machine.boot_count,
        }
    }

    pub(crate) fn now(&self) -> Nanos {
        match self {
            Self::Lockstep(machine) => machine.now(),
            Self::Hosted(machine) => machine.board.now(),
        }
    }

    /// Moves the next [`Pause::Horizon`] to this time.
    pub(crate) fn pause_at(&mut self, time: Nanos) {
        match self {
            Self::Lockstep(machine) => machine.pause_at(time),
            Self::Hosted(machine) => machine.horizon = time,
        }
    }

    /// Lets the guest run until the caller has something to do. The guest's end, even by
    /// power-off, is [`EngineError::KernelStopped`].
    pub(crate) fn resume(&mut self, wall_deadline: Instant) -> Result<Pause, EngineError> {
        match self {
            Self::Lockstep(machine) => machine.resume(wall_deadline),
            Self::Hosted(machine) => machine.resume(wall_deadline),
        }
    }
}

pub(crate) enum BoardAccess<'a> {
    Own(&'a mut Board),
    Locked(LockedBoard<'a>),
}

impl Deref for BoardAccess<'_> {
    type Target = Board;

    fn deref(&self) -> &Board {
        match self {
            Self::Own(board) => board,
            Self::Locked(board) => board,
        }
    }
}

impl DerefMut for BoardAccess<'_> {
    fn deref_mut(&mut self) -> &mut Board {
        match self {
            Self::Own(board) => board,
            Self::Locked(board) => board,
        }
    }
}
