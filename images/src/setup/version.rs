//! Kernel versions, and which of them will do.

use std::fmt;
use std::path::Path;

/// The oldest kernel that the lockstep engine is known to work with.
const OLDEST: Version = Version(6, 12, 0);
/// Earlier kernels have a fixed buffer for the processor's state, which AMX overflows.
const OLDEST_WITH_AMX: Version = Version(6, 13, 0);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Version(u32, u32, u32);

impl Version {
    /// Reads `7.3`.
    pub(super) fn parse(text: &str) -> Option<Version> {
        let (major, minor) = text.split_once('.')?;
        Some(Version(major.parse().ok()?, minor.parse().ok()?, 0))
    }

    /// The version of a kernel source tree, if this is one.
    pub(super) fn of_tree(tree: &Path) -> Option<Version> {
        let makefile = std::fs::read_to_string(tree.join("Makefile")).ok()?;
        let number = |name| {
            let mut assignments = makefile.lines().filter_map(|line| line.split_once('='));
            assignments.find(|(key, _)| key.trim() == name)?.1.trim().parse().ok()
        };
        Some(Version(number("VERSION")?, number("PATCHLEVEL")?, number("SUBLEVEL").unwrap_or(0)))
    }

    /// The error says why this version cannot be the guest on this host.
    pub(super) fn check(self) -> Result<(), String> {
        let has_amx =
            || std::fs::read_to_string("/proc/cpuinfo").is_ok_and(|cpu| cpu.contains("amx_tile"));
        let oldest = if self < OLDEST_WITH_AMX && has_amx() { OLDEST_WITH_AMX } else { OLDEST };
        if self < oldest {
            return Err(format!("Linux {self} is too old; this host needs {oldest} or later"));
        }
        Ok(())
    }
}

impl fmt::Display for Version {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}.{}.{}", self.0, self.1, self.2)
    }
}
