//! What a guest's kernel, or the program that runs it, prints.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::pipe::PipeFlags;

const KEPT_BYTES: usize = 1 << 20;
const READS: usize = 16;
const READ_BYTES: usize = 4096;
const LAST_BYTES: usize = 4096;
const LAST_LINES: usize = 12;

/// The reading end of a pipe, and the end of what has come through it.
pub(crate) struct ConsoleLog {
    pipe: OwnedFd,
    kept: Vec<u8>,
    /// How much of `kept` has yet to be taken.
    new_len: usize,
}

impl ConsoleLog {
    /// The log and the end to write to. That never blocks, so that we cannot hold a guest up.
    pub(crate) fn open() -> io::Result<(Self, File)> {
        let (pipe, output) = rustix::pipe::pipe_with(PipeFlags::CLOEXEC | PipeFlags::NONBLOCK)?;
        Ok((Self { pipe, kept: Vec::new(), new_len: 0 }, output.into()))
    }

    /// Takes in what has been printed, and says whether more may come.
    pub(crate) fn read(&mut self) -> bool {
        let mut buffer = [0; READ_BYTES];
        // Bounded, as a guest could print without end.
        for _ in 0..READS {
            let len = match rustix::io::read(&self.pipe, &mut buffer) {
                Ok(0) => return false,
                Ok(len) => len,
                Err(_) => break,
            };
            self.kept.extend(&buffer[..len]);
            if self.kept.len() > 2 * KEPT_BYTES {
                self.kept.drain(..KEPT_BYTES);
            }
            self.new_len = self.kept.len().min(self.new_len + len);
        }
        true
    }

    /// Whether these words are among what the last [`Self::read`] can have brought.
    pub(crate) fn has_just_said(&self, words: &str) -> bool {
        let recent = &self.kept[self.kept.len().saturating_sub(READS * READ_BYTES + words.len())..];
        recent.windows(words.len()).any(|window| window == words.as_bytes())
    }

    pub(crate) fn take_new(&mut self) -> Vec<u8> {
        self.kept[self.kept.len() - std::mem::take(&mut self.new_len)..].to_vec()
    }

    /// The last lines, safe to show on a terminal.
    pub(crate) fn last_words(&self) -> String {
        let log = String::from_utf8_lossy(&self.kept[self.kept.len().saturating_sub(LAST_BYTES)..])
            .replace(|it: char| it.is_control() && it != '\n', "");
        let lines: Vec<&str> = log.trim().lines().collect();
        lines[lines.len().saturating_sub(LAST_LINES)..].join("\n")
    }
}

impl AsFd for ConsoleLog {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.pipe.as_fd()
    }
}
