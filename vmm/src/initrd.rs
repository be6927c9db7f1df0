//! The file system and the settings that our guest starts with on every engine.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use etalon_profile::Profile;
use rustix::fs::MemfdFlags;

use crate::error::{Doing, EngineError};
use crate::spec::OwnSystem;

const KERNEL_ARGUMENTS: &[&str] = &[
    // The kernel's vblank timer keeps running, and so keeps its phase with the panel.
    "drm.vblankoffdelay=0",
    // The sound driver would give up on a slow opening.
    "virtio_snd.msg_timeout_ms=5000",
    "rootfstype=ramfs",
];

/// What the kernel is told on every engine.
pub(crate) fn kernel_arguments(profile: &Profile) -> Vec<String> {
    // The sound driver's own floor of 10 ms could refuse the period that the device declares.
    let period_ms = profile.audio.period_ms.floor().min(10.0);
    let fixed = KERNEL_ARGUMENTS.iter().map(|&argument| argument.to_owned());
    fixed.chain([format!("virtio_snd.pcm_period_ms_min={period_ms}")]).collect()
}

/// The base archive, the kernel's modules and the system's archives, in a file with no name.
pub(crate) fn assemble(own: &OwnSystem<'_>, modules: Option<&Path>) -> Result<File, EngineError> {
    let write = || -> io::Result<File> {
        let mut initrd =
            File::from(rustix::fs::memfd_create("etalon-initrd", MemfdFlags::CLOEXEC)?);
        for path in [own.guest.base_archive()].into_iter().chain(modules) {
            io::copy(&mut File::open(path)?, &mut initrd)?;
        }
        for archive in own.archives {
            match in_own_executable(archive) {
                Some(mut part) => drop(io::copy(&mut part, &mut initrd)?),
                None => initrd.write_all(archive)?,
            }
        }
        initrd.rewind()?;
        Ok(initrd)
    };
    write().doing("assemble the guest's file system")
}

/// The part of this program's file that holds these bytes, if they are a constant of the program.
/// Copying the agent from there keeps its megabytes from becoming resident.
fn in_own_executable(bytes: &[u8]) -> Option<io::Take<File>> {
    const EXECUTABLE: &str = "/proc/self/exe";
    let path = std::fs::read_link(EXECUTABLE).ok()?;
    let (first, len) = (bytes.as_ptr().addr() as u64, bytes.len() as u64);
    let offset_in = |mapping: &str| {
        let mut fields = mapping.strip_suffix(path.to_str()?)?.split(['-', ' ']);
        let hex = |field: Option<&str>| u64::from_str_radix(field?, 16).ok();
        let (start, end) = (hex(fields.next())?, hex(fields.next())?);
        let offset = hex(mapping.split_once(" r--p ")?.1.split(' ').next())?;
        (start <= first && first + len <= end).then(|| offset + first - start)
    };
    let offset = std::fs::read_to_string("/proc/self/maps").ok()?.lines().find_map(offset_in)?;
    let mut file = File::open(EXECUTABLE).ok()?;
    file.seek(SeekFrom::Start(offset)).ok()?;
    Some(file.take(len))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_is_found_in_the_executable_and_a_copy_of_it_is_not() {
        static TEXT: &[u8] = b"a constant of this program";
        let found = io::read_to_string(in_own_executable(TEXT).unwrap()).unwrap();
        assert_eq!(found, "a constant of this program");
        assert!(in_own_executable(found.as_bytes()).is_none());
    }
}
