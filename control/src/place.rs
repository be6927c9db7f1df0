//! Where control sockets are kept unless the user names a path.

use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use rustix::process::geteuid;

fn folder() -> PathBuf {
    match std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|path| path.is_dir()) {
        Some(runtime) => runtime.join("etalon"),
        None => format!("/tmp/etalon-{}", geteuid().as_raw()).into(),
    }
}

/// The sockets there. A folder that another user could have filled is refused.
fn sockets(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let metadata = fs::symlink_metadata(folder)?;
    if !metadata.is_dir() || metadata.uid() != geteuid().as_raw() || metadata.mode() & 0o077 != 0 {
        let why = format!("{} is not a folder that only you can enter", folder.display());
        return Err(io::Error::new(ErrorKind::PermissionDenied, why));
    }
    let mut paths: Vec<PathBuf> = fs::read_dir(folder)?.flatten().map(|it| it.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "sock"));
    paths.sort();
    Ok(paths)
}

/// Whether this is a socket that a killed process left behind.
pub(crate) fn is_stale(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|metadata| metadata.file_type().is_socket())
        && UnixStream::connect(path).is_err_and(|it| it.kind() == ErrorKind::ConnectionRefused)
}

/// The path for this process's socket. It clears away those of processes that were killed.
pub fn new_socket_path() -> io::Result<PathBuf> {
    let folder = folder();
    DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
    for path in sockets(&folder)? {
        // A socket also refuses for the moment between being made and listening.
        let owner = Path::new("/proc").join(path.file_stem().unwrap_or_default());
        if !owner.exists() && is_stale(&path) {
            // Another device that is starting may have been quicker.
            let _ = fs::remove_file(path);
        }
    }
    Ok(folder.join(format!("{}.sock", std::process::id())))
}

/// The socket of the user's one running device, or else what to tell the user.
pub fn find_only_device() -> Result<PathBuf, String> {
    let mut paths = match sockets(&folder()) {
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.to_string()),
        paths => paths.unwrap_or_default(),
    };
    paths.retain(|path| !is_stale(path));
    match paths.as_slice() {
        [only] => Ok(only.clone()),
        [] => Err("no device is running: use `etalon start`, or name one with --control".into()),
        several => Err(several
            .iter()
            .fold("several devices are running; choose one:".into(), |text: String, path| {
                format!("{text}\n  --control {}", path.display())
            })),
    }
}
