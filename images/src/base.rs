//! The file system that every guest starts from.
//!
//! It holds no link to a directory, and nothing under `/lib`, `/lib64` or `/sbin`, so a payload can
//! lay those out as its host does, merged into `/usr` or not. Applets are symbolic links: the
//! kernel replaces one with a payload's file, where it would write through a hard link.

use crate::archive::{Archive, ArchiveError};

/// Raise this when what this module makes changes, so that cached copies are rebuilt.
pub(crate) const LAYOUT_VERSION: u32 = 1;

pub(crate) const BUSYBOX: &str = "/bin/busybox";
/// Where the applets are, in the order of the guest's PATH.
pub(crate) const PROGRAM_DIRECTORIES: [&str; 2] = ["/usr/bin", "/bin"];
pub(crate) const MOUNT_POINTS: [&str; 3] = ["/dev", "/proc", "/sys"];
/// Directories that stay directories whatever the host has at these paths.
pub(crate) const DIRECTORIES: [&str; 7] =
    ["/bin", "/etc", "/root", "/run", "/tmp", "/usr", "/usr/bin"];

pub(crate) fn archive(busybox: Vec<u8>, applets: &[&str]) -> Result<Vec<u8>, ArchiveError> {
    let mut archive = Archive::new();
    for directory in DIRECTORIES.iter().chain(&MOUNT_POINTS) {
        archive.directory(directory);
    }
    for directory in PROGRAM_DIRECTORIES {
        for applet in applets {
            archive.symlink(format!("{directory}/{applet}"), BUSYBOX);
        }
    }
    archive.file(BUSYBOX, busybox, true);
    archive.character_device("/dev/console", 5, 1);
    let users = "root:x:0:0:root:/root:/bin/sh\nnobody:x:65534:65534:nobody:/:/bin/false\n";
    archive.file("/etc/passwd", users, false);
    archive.file("/etc/group", "root:x:0:\nnogroup:x:65534:\n", false);
    archive.file("/etc/hosts", "127.0.0.1 localhost\n", false);
    archive.symlink("/etc/mtab", "/proc/self/mounts");
    archive.finish()
}

/// A copy of busybox that is only a shell, and so looks every command up on the PATH.
///
/// Debian builds busybox's shell to run an applet in preference to any program on the PATH, and no
/// setting turns that off. So the other names in the copy's table of applets are overwritten.
pub(crate) fn deferring_shell(busybox: &[u8], applets: &[&str]) -> Option<Vec<u8>> {
    let table = applets.join("\0");
    let start = busybox.windows(table.len().max(1)).position(|w| w == table.as_bytes())?;
    let mut shell = busybox.to_vec();
    for name in shell[start..start + table.len()].split_mut(|&byte| byte == 0) {
        // The table is searched in order, so it must stay sorted around the two names it keeps.
        let initial = match &*name {
            b"ash" | b"sh" => continue,
            other if other < b"ash".as_slice() => 1,
            other if other < b"sh".as_slice() => b'b',
            _ => 0x7f,
        };
        name.fill(1);
        *name.first_mut()? = initial;
    }
    Some(shell)
}
