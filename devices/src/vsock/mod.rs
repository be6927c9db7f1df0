//! virtio-vsock: stream sockets between the guest and the host, opened from either side.

mod connection;
mod device;
mod host;
mod protocol;
#[cfg(test)]
mod tests;

pub(crate) use device::Vsock;
pub use host::{VsockHost, VsockStream};
