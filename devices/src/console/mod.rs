//! virtio-console with named ports: plain byte streams between the lab and the guest.

mod device;
mod protocol;

use std::collections::VecDeque;
use std::io;

pub(crate) use device::Console;

/// How much a port holds for a guest that does not read it, and takes from the guest at a time.
const MAX_BUFFERED_BYTES: usize = 8 << 20;

/// The host's end of a byte stream.
#[derive(Debug, Default)]
pub(crate) struct Port {
    to_guest: VecDeque<u8>,
    /// What the guest has written. The port's owner drains it.
    pub(crate) from_guest: Vec<u8>,
}

impl Port {
    /// Queues bytes, which wait until the guest has the port open.
    pub(crate) fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.to_guest.len() + bytes.len() > MAX_BUFFERED_BYTES {
            return Err(io::Error::other("the guest has stopped reading"));
        }
        self.to_guest.extend(bytes);
        Ok(())
    }
}
