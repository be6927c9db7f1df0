//! The file system and the settings that our guest starts with on every engine.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;

use rustix::fs::MemfdFlags;

use crate::error::Doing;
use crate::{EngineError, Job};

const KERNEL_ARGUMENTS: &[&str] = &[
    // The kernel's vblank timer keeps running, and so keeps its phase with the panel.
    "drm.vblankoffdelay=0",
    // The sound driver would give up on a slow opening.
    "virtio_snd.msg_timeout_ms=5000",
    "rootfstype=ramfs",
];

/// What the kernel is told on every engine.
pub(crate) fn kernel_arguments(job: &Job<'_>) -> Vec<String> {
    // The sound driver's own floor of 10 ms could refuse the period that the device declares.
    let period_ms = job.profile.audio.period_ms.floor().min(10.0);
    let fixed = KERNEL_ARGUMENTS.iter().map(|&argument| argument.to_owned());
    fixed.chain([format!("virtio_snd.pcm_period_ms_min={period_ms}")]).collect()
}

/// The base archive, the kernel's modules and the job's archives, in a file with no name.
pub(crate) fn assemble(job: &Job<'_>, modules: Option<&Path>) -> Result<File, EngineError> {
    let write = || -> io::Result<File> {
        let mut initrd =
            File::from(rustix::fs::memfd_create("etalon-initrd", MemfdFlags::CLOEXEC)?);
        for path in [job.guest.base_archive()].into_iter().chain(modules) {
            io::copy(&mut File::open(path)?, &mut initrd)?;
        }
        for archive in job.archives {
            initrd.write_all(archive)?;
        }
        initrd.rewind()?;
        Ok(initrd)
    };
    write().doing("assemble the guest's file system")
}

/// The RAM that a few frames of this size take.
pub(crate) fn frames_bytes([width_px, height_px]: [u32; 2]) -> u64 {
    4 * 4 * u64::from(width_px) * u64::from(height_px)
}
