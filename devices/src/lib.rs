//! Virtio devices that do no I/O and read no clock.
