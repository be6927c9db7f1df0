//! Builds the guest into the cache.

mod apt;
mod error;
mod kernel;
mod packages;
mod runner;
mod source;
mod stock;
mod version;
mod workspace;

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::process::Command;

use rustix::fs::{FlockOperation, flock};

use crate::base;
use crate::cache::{Cache, Check, Guest};
use error::At;
pub use error::SetupError;
pub use packages::missing_packages;
use runner::Runner;
use source::Source;
pub(crate) use stock::DRIVERS;
pub use stock::setup_stock_kernel;

/// How to set up.
#[derive(Debug, Clone, Default)]
pub struct SetupOptions {
    /// A kernel source tree, tarball or `linux-source` package to use instead of the apt mirror's.
    /// It is only read. A cached kernel that came from anywhere else is built again.
    pub kernel_source: Option<PathBuf>,
}

/// Builds whatever part of the guest the cache lacks, passing `progress` a line at a time.
///
/// It may be killed at any moment, and then resumes. A second set-up waits for the first.
pub fn setup(
    cache: &Cache,
    options: &SetupOptions,
    progress: &mut dyn FnMut(&str),
) -> Result<Guest, SetupError> {
    let source = Source::new(options.kernel_source.as_deref())?;
    if has_kernel(cache, &source) && has_base(cache) {
        return Ok(cache.guest()?);
    }
    let mut missing = missing_packages();
    if has_kernel(cache, &source) {
        missing.retain(|&package| package == packages::BUSYBOX_PACKAGE);
    }
    if !missing.is_empty() {
        return Err(SetupError::MissingPackages(missing));
    }

    // Another set-up may have done the work by the time the lock is ours.
    let lock = lock(cache, progress)?;
    if !has_base(cache) {
        progress("packing the base file system");
        build_base(cache)?;
    }
    if !has_kernel(cache, &source) {
        let mut runner = Runner::new(lock, cache.path().join("setup.log"), progress)?;
        kernel::build(&mut runner, cache, &source)?;
    }
    Ok(cache.guest()?)
}

fn has_kernel(cache: &Cache, source: &Source) -> bool {
    cache.kernel().notes(Check::Checksum).is_ok_and(|notes| {
        matches!(source, Source::Mirror) || notes.get(1) == Some(&source.origin())
    })
}

fn has_base(cache: &Cache) -> bool {
    [cache.base(), cache.deferring_shell()].iter().all(|e| e.notes(Check::Checksum).is_ok())
}

fn lock(cache: &Cache, progress: &mut dyn FnMut(&str)) -> Result<File, SetupError> {
    fs::create_dir_all(cache.path()).at(cache.path())?;
    let path = cache.path().join("setup.lock");
    let file = File::create(&path).at(&path)?;
    if flock(&file, FlockOperation::NonBlockingLockExclusive).is_err() {
        progress("waiting for another `etalon setup` to finish");
        let wait = || flock(&file, FlockOperation::LockExclusive);
        rustix::io::retry_on_intr(wait).map_err(io::Error::from).at(&path)?;
    }
    Ok(file)
}

fn build_base(cache: &Cache) -> Result<(), SetupError> {
    let (path, busybox) = packages::static_busybox()
        .ok_or_else(|| SetupError::MissingPackages(vec![packages::BUSYBOX_PACKAGE]))?;
    let list = runner::ask(Command::new(&path).arg("--list"))?;
    let applets: Vec<_> = list.lines().collect();
    let shell = base::deferring_shell(&busybox, &applets);
    let shell = shell.ok_or_else(|| io::Error::other("its table of applets was not found"));
    cache.deferring_shell().store(&shell.at(path)?, &[]).at(cache.path())?;
    cache.base().store(&base::archive(busybox, &applets)?, &applets).at(cache.path())
}
