//! Sends the host the files that a program has left for it.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use etalon_link::{ARTIFACTS_FOLDER, CHUNK_BYTES, ToHost};

use super::link::Link;
use super::system;

pub(super) fn send(link: &Link) -> io::Result<()> {
    system::kill_all();
    let mut folders = vec![PathBuf::new()];
    while let Some(folder) = folders.pop() {
        // The program may have taken the folder away.
        let entries = fs::read_dir(Path::new(ARTIFACTS_FOLDER).join(&folder));
        for entry in entries.into_iter().flatten().flatten() {
            let path = folder.join(entry.file_name());
            if entry.file_type()?.is_dir() {
                folders.push(path);
            } else if entry.path().is_file() {
                send_file(&File::open(entry.path())?, &path, link)?;
            }
        }
    }
    link.send(&ToHost::Collected)
}

fn send_file(file: &File, path: &Path, link: &Link) -> io::Result<()> {
    loop {
        let mut bytes = Vec::with_capacity(CHUNK_BYTES);
        let len = file.take(CHUNK_BYTES as u64).read_to_end(&mut bytes)?;
        link.send(&ToHost::Artifact { path: path.as_os_str().as_bytes().into(), bytes })?;
        if len < CHUNK_BYTES {
            return Ok(());
        }
    }
}
