//! virtio-snd: PCM streams and jacks.

mod device;
mod protocol;
mod stream;
#[cfg(test)]
mod tests;

pub(crate) use device::Sound;
