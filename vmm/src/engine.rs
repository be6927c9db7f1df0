//! Which engine runs a guest, and what it can realise.

use std::fmt;
use std::num::NonZeroU8;
use std::time::Duration;

use etalon_profile::{Profile, SensorKind};

use crate::EngineError;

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

    /// Refuses a profile that this engine would make differently.
    pub fn check(self, profile: &Profile) -> Result<(), EngineError> {
        let has_hinge = profile.sensors.all().any(|sensor| sensor.kind == SensorKind::Hinge);
        if self != Self::Lockstep && has_hinge {
            return Err(self.cannot_realise(
                "sensors.hinge.present",
                "Debian's kernel has no driver for a hinge",
            ));
        }
        if self == Self::Qemu && profile.display.claimed_refresh_hz() > profile.display.refresh_hz {
            return Err(self.cannot_realise(
                "display.claims.refresh_hz",
                "through QEMU the panel cannot hold flips back to a lower rate than it claims",
            ));
        }
        Ok(())
    }

    pub(crate) fn cannot_realise(self, what: &'static str, why: impl Into<String>) -> EngineError {
        EngineError::Unrealisable { engine: self, what, why: why.into() }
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

impl Platform {
    /// The RAM of a guest with such an initrd, whose kernel and programs want `base_bytes`.
    pub(crate) fn ram_bytes(&self, base_bytes: u64, initrd_bytes: u64) -> Result<u64, EngineError> {
        // The initrd and the files from it are both there for a moment.
        let least = (base_bytes / 4 + 2 * initrd_bytes).next_multiple_of(1 << 20);
        match self.memory_bytes {
            Some(bytes) if bytes < least => Err(self.engine.cannot_realise(
                "--memory",
                format!("this guest needs at least {} MiB", least >> 20),
            )),
            Some(bytes) => Ok(bytes),
            // In steps, so that what the guest sees of its memory does not vary with small files.
            None => Ok((base_bytes + 3 * initrd_bytes).next_multiple_of(64 << 20)),
        }
    }
}
