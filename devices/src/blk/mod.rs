//! virtio-blk: one disk, over storage that the host provides.

mod device;
mod protocol;
mod storage;
#[cfg(test)]
mod tests;

pub(crate) use device::{Blk, NAMES};
pub use storage::Storage;
