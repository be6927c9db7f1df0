//! Gives a guest's file system requests their answers from the host's disk.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use etalon_images::{Share, SharedFile};
use etalon_vmm::{FileKind, FileStatus, FileSystem};

use crate::identity::Ledger;

/// The first failure to read a shared file that was the host's fault.
pub(crate) type Fault = Arc<OnceLock<(PathBuf, String)>>;

pub(crate) struct HostFiles {
    share: Share,
    ledger: Ledger,
    fault: Fault,
    /// The file that was read last, as most are read in several parts.
    open: Option<(PathBuf, Contents)>,
}

enum Contents {
    Host(File),
    Made(Arc<std::borrow::Cow<'static, [u8]>>),
}

impl HostFiles {
    pub(crate) fn new(share: Share, ledger: Ledger, fault: Fault) -> Self {
        Self { share, ledger, fault, open: None }
    }

    fn blame<T>(&self, path: &Path, result: io::Result<T>) -> io::Result<T> {
        let is_ordinary = |kind| matches!(kind, ErrorKind::NotFound | ErrorKind::PermissionDenied);
        if let Some(error) = result.as_ref().err().filter(|error| !is_ordinary(error.kind())) {
            self.fault.get_or_init(|| (path.into(), error.to_string()));
        }
        result
    }

    fn read_open(&mut self, file: &Path, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        let contents = match self.open.take().filter(|(path, _)| path == file) {
            Some((_, contents)) => contents,
            None => match self.share.look_up(file)? {
                Some(SharedFile::Made(bytes)) => Contents::Made(bytes),
                Some(SharedFile::Host { .. }) => Contents::Host(File::open(file)?),
                _ => return Err(ErrorKind::NotFound.into()),
            },
        };
        match &self.open.insert((file.into(), contents)).1 {
            Contents::Made(bytes) => {
                let rest = usize::try_from(offset).ok().and_then(|offset| bytes.get(offset..));
                Ok(rest.map_or(&[][..], |rest| &rest[..len.min(rest.len())]).into())
            }
            Contents::Host(file) => {
                // An offset that no file has is the guest's doing, and no fault of the host.
                let left = file.metadata()?.len().saturating_sub(offset);
                let mut bytes = vec![0; len.min(left.try_into().unwrap_or(len))];
                file.read_exact_at(&mut bytes, offset)?;
                Ok(bytes)
            }
        }
    }
}

impl FileSystem for HostFiles {
    fn status(&mut self, path: &Path) -> io::Result<FileStatus> {
        let found = self.share.look_up(path);
        let mut modified = Duration::ZERO;
        let (kind, permissions) = match self.blame(path, found)? {
            None => {
                if path.parent().is_some_and(|folder| self.share.mirrors(folder)) {
                    self.ledger.note_if_absent(path);
                }
                return Err(ErrorKind::NotFound.into());
            }
            Some(SharedFile::Folder) if path == Path::new("/tmp") => (FileKind::Folder, 0o1777),
            Some(SharedFile::Folder) => (FileKind::Folder, 0o755),
            Some(SharedFile::Made(bytes)) => (FileKind::File(bytes.len() as u64), 0o755),
            Some(SharedFile::Link(target)) => {
                self.ledger.note(path);
                (FileKind::Link(target), 0o777)
            }
            Some(SharedFile::Host { is_executable }) => {
                self.ledger.note(path);
                let file = self.blame(path, path.metadata())?;
                // Python's byte code holds for a source file only with its true time.
                modified =
                    file.modified()?.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
                (FileKind::File(file.len()), if is_executable { 0o755 } else { 0o644 })
            }
        };
        Ok(FileStatus { kind, permissions, modified })
    }

    fn list(&mut self, folder: &Path) -> io::Result<Vec<OsString>> {
        if self.share.mirrors(folder) {
            self.ledger.note(folder);
        }
        self.blame(folder, self.share.list(folder))
    }

    fn read(&mut self, file: &Path, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        let bytes = self.read_open(file, offset, len);
        self.blame(file, bytes)
    }
}
