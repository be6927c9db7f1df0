//! Loads the drivers that a stock kernel has as modules. The lockstep kernel has none.

use std::ffi::CString;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use rustix::io::Errno;

use crate::context;

const FOLDER: &str = "/run/modules";

/// Leaves the modules where modprobe looks.
pub(super) fn offer() -> io::Result<()> {
    if Path::new(FOLDER).exists() {
        let release = rustix::system::uname().release().to_string_lossy().into_owned();
        fs::create_dir_all("/lib/modules")?;
        // This fails only where the program has brought modules of its own.
        let _ = std::os::unix::fs::symlink(FOLDER, Path::new("/lib/modules").join(release));
    }
    Ok(())
}

/// Loads a driver for each virtio device.
pub(super) fn load_for_devices() -> io::Result<()> {
    if !Path::new(FOLDER).exists() {
        return Ok(());
    }
    for device in fs::read_dir("/sys/bus/virtio/devices")? {
        load_for(fs::read_to_string(device?.path().join("device"))?.trim_end())?;
    }
    Ok(())
}

/// Loads the modules that the file `drivers` lists for a purpose.
pub(super) fn load_for(purpose: &str) -> io::Result<()> {
    let read = |name| fs::read_to_string(Path::new(FOLDER).join(name));
    let Ok(drivers) = read("drivers") else { return Ok(()) };
    let (dependencies, command_line) = (read("modules.dep")?, fs::read_to_string("/proc/cmdline")?);
    for driver in drivers.lines().filter_map(|line| line.strip_prefix(purpose)?.strip_prefix(' ')) {
        let needs = dependencies.lines().find_map(|it| it.strip_prefix(driver)?.strip_prefix(':'));
        for file in needs.unwrap_or_default().split_whitespace().rev().chain([driver]) {
            context(load(file, &command_line), &format!("load {file}"))?;
        }
    }
    Ok(())
}

fn load(file: &str, command_line: &str) -> io::Result<()> {
    let name = file.trim_end_matches(".ko");
    if Path::new("/sys/module").join(name).join("initstate").exists() {
        return Ok(());
    }
    // The kernel leaves it to the loader to hand a module its words of the command line.
    let words = command_line.split_whitespace();
    let own: Vec<&str> = words.filter_map(|it| it.strip_prefix(name)?.strip_prefix('.')).collect();
    let module = File::open(Path::new(FOLDER).join(file))?;
    match rustix::system::finit_module(module, &CString::new(own.join(" "))?, 0) {
        Err(Errno::EXIST) => Ok(()),
        result => Ok(result?),
    }
}
