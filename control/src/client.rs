//! The asking end.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use crate::message::Reply;
use crate::{Answer, Refusal, Request};

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    /// Nothing listens there, or it is somebody else's.
    #[error("cannot reach a device at {}: {}", .0.display(), .1)]
    Unreachable(PathBuf, io::Error),
    /// The connection ended.
    #[error("the device has stopped")]
    Stopped,
    /// The other end does not keep to the protocol.
    #[error("the device's reply cannot be read: {0}")]
    Garbled(String),
    /// The device would not do it.
    #[error(transparent)]
    Refused(#[from] Refusal),
}

impl From<io::Error> for ClientError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => Self::Stopped,
            _ => Self::Garbled(error.to_string()),
        }
    }
}

/// A connection to a running device.
pub struct Client(BufReader<UnixStream>);

impl Client {
    /// Connects to a control socket.
    pub fn connect(path: &Path) -> Result<Self, ClientError> {
        let stream = UnixStream::connect(path)
            .map_err(|error| ClientError::Unreachable(path.to_owned(), error))?;
        Ok(Self(BufReader::new(stream)))
    }

    /// Sends a request and waits for its answer.
    pub fn ask(&mut self, request: &Request) -> Result<Answer, ClientError> {
        // A device that has hung up may have said why, and otherwise reading fails too.
        let _ = self.0.get_mut().write_all(request.to_line().as_bytes());
        let mut line = String::new();
        self.0.read_line(&mut line)?;
        if !line.ends_with('\n') {
            return Err(ClientError::Stopped);
        }
        let reply = Reply::from_line(&line).map_err(ClientError::Garbled)?;
        if let Some(why) = reply.error {
            return Err(Refusal(why).into());
        }
        let mut bytes = Vec::new();
        if (&mut self.0).take(reply.bytes).read_to_end(&mut bytes)? as u64 != reply.bytes {
            return Err(ClientError::Stopped);
        }
        Ok(Answer { result: reply.result, bytes })
    }
}
