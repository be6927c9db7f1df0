//! The wire format of virtio-vsock (virtio 1.3, section 5.10).

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(super) const TO_GUEST: usize = 0;
pub(super) const FROM_GUEST: usize = 1;

pub(super) const HOST_CID: u64 = 2;
pub(super) const GUEST_CID: u64 = 3;
pub(super) const STREAM: u16 = 1;

pub(super) const REQUEST: u16 = 1;
pub(super) const RESPONSE: u16 = 2;
pub(super) const RESET: u16 = 3;
pub(super) const SHUTDOWN: u16 = 4;
pub(super) const DATA: u16 = 5;
pub(super) const CREDIT_UPDATE: u16 = 6;
pub(super) const CREDIT_REQUEST: u16 = 7;

pub(super) const NO_MORE_RECEIVING: u32 = 1;
pub(super) const NO_MORE_SENDING: u32 = 2;
pub(super) const CLOSED: u32 = NO_MORE_RECEIVING | NO_MORE_SENDING;

#[derive(FromBytes, IntoBytes, Immutable, Default)]
#[repr(C)]
pub(super) struct Header {
    pub(super) source_cid: U64,
    pub(super) destination_cid: U64,
    pub(super) source_port: U32,
    pub(super) destination_port: U32,
    pub(super) len: U32,
    pub(super) socket_type: U16,
    pub(super) operation: U16,
    pub(super) flags: U32,
    /// The sender's room for what it receives.
    pub(super) buffer_bytes: U32,
    /// How much the sender has ever taken out of that room. It wraps.
    pub(super) forwarded_bytes: U32,
}

/// What tells one connection from another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ports {
    pub(super) host: u32,
    pub(super) guest: u32,
}

impl Ports {
    /// The header of a packet to the guest.
    pub(super) fn header(self, operation: u16) -> Header {
        Header {
            source_cid: HOST_CID.into(),
            destination_cid: GUEST_CID.into(),
            source_port: self.host.into(),
            destination_port: self.guest.into(),
            socket_type: STREAM.into(),
            operation: operation.into(),
            ..Header::default()
        }
    }
}
