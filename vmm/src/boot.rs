//! What a machine boots.

use std::fs::File;
use std::path::Path;

use etalon_images::StockKernel;
use etalon_profile::Profile;

use crate::error::{Doing, EngineError};
use crate::initrd;
use crate::spec::OwnSystem;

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
    /// Etalon's own guest on Debian's kernel. `kernel` picks one of that kernel's two forms.
    pub(crate) fn of_stock_kernel(
        own: &OwnSystem<'_>,
        profile: &Profile,
        kernel: fn(&StockKernel) -> &Path,
    ) -> Result<Self, EngineError> {
        let stock = own.guest.stock_kernel()?;
        Ok(Self {
            kernel: File::open(kernel(&stock)).doing("open Debian's kernel")?,
            initrd: initrd::assemble(own, Some(stock.modules_archive()))?,
            command_line: [ARGUMENTS.join(" "), initrd::kernel_arguments(profile).join(" ")]
                .join(" "),
        })
    }
}
