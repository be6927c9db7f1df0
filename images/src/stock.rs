//! Debian's own kernel, which the engines with a real processor boot.

use std::path::{Path, PathBuf};

use crate::cache::{Cache, CacheError, Check, Entry, short_hash};
use crate::setup::DRIVERS;

/// Raise this when the way the files are made changes, so that cached ones are made again.
const LAYOUT_VERSION: u32 = 1;

/// An unmodified Debian kernel, with the modules that the devices need.
#[derive(Debug, Clone)]
pub struct StockKernel {
    version: String,
    bz_image: PathBuf,
    elf: PathBuf,
    modules_archive: PathBuf,
}

impl StockKernel {
    pub(crate) fn find(cache: &Cache, check: Check) -> Result<Self, CacheError> {
        let [bz_image, elf, modules] = Self::entries(cache);
        let notes = |entry: &Entry| match entry.notes(check) {
            Err(CacheError::Missing(root)) => Err(CacheError::NoStockKernel(root)),
            notes => notes,
        };
        let version = notes(&bz_image)?;
        // A set-up that was cut short may have replaced only some of the three.
        if notes(&elf)? != version || notes(&modules)? != version {
            return Err(CacheError::Damaged(modules.file));
        }
        Ok(Self {
            version: version.concat(),
            bz_image: bz_image.file,
            elf: elf.file,
            modules_archive: modules.file,
        })
    }

    /// The bzImage, the ELF file and the modules. The note of each is the kernel's version.
    pub(crate) fn entries(cache: &Cache) -> [Entry; 3] {
        let key = short_hash(format!("{LAYOUT_VERSION}\n{DRIVERS:?}").as_bytes());
        ["vmlinuz", "vmlinux", "modules"]
            .map(|it| cache.entry(&format!("debian-{it}-{key}"), 0o644))
    }

    /// What `uname -r` says, such as `7.3.4+deb13-amd64`.
    pub fn version(&self) -> &str {
        &self.version
    }

    /// The kernel as Debian ships it.
    pub fn bz_image(&self) -> &Path {
        &self.bz_image
    }

    /// The ELF file that is compressed inside that. It boots sooner, through PVH.
    pub fn elf(&self) -> &Path {
        &self.elf
    }

    /// An archive for the initrd, which puts the modules in `/run/modules`.
    pub fn modules_archive(&self) -> &Path {
        &self.modules_archive
    }
}
