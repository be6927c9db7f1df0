//! The file system and the settings that our guest starts with on every engine.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;

use rustix::fs::MemfdFlags;

use crate::error::Doing;
use crate::{EngineError, Job};

pub(crate) const KERNEL_ARGUMENTS: &[&str] = &[
    // The kernel's vblank timer keeps running, and so keeps its phase with the panel.
    "drm.vblankoffdelay=0",
    "rootfstype=ramfs",
];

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
