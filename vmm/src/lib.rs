//! Engines that run a guest on the devices.
