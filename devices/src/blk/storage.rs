//! The host's side of a disk.

use std::io;

/// What holds a disk's bytes. The device asks only for whole sectors within [`Storage::size`].
pub trait Storage: Send {
    /// In bytes, a whole number of 512-byte sectors.
    fn size(&self) -> u64;
    /// Fills `buffer` from `offset` on.
    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
    /// Stores `bytes` from `offset` on.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;
}
