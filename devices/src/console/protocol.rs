//! The wire format of virtio-console (virtio 1.3, section 5.3).

use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(super) const F_MULTIPORT: u64 = 1 << 1;

pub(super) const CONTROL_TO_GUEST: usize = 2;
pub(super) const CONTROL_FROM_GUEST: usize = 3;

pub(super) const DEVICE_READY: u16 = 0;
pub(super) const DEVICE_ADD: u16 = 1;
pub(super) const PORT_READY: u16 = 3;
pub(super) const CONSOLE_PORT: u16 = 4;
pub(super) const PORT_OPEN: u16 = 6;
pub(super) const PORT_NAME: u16 = 7;

/// A port's queue towards the guest; the next one comes from it. The control pair follows port 0's.
pub(super) fn queue_to_guest(port: usize) -> usize {
    if port == 0 { 0 } else { 2 * port + 2 }
}

#[derive(IntoBytes, Immutable, Default)]
#[repr(C)]
pub(super) struct Config {
    pub(super) columns: U16,
    pub(super) rows: U16,
    pub(super) max_ports: U32,
    pub(super) emergency_write: U32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Control {
    pub(super) port: U32,
    pub(super) event: U16,
    pub(super) value: U16,
}
