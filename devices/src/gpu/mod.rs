//! virtio-gpu: one scan-out, the 2D commands, EDID, a cursor and blobs in guest memory.

mod backing;
mod commands;
mod device;
mod hotplug;
mod protocol;
mod resource;
mod scanout;
#[cfg(test)]
mod tests;

pub(crate) use device::Gpu;
