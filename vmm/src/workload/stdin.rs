//! The host's standard input, in chunks that do not depend on how its writer was scheduled.

use std::io;
use std::os::fd::BorrowedFd;
use std::time::Duration;

use etalon_link::{CHUNK_BYTES, ToGuest};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// A pipe that has been silent for this long is taken to be waiting for an answer.
const PATIENCE: Duration = Duration::from_millis(100);

pub(super) struct Stdin<'a> {
    pub(super) fd: Option<BorrowedFd<'a>>,
    /// Whether the last chunk was full, so that more is probably on its way.
    streaming: bool,
}

impl<'a> Stdin<'a> {
    pub(super) fn new(fd: Option<BorrowedFd<'a>>) -> Self {
        Self { fd, streaming: false }
    }

    /// The next message for the agent, or nothing if there is no input now.
    pub(super) fn next(&mut self) -> io::Result<Option<ToGuest>> {
        let mut chunk = Vec::new();
        let mut wait = if std::mem::take(&mut self.streaming) { PATIENCE } else { Duration::ZERO };
        while let Some(fd) = self.fd.filter(|_| chunk.len() < CHUNK_BYTES) {
            if !readable(fd, wait)? {
                return Ok((!chunk.is_empty()).then_some(ToGuest::Stdin(chunk)));
            }
            let mut buffer = vec![0; CHUNK_BYTES - chunk.len()];
            match rustix::io::read(fd, &mut buffer) {
                // A write-only descriptor is what nohup leaves as standard input.
                Ok(0) | Err(Errno::BADF) => self.fd = None,
                Ok(len) => chunk.extend(&buffer[..len]),
                Err(Errno::INTR | Errno::AGAIN) => {}
                Err(error) => return Err(error.into()),
            }
            wait = if rustix::termios::isatty(fd) { Duration::ZERO } else { PATIENCE };
        }
        self.streaming = true;
        Ok(Some(if chunk.is_empty() { ToGuest::StdinEnd } else { ToGuest::Stdin(chunk) }))
    }
}

fn readable(fd: BorrowedFd<'_>, wait: Duration) -> io::Result<bool> {
    let timeout = Timespec::try_from(wait).map_err(io::Error::other)?;
    Ok(rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(&fd, PollFlags::IN)], Some(&timeout)))?
        > 0)
}
