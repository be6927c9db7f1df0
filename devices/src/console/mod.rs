//! virtio-console with named ports: plain byte streams between the lab and the guest.

mod device;
mod protocol;

pub(crate) use device::{Console, port_mut, port_names, reset_port};
