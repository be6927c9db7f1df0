//! How interrupts leave the bus, and notifications reach the board.

use std::io;

/// A device's number on the board, and one of its MSI-X vectors.
pub(crate) type Line = (usize, usize);

/// What a device interrupts the guest for.
#[derive(Clone, Copy)]
pub(crate) enum Cause {
    /// It has used this queue.
    Queue(usize),
    /// Its configuration has changed.
    Config,
}

/// The write that is an interrupt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Message {
    pub(crate) address_low: u32,
    pub(crate) address_high: u32,
    pub(crate) data: u32,
}

/// How interrupts reach the guest, and notifications the board.
pub(crate) trait Wiring {
    /// Says what a line sends from now on. It must be cheap when nothing changes.
    fn route(&mut self, line: Line, message: Message) -> io::Result<()>;

    /// Sends a routed line's message.
    fn signal(&mut self, line: Line) -> io::Result<()>;

    /// Tries to make writes to an address run the board without coming to the bus.
    fn add_doorbell(&mut self, address: u64) -> bool;

    fn remove_doorbell(&mut self, address: u64);
}
