//! The kernel's log and logcat: into files, and line by line to whoever watches the boot.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use etalon_devices::HvcPeer;
use etalon_images::android::Boot;

use crate::EngineError;

/// A guest could otherwise fill the host's disk.
const MAX_FILE_BYTES: usize = 1 << 30;
/// What a port may bring between two turns.
const MAX_PENDING_BYTES: usize = 16 << 20;
const MAX_LINE_BYTES: usize = 1000;
const LAST_LINES: usize = 25;

pub(crate) struct Logs {
    folder: Option<PathBuf>,
    pub(super) kernel: Log,
    pub(super) logcat: Log,
}

impl Logs {
    pub(crate) fn create(folder: Option<&Path>) -> Result<Self, EngineError> {
        let log = |name| {
            let create = |folder: &Path| {
                let path = folder.join(name);
                let file = fs::create_dir_all(folder).and_then(|()| File::create(&path));
                Ok::<_, EngineError>((file.map_err(cannot_write(&path))?, path))
            };
            folder.map(create).transpose().map(|file| Log { file, ..Log::default() })
        };
        Ok(Self {
            folder: folder.map(Into::into),
            kernel: log("kernel.log")?,
            logcat: log("logcat.log")?,
        })
    }

    /// Saves what the kernel is told.
    pub(super) fn note_boot(&self, boot: &Boot) -> Result<(), EngineError> {
        let Some(path) = self.folder.as_ref().map(|it| it.join("boot.txt")) else { return Ok(()) };
        fs::write(&path, format!("{}\n\n{}", boot.cmdline, boot.bootconfig))
            .map_err(cannot_write(&path))
    }

    /// The end of each log, for a message.
    pub(super) fn last_words(&self) -> String {
        let mut text = match self.kernel.last_lines() {
            Some(lines) => format!("The end of the kernel's log:\n{lines}"),
            None => "The kernel has printed nothing.".into(),
        };
        text.extend(self.logcat.last_lines().map(|lines| format!("\nThe end of logcat:\n{lines}")));
        text.extend(self.folder.as_ref().map(|it| format!("\nThe logs are in {}", it.display())));
        text
    }
}

fn cannot_write(path: &Path) -> impl FnOnce(io::Error) -> EngineError {
    |source| EngineError::Attachment { doing: format!("write {}", path.display()), source }
}

#[derive(Default)]
pub(super) struct Log {
    /// From the devices' thread, which must not wait for a file.
    pending: Arc<Mutex<Vec<u8>>>,
    file: Option<(File, PathBuf)>,
    file_bytes: usize,
    unfinished: Vec<u8>,
    last: VecDeque<String>,
}

impl Log {
    /// The far end of a port that feeds it.
    pub(super) fn peer(&self) -> HvcPeer {
        let pending = Arc::clone(&self.pending);
        HvcPeer::Log(Box::new(move |bytes| {
            let mut pending = pending.lock().unwrap_or_else(PoisonError::into_inner);
            let room = MAX_PENDING_BYTES - pending.len();
            pending.extend(&bytes[..bytes.len().min(room)]);
        }))
    }

    /// Takes in `bytes` and then what its port has brought, and gives the lines that they finish.
    pub(super) fn advance(&mut self, mut bytes: Vec<u8>) -> Result<Vec<String>, EngineError> {
        bytes.append(&mut self.pending.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some((file, path)) = self.file.as_mut().filter(|_| self.file_bytes < MAX_FILE_BYTES)
        {
            self.file_bytes += bytes.len();
            let note =
                if self.file_bytes < MAX_FILE_BYTES { "" } else { "\n[the rest is not kept]\n" };
            file.write_all(&[&bytes, note.as_bytes()].concat()).map_err(cannot_write(path))?;
        }
        let mut lines = Vec::new();
        for byte in bytes {
            if byte == b'\n' {
                lines.extend(printable(&std::mem::take(&mut self.unfinished)));
            } else if self.unfinished.len() < MAX_LINE_BYTES {
                self.unfinished.push(byte);
            }
        }
        self.last.extend(lines[lines.len().saturating_sub(LAST_LINES)..].iter().cloned());
        self.last.drain(..self.last.len().saturating_sub(LAST_LINES));
        Ok(lines)
    }

    fn last_lines(&self) -> Option<String> {
        let lines: Vec<_> = self.last.iter().cloned().chain(printable(&self.unfinished)).collect();
        (!lines.is_empty()).then(|| format!("  {}", lines.join("\n  ")))
    }
}

/// A line that is safe to show on a terminal, unless it is blank.
fn printable(line: &[u8]) -> Option<String> {
    Some(String::from_utf8_lossy(line).replace(char::is_control, "")).filter(|it| !it.is_empty())
}

#[cfg(test)]
mod tests {
    use super::{LAST_LINES, Log, MAX_LINE_BYTES};

    #[test]
    fn lines_are_whole_bounded_and_harmless_to_a_terminal() {
        let mut log = Log::default();
        assert!(log.advance(b"VIRTUAL_\x1b".into()).unwrap().is_empty());
        assert_eq!(log.advance(b"DEVICE\r\n\n".into()).unwrap(), ["VIRTUAL_DEVICE"]);
        log.advance([b"line\n".repeat(100), vec![b'x'; 1 << 20]].concat()).unwrap();
        let expected = "  line\n".repeat(LAST_LINES) + "  " + &"x".repeat(MAX_LINE_BYTES);
        assert_eq!(log.last_lines(), Some(expected));
    }
}
