//! A byte stream between the lab and the guest, whatever device carries it.

use std::collections::VecDeque;
use std::io;

/// How much a port holds for a guest that does not read it, and takes from the guest at a time.
pub(crate) const MAX_BUFFERED_BYTES: usize = 8 << 20;

/// The host's end of a byte stream.
#[derive(Debug, Default)]
pub struct Port {
    /// What every boot of the guest gets first.
    greeting: Vec<u8>,
    /// Whether the guest has had any of it since the last reset.
    pub(crate) used: bool,
    pub(crate) to_guest: VecDeque<u8>,
    /// What the guest has written. The port's owner drains it.
    pub(crate) from_guest: Vec<u8>,
}

impl Port {
    pub(crate) fn with_greeting(greeting: Vec<u8>) -> Self {
        Self { to_guest: greeting.clone().into(), greeting, ..Self::default() }
    }

    /// Drops what was meant for an earlier boot, and says whether there was one.
    pub(crate) fn reset(&mut self) -> bool {
        let used = self.used;
        if used {
            *self = Self::with_greeting(std::mem::take(&mut self.greeting));
        }
        used
    }

    /// The start of what waits to go to the guest.
    pub fn outgoing(&self) -> &[u8] {
        self.to_guest.as_slices().0
    }

    /// So many bytes have gone to the guest.
    pub fn note_delivered(&mut self, len: usize) {
        self.to_guest.drain(..len);
        self.used |= len > 0;
    }

    /// Whether it takes more from the guest.
    pub fn has_room(&self) -> bool {
        self.from_guest.len() < MAX_BUFFERED_BYTES
    }

    /// Takes bytes that the guest has written.
    pub fn take_in(&mut self, bytes: &[u8]) {
        self.from_guest.extend(bytes);
    }

    /// Queues bytes, which wait until the guest has the port open.
    pub(crate) fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.to_guest.len() + bytes.len() > MAX_BUFFERED_BYTES {
            return Err(io::Error::other("the guest has stopped reading"));
        }
        self.to_guest.extend(bytes);
        Ok(())
    }
}
