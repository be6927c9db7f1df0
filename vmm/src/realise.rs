//! What an engine can realise exactly. All else is refused by name.

use etalon_devices::Board;
use etalon_profile::{Profile, SensorKind};

use crate::engine::{Engine, Platform};
use crate::error::EngineError;

/// Refuses a profile that no engine can realise exactly.
pub fn check(profile: &Profile) -> Result<(), EngineError> {
    Ok(Board::new(profile).map(drop)?)
}

impl Engine {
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
