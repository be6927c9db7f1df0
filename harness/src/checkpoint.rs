//! Keeps each finished case on disk, so that an interrupted run resumes.
//!
//! The file is a line with its format and then a result a line. Its name is a hash of everything
//! that results depend on, so a changed checker or suite starts afresh and spoils nothing.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};

use crate::{CaseResult, ReportError};

const HEADER: &str = "{\"format\":1}\n";
const PREFIX: &str = "unfinished-";

pub(crate) fn is_named_so(name: &OsStr) -> bool {
    name.to_string_lossy().starts_with(PREFIX)
}

pub(crate) struct Checkpoint {
    path: PathBuf,
    file: File,
}

impl Checkpoint {
    /// Opens the checkpoint of a run, with the results that it already holds.
    pub(crate) fn open(
        folder: &Path,
        fingerprint: &str,
    ) -> Result<(Self, Vec<CaseResult>), ReportError> {
        let path = folder.join(format!("{PREFIX}{fingerprint}.jsonl"));
        match fs::create_dir_all(folder).and_then(|()| recover(&path)) {
            Ok((file, results)) => Ok((Self { path, file }, results)),
            Err(error) => Err(ReportError::Unwritable(path, error)),
        }
    }

    pub(crate) fn add(&mut self, result: &CaseResult) -> Result<(), ReportError> {
        let line = serde_json::to_string(result).map_err(io::Error::from);
        line.and_then(|line| self.file.write_all((line + "\n").as_bytes()))
            .map_err(|error| ReportError::Unwritable(self.path.clone(), error))
    }

    /// For when the results are safe elsewhere.
    pub(crate) fn discard(self) -> Result<(), ReportError> {
        fs::remove_file(&self.path).map_err(|error| ReportError::Unwritable(self.path, error))
    }
}

/// Reads up to the first line that is not whole, and cuts the file there.
fn recover(path: &Path) -> io::Result<(File, Vec<CaseResult>)> {
    let mut file = File::options().read(true).append(true).create(true).open(path)?;
    flock(&file, FlockOperation::NonBlockingLockExclusive).map_err(|error| match error.kind() {
        io::ErrorKind::WouldBlock => io::Error::other("the same validation is already running"),
        _ => error.into(),
    })?;
    let (mut reader, mut line) = (BufReader::new(&file), Vec::new());
    let (mut results, mut good_len) = (Vec::new(), 0);
    while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        match serde_json::from_slice(&line) {
            Ok(result) if good_len > 0 => results.push(result),
            _ if good_len == 0 && line == HEADER.as_bytes() => {}
            _ => break,
        }
        good_len += std::mem::take(&mut line).len() as u64;
    }
    file.set_len(good_len)?;
    if good_len == 0 {
        file.write_all(HEADER.as_bytes())?;
    }
    Ok((file, results))
}
