//! Which engine runs a guest, and how exact its time is.

use std::fmt;
use std::num::NonZeroU8;
use std::time::Duration;

/// What runs the guest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// User Mode Linux on a virtual clock.
    #[default]
    Lockstep,
    /// Our own VMM, on the host's clock.
    Kvm,
    /// QEMU's emulator, on the host's clock.
    Qemu,
}

impl Engine {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lockstep => "lockstep",
            Self::Kvm => "kvm",
            Self::Qemu => "qemu",
        }
    }

    /// How far from its true time the guest may see an event, in a run that kept time.
    pub fn tolerance(self) -> Duration {
        Duration::from_millis(match self {
            Self::Lockstep => 0,
            Self::Kvm => 4,
            Self::Qemu => 20,
        })
    }

    /// The most [`lateness`](crate::Outcome::lateness) with which a run has kept time. The agent's
    /// pulses are this far apart, and so a stall is at most this much longer than it seems.
    pub fn allowed_lateness(self) -> Duration {
        self.tolerance() / 2
    }

    /// A busy host may take many times the usual, and KVM may itself be emulated.
    pub(crate) fn boot_timeout(self) -> Duration {
        Duration::from_secs(if self == Self::Lockstep { 60 } else { 600 })
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

/// An engine, and the size of the machine that it is to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Platform {
    /// What runs the guest.
    pub engine: Engine,
    /// How many processors the guest has.
    pub cpus: NonZeroU8,
    /// How much RAM it has, in whole MiB. Without this it has enough for its files and frames.
    pub memory_bytes: Option<u64>,
}

impl Default for Platform {
    fn default() -> Self {
        Self { engine: Engine::default(), cpus: NonZeroU8::MIN, memory_bytes: None }
    }
}

/// Why an engine has handed control back. A guest on the host's clock runs on regardless.
pub(crate) enum Pause {
    /// The agent has sent a message. A lockstep guest stands still.
    Message,
    /// A stretch of guest time has passed. A lockstep guest stands still.
    Horizon,
    /// The host's clock has passed the deadline.
    WallDeadline,
}
