//! A running guest and its devices, whichever engine runs them.

use std::ops::{Deref, DerefMut};
use std::os::fd::{AsFd, OwnedFd};
use std::time::{Duration, Instant};

use etalon_devices::Board;
use etalon_link::{ToGuest, ToHost};
use etalon_profile::units::Nanos;

use crate::hosted::{self, Boot, LockedBoard, OnReset};
use crate::{Engine, EngineError, Job, Platform, lockstep};

/// Why [`Machine::resume`] returned. A guest on the host's clock runs on regardless.
pub(crate) enum Pause {
    /// The agent has sent a message. A lockstep guest stands still.
    Message,
    /// A stretch of guest time has passed. A lockstep guest stands still.
    Horizon,
    /// The host's clock has passed the deadline.
    WallDeadline,
}

/// Nothing of the guest outlives it.
pub(crate) enum Machine {
    Lockstep(Box<lockstep::Machine>),
    Hosted(hosted::Machine),
}

impl Machine {
    /// Boots the job's archives, with our agent as init.
    pub(crate) fn boot(job: &Job<'_>, board: Board) -> Result<Self, EngineError> {
        let platform = job.platform;
        platform.engine.check(job.profile)?;
        if platform.engine == Engine::Lockstep {
            if platform.cpus.get() > 1 {
                return Err(platform.engine.cannot_realise("--cpus", "it has one processor"));
            }
            return Ok(Self::Lockstep(Box::new(lockstep::Machine::boot(job, board)?)));
        }
        let boot = Boot::of_job(job)?;
        hosted::Machine::boot(platform, boot, board, OnReset::End).map(Self::Hosted)
    }

    /// Boots a system that has no agent. It starts again when it resets itself.
    pub(crate) fn boot_image(
        platform: Platform,
        boot: Boot,
        board: Board,
    ) -> Result<Self, EngineError> {
        hosted::Machine::boot(platform, boot, board, OnReset::Reboot).map(Self::Hosted)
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

    pub(crate) fn take_journal(&mut self) -> String {
        self.board().take_journal()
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

    /// The furthest that the devices or the guest have fallen behind since the program started.
    pub(crate) fn lateness(&mut self) -> Duration {
        let now = self.now();
        Duration::from_nanos(self.board().lateness(now))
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
    pub(crate) fn resume(&mut self, wall_deadline: Option<Instant>) -> Result<Pause, EngineError> {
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
