//! The agent's end of the port to the host.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::sync::{Arc, Mutex, PoisonError};

use etalon_link::{AGENT_PORT, ToHost};

use super::system;

/// Sends whole messages, from any thread.
#[derive(Clone)]
pub(super) struct Link(Arc<Mutex<File>>);

impl Link {
    /// The sending half, and the stream of the host's messages.
    pub(super) fn open() -> io::Result<(Self, BufReader<File>)> {
        let port = system::open_port(AGENT_PORT)?;
        Ok((Self(Arc::new(Mutex::new(port.try_clone()?))), BufReader::new(port)))
    }

    pub(super) fn send(&self, message: &ToHost) -> io::Result<()> {
        let frame = etalon_link::encode(message)?;
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(&frame)
    }
}
