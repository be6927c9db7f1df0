//! Keeps each finished case on disk, so that an interrupted run resumes.
//!
//! The file is a line with its format and then a line for each result, before which stand the
//! digests of the checker's files that it was the first to use. Its name is a hash of all else that
//! results depend on, so another suite or command starts afresh and spoils nothing. Format 1 had no
//! digests.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use serde::{Deserialize, Serialize};

use crate::identity::Digests;
use crate::report::ReportError;
use crate::score::CaseResult;

const HEADERS: [&str; 2] = ["{\"format\":1}\n", "{\"format\":2}\n"];
const PREFIX: &str = "unfinished-";

pub(crate) fn is_named_so(name: &OsStr) -> bool {
    name.to_string_lossy().starts_with(PREFIX)
}

#[derive(Serialize, Deserialize)]
struct Used {
    files: Digests,
}

/// What an earlier run has finished.
#[derive(Default)]
pub(crate) struct Finished {
    pub(crate) results: Vec<CaseResult>,
    pub(crate) files: Digests,
    /// How much of the file holds that.
    len: u64,
}

pub(crate) struct Checkpoint {
    path: PathBuf,
    file: File,
}

impl Checkpoint {
    /// Opens the checkpoint of a run, with what it already holds.
    pub(crate) fn open(folder: &Path, fingerprint: &str) -> Result<(Self, Finished), ReportError> {
        let path = folder.join(format!("{PREFIX}{fingerprint}.jsonl"));
        let open = || {
            fs::create_dir_all(folder)?;
            let file = File::options().read(true).append(true).create(true).open(&path)?;
            flock(&file, FlockOperation::NonBlockingLockExclusive).map_err(|error| match error
                .kind()
            {
                io::ErrorKind::WouldBlock => {
                    io::Error::other("the same validation is already running")
                }
                _ => error.into(),
            })?;
            Ok((read(&file)?, file))
        };
        let (finished, file) =
            open().map_err(|error| ReportError::Unwritable(path.clone(), error))?;
        let mut checkpoint = Self { path, file };
        checkpoint.cut(finished.len)?;
        Ok((checkpoint, finished))
    }

    /// The other runs that were left unfinished in its folder, with how many cases each has.
    pub(crate) fn others(&self) -> Vec<(PathBuf, usize)> {
        let entries = self.path.parent().and_then(|folder| fs::read_dir(folder).ok());
        let paths = entries.into_iter().flatten().flatten().map(|entry| entry.path());
        let paths =
            paths.filter(|path| *path != self.path && path.file_name().is_some_and(is_named_so));
        let count = |path: &Path| {
            let file = File::open(path).ok()?;
            // A shard that is still running holds its lock.
            flock(&file, FlockOperation::NonBlockingLockShared).ok()?;
            Some(read(&file).ok()?.results.len()).filter(|&count| count > 0)
        };
        paths
            .filter_map(|path| Some((count(&path)?, path)))
            .map(|(count, path)| (path, count))
            .collect()
    }

    /// Keeps only the file's first bytes. With none it starts afresh.
    pub(crate) fn cut(&mut self, len: u64) -> Result<(), ReportError> {
        let header = if len == 0 { HEADERS[1] } else { "" };
        self.file
            .set_len(len)
            .and_then(|()| self.file.write_all(header.as_bytes()))
            .map_err(|error| ReportError::Unwritable(self.path.clone(), error))
    }

    /// `files` are those that no earlier result has used.
    pub(crate) fn add(&mut self, files: &Digests, result: &CaseResult) -> Result<(), ReportError> {
        let mut write = || {
            let used =
                (!files.is_empty()).then(|| serde_json::to_string(&Used { files: files.clone() }));
            for line in used.into_iter().chain([serde_json::to_string(result)]) {
                self.file.write_all((line? + "\n").as_bytes())?;
            }
            Ok(())
        };
        write().map_err(|error| ReportError::Unwritable(self.path.clone(), error))
    }

    /// For when the results are safe elsewhere.
    pub(crate) fn discard(self) -> Result<(), ReportError> {
        fs::remove_file(&self.path).map_err(|error| ReportError::Unwritable(self.path, error))
    }
}

/// Reads up to the first line that is not whole.
fn read(file: &File) -> io::Result<Finished> {
    let (mut reader, mut line, mut finished) =
        (BufReader::new(file), Vec::new(), Finished::default());
    while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        if finished.len == 0 {
            if !HEADERS.iter().any(|header| line == header.as_bytes()) {
                break;
            }
        } else if let Ok(result) = serde_json::from_slice(&line) {
            finished.results.push(result);
        } else if let Ok(Used { files }) = serde_json::from_slice(&line) {
            finished.files.extend(files);
        } else {
            break;
        }
        finished.len += std::mem::take(&mut line).len() as u64;
    }
    Ok(finished)
}
