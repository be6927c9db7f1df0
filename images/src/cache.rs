//! Where the built guest is kept between runs.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use sha2::{Digest, Sha256};

use crate::{StockKernel, base};

pub(crate) const KERNEL_CONFIG: &str = include_str!("kernel.config");
/// Raise this when the way the kernel is built changes, so that cached kernels are rebuilt.
const KERNEL_LAYOUT_VERSION: u32 = 1;
const MANIFEST_FORMAT: &str = "format 1";

/// Why there is no guest to boot.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CacheError {
    /// The environment names no place for the cache.
    #[error("cannot tell where the cache is: set ETALON_CACHE, XDG_CACHE_HOME or HOME")]
    NoLocation,
    /// The guest was never built, or was built for another version of Etalon.
    #[error("{} holds no guest for this version of Etalon: run `etalon setup`", .0.display())]
    Missing(PathBuf),
    /// Debian's kernel was never downloaded.
    #[error("{} lacks Debian's kernel, which the kvm and qemu engines boot: run `etalon setup`", .0.display())]
    NoStockKernel(PathBuf),
    /// A file is not what was built.
    #[error("{} is damaged: run `etalon setup`", .0.display())]
    Damaged(PathBuf),
    /// A path cannot be read.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, io::Error),
}

/// The directory that holds what [`setup`](crate::setup()) builds.
#[derive(Debug, Clone)]
pub struct Cache {
    root: PathBuf,
}

impl Cache {
    /// `$ETALON_CACHE`, else `$XDG_CACHE_HOME/etalon`, else `~/.cache/etalon`.
    pub fn locate() -> Result<Cache, CacheError> {
        let variable = |name| std::env::var_os(name).filter(|v| !v.is_empty()).map(PathBuf::from);
        // The XDG specification has a relative path ignored.
        let xdg = variable("XDG_CACHE_HOME").filter(|path| path.is_absolute());
        let root = variable("ETALON_CACHE")
            .or_else(|| Some(xdg?.join("etalon")))
            .or_else(|| Some(variable("HOME")?.join(".cache/etalon")))
            .ok_or(CacheError::NoLocation)?;
        Cache::at(root)
    }

    /// The cache in a given directory, which need not exist yet.
    pub fn at(root: impl AsRef<Path>) -> Result<Cache, CacheError> {
        let root = root.as_ref();
        let root =
            std::path::absolute(root).map_err(|e| CacheError::Unreadable(root.to_owned(), e))?;
        Ok(Cache { root })
    }

    /// The cache's directory.
    pub fn path(&self) -> &Path {
        &self.root
    }

    /// The cached guest. Quick enough for every run, and creates nothing.
    pub fn guest(&self) -> Result<Guest, CacheError> {
        let (kernel, base) = (self.kernel(), self.base());
        let mut kernel_notes = kernel.notes(Check::Quick)?.into_iter();
        let shell = self.deferring_shell();
        shell.notes(Check::Quick)?;
        Ok(Guest {
            cache: self.clone(),
            deferring_shell: shell.file,
            kernel_version: kernel_notes.next().ok_or(CacheError::Damaged(kernel.manifest()))?,
            applets: base.notes(Check::Quick)?,
            kernel: kernel.file,
            base_archive: base.file,
        })
    }

    /// The kernel. Its notes are its version, then where its source came from.
    pub(crate) fn kernel(&self) -> Entry {
        let key = short_hash(format!("{KERNEL_LAYOUT_VERSION}\n{KERNEL_CONFIG}").as_bytes());
        self.entry(&format!("linux-{key}"), 0o755)
    }

    /// The base archive. Its notes are the names of its applets.
    pub(crate) fn base(&self) -> Entry {
        self.entry(&format!("base-{}.cpio", base::LAYOUT_VERSION), 0o644)
    }

    /// See [`base::deferring_shell`].
    pub(crate) fn deferring_shell(&self) -> Entry {
        self.entry(&format!("sh-{}", base::LAYOUT_VERSION), 0o644)
    }

    pub(crate) fn entry(&self, name: &str, mode: u32) -> Entry {
        Entry { root: self.root.clone(), file: self.root.join(name), mode }
    }
}

/// A kernel and the file system it starts from.
#[derive(Debug, Clone)]
pub struct Guest {
    cache: Cache,
    kernel: PathBuf,
    kernel_version: String,
    base_archive: PathBuf,
    applets: Vec<String>,
    pub(crate) deferring_shell: PathBuf,
}

impl Guest {
    /// The User Mode Linux executable.
    pub fn kernel(&self) -> &Path {
        &self.kernel
    }

    /// The kernel's version, such as `7.3.4`.
    pub fn kernel_version(&self) -> &str {
        &self.kernel_version
    }

    /// The first archive of the initrd: busybox, `/etc`, `/dev/console` and the mount points.
    pub fn base_archive(&self) -> &Path {
        &self.base_archive
    }

    /// Debian's kernel, which boots the same file system.
    pub fn stock_kernel(&self) -> Result<StockKernel, CacheError> {
        StockKernel::find(&self.cache, Check::Quick)
    }

    pub(crate) fn applets(&self) -> impl Iterator<Item = &std::ffi::OsStr> {
        self.applets.iter().map(AsRef::as_ref)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Check {
    /// Trusts a file that has not been written to since it was stored.
    Quick,
    Checksum,
}

/// A cached file. It counts only once its manifest is beside it, which lists the format, the size,
/// the SHA-256 and then notes, a line each.
pub(crate) struct Entry {
    root: PathBuf,
    pub(crate) file: PathBuf,
    mode: u32,
}

impl Entry {
    fn manifest(&self) -> PathBuf {
        self.file.with_extension("manifest")
    }

    /// The notes of an intact entry.
    pub(crate) fn notes(&self, check: Check) -> Result<Vec<String>, CacheError> {
        let failed = |path: &Path, error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => CacheError::Missing(self.root.clone()),
            io::ErrorKind::InvalidData => CacheError::Damaged(path.to_owned()),
            _ => CacheError::Unreadable(path.to_owned(), error),
        };
        let manifest = self.manifest();
        let text = fs::read_to_string(&manifest).map_err(|e| failed(&manifest, e))?;
        let lines: Vec<&str> = text.lines().collect();
        let [MANIFEST_FORMAT, size, checksum, notes @ .., "end"] = lines.as_slice() else {
            return Err(CacheError::Damaged(manifest));
        };
        let metadata = fs::metadata(&self.file).map_err(|e| failed(&self.file, e))?;
        let mut intact = size.parse() == Ok(metadata.len())
            && metadata.permissions().mode() & 0o100 >= self.mode & 0o100;
        if intact && (check == Check::Checksum || metadata.modified().ok() != Some(stored_time())) {
            intact = sha256(&fs::read(&self.file).map_err(|e| failed(&self.file, e))?) == *checksum;
        }
        if !intact {
            return Err(CacheError::Damaged(self.file.clone()));
        }
        Ok(notes.iter().map(|&note| note.to_owned()).collect())
    }

    /// The caller holds the cache's lock.
    pub(crate) fn store(&self, bytes: &[u8], notes: &[&str]) -> io::Result<()> {
        let (size, checksum, notes) = (bytes.len(), sha256(bytes), notes.join("\n"));
        let manifest = format!("{MANIFEST_FORMAT}\n{size}\n{checksum}\n{notes}\nend\n");
        // The old manifest must never vouch for the new file.
        self.replace(&self.manifest(), b"", 0o644)?;
        self.replace(&self.file, bytes, self.mode)?;
        self.replace(&self.manifest(), manifest.as_bytes(), 0o644)
    }

    fn replace(&self, path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
        let partial = self.root.join("partial");
        let mut file = File::create(&partial)?;
        file.write_all(bytes)?;
        file.set_permissions(Permissions::from_mode(mode))?;
        file.set_modified(stored_time())?;
        file.sync_all()?;
        fs::rename(partial, path)
    }
}

/// Stored files all get this modification time, so that any later write shows in a `stat`.
fn stored_time() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(1_700_000_000)
}

fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

pub(crate) fn short_hash(bytes: &[u8]) -> String {
    sha256(bytes)[..16].to_owned()
}
