//! What the host provides for the sockets.

use std::io::{Read, Write};

/// The host's side of the sockets. No call blocks.
pub trait VsockHost: Send {
    /// Whether a stream may have become readable, or a caller arrived, since the last call.
    fn has_news(&mut self) -> bool;
    /// The guest calls a port of the host. Nothing, if nobody listens there.
    fn connect(&mut self, port: u32) -> Option<Box<dyn VsockStream>>;
    /// The next caller from the host, and the guest's port that it calls.
    fn accept(&mut self) -> Option<(u32, Box<dyn VsockStream>)>;
}

/// The host's end of one connection. It answers `WouldBlock` rather than wait.
pub trait VsockStream: Read + Write + Send {
    /// What a caller from the host is told once the guest accepts it as `host_port`.
    fn greeting(&self, host_port: u32) -> Vec<u8>;
    /// The guest will send no more.
    fn close_write(&mut self);
}
