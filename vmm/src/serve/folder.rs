//! Where the sockets of `etalon serve` are.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};

use rustix::fs::FlockOperation;

use crate::EngineError;
use crate::error::Doing;
use crate::socket::listen_unnamed;

/// The path by which the user's other processes reach one of our descriptors.
pub(super) fn public_path(fd: &impl AsRawFd) -> String {
    format!("/proc/{}/fd/{}", std::process::id(), fd.as_raw_fd())
}

/// Dropping it removes the sockets.
pub(super) enum SocketFolder {
    /// Nothing is left of these, however we end.
    Unnamed(Vec<OwnedFd>),
    Named {
        path: PathBuf,
        sockets: Vec<PathBuf>,
        _lock: File,
    },
}

impl SocketFolder {
    pub(super) fn new(path: Option<&Path>) -> Result<Self, EngineError> {
        let Some(path) = path else { return Ok(Self::Unnamed(Vec::new())) };
        let open = || {
            fs::create_dir_all(path)?;
            let lock = File::open(path)?;
            rustix::fs::flock(&lock, FlockOperation::NonBlockingLockExclusive)
                .map_err(|_| io::Error::other("another `etalon serve` is using it"))?;
            Ok(Self::Named { path: std::path::absolute(path)?, sockets: Vec::new(), _lock: lock })
        };
        open().map_err(|source| EngineError::Socket(path.to_owned(), source))
    }

    pub(super) fn listen(&mut self, name: &str) -> Result<(UnixListener, String), EngineError> {
        match self {
            Self::Unnamed(handles) => {
                let (listener, handle) =
                    listen_unnamed(1).doing("create sockets in TMPDIR")?.remove(0);
                let path = public_path(&handle);
                handles.push(handle);
                Ok((listener, path))
            }
            Self::Named { path, sockets, .. } => {
                let path = path.join(format!("{name}.sock"));
                let bound =
                    bind(&path).map_err(|source| EngineError::Socket(path.clone(), source))?;
                sockets.push(path);
                Ok(bound)
            }
        }
    }
}

fn bind(path: &Path) -> io::Result<(UnixListener, String)> {
    let text = path.to_str().ok_or_else(|| io::Error::other("the path is not UTF-8"))?;
    // The folder is locked, so a socket here was left by a server that was killed.
    match path.symlink_metadata() {
        Ok(found) if found.file_type().is_socket() => fs::remove_file(path)?,
        Ok(_) => {
            return Err(io::Error::new(ErrorKind::AlreadyExists, "another file has this name"));
        }
        Err(_) => {}
    }
    Ok((UnixListener::bind(path)?, text.to_owned()))
}

impl Drop for SocketFolder {
    fn drop(&mut self) {
        if let Self::Named { sockets, .. } = self {
            sockets.iter().for_each(|socket| drop(fs::remove_file(socket)));
        }
    }
}
