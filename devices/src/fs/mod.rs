//! virtio-fs: a read-only tree of files that the host provides.

mod device;
mod protocol;
#[cfg(test)]
mod tests;

pub(crate) use device::Fs;
pub use device::{FileKind, FileStatus, FileSystem};
