//! Makes the root that programs see: the host's files over the guest's own, and writes over both.

use std::fs;
use std::io;

use etalon_link::SHARE_TAG;
use rustix::mount::{MountFlags, mount, mount_move};

const LAYERS: &str = "/run/layers";

/// What a program writes stays in the guest's memory, of which it can fill half.
pub(super) fn overlay_share() -> io::Result<()> {
    fs::create_dir(LAYERS)?;
    mount("tmpfs", LAYERS, "tmpfs", MountFlags::empty(), None)?;
    std::env::set_current_dir(LAYERS)?;
    ["share", "upper", "work", "root"].into_iter().try_for_each(fs::create_dir)?;
    mount(SHARE_TAG, "share", "virtiofs", MountFlags::RDONLY, None)?;
    let options = c"lowerdir=share:/,upperdir=upper,workdir=work,uuid=off,redirect_dir=on";
    mount("overlay", "root", "overlay", MountFlags::empty(), options)?;
    std::env::set_current_dir("root")?;
    for folder in ["/dev", "/proc", "/sys"] {
        mount_move(folder, &folder[1..])?;
    }
    mount_move(".", "/")?;
    std::os::unix::fs::chroot(".")?;
    std::env::set_current_dir("/")
}
