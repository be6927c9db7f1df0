//! What a machine boots.

use std::fs::File;

use crate::error::Doing;
use crate::{EngineError, Job, initrd};

/// For Debian's kernel with our agent as init.
const ARGUMENTS: &[&str] = &[
    "console=ttyS0",
    "quiet",
    // A panic resets the machine, which ends the run.
    "panic=-1",
    // No console is drawn on the panel: it stays off until a program sets a mode.
    "drm_kms_helper.fbdev_emulation=0",
    // The agent's pulses, and a program's own deadlines, do not wait for a long system call.
    "preempt=full",
    // On a busy host the timer's first ticks can come too late for this check.
    "no_timer_check",
    // Nothing in the guest is kept from its own programs, and all of these cost time.
    "mitigations=off",
    "init_on_alloc=0",
    "rodata=off",
    "cryptomgr.notests",
    "lsm=capability",
    "audit=0",
    "nowatchdog",
    "i8042.nokbd",
    "i8042.noaux",
];

/// A Linux system to boot. The files are read again at each reboot.
#[derive(Debug)]
pub struct Boot {
    /// A bzImage, or an ELF file with a PVH entry.
    pub kernel: File,
    /// The initial RAM disk.
    pub initrd: File,
    /// The kernel's whole command line.
    pub command_line: String,
}

impl Boot {
    pub(crate) fn of_job(job: &Job<'_>) -> Result<Self, EngineError> {
        let stock = job.guest.stock_kernel()?;
        Ok(Self {
            kernel: File::open(stock.elf()).doing("open Debian's kernel")?,
            initrd: initrd::assemble(job, Some(stock.modules_archive()))?,
            command_line: [ARGUMENTS.join(" "), initrd::kernel_arguments(job).join(" ")].join(" "),
        })
    }
}
