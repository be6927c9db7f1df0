//! The wire format of virtio-blk (virtio 1.3, section 5.2).

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(super) const SECTOR_BYTES: u64 = 512;
pub(super) const ID_BYTES: usize = 20;

pub(super) const F_SIZE_MAX: u64 = 1 << 1;
pub(super) const F_SEG_MAX: u64 = 1 << 2;
pub(super) const F_FLUSH: u64 = 1 << 9;

pub(super) const READ: u32 = 0;
pub(super) const WRITE: u32 = 1;
pub(super) const FLUSH: u32 = 4;
pub(super) const GET_ID: u32 = 8;

/// The last byte of every reply.
#[derive(Clone, Copy)]
pub(super) enum Status {
    Ok = 0,
    IoError = 1,
    Unsupported = 2,
}

#[derive(IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Config {
    pub(super) sectors: U64,
    pub(super) max_segment_bytes: U32,
    pub(super) max_segments: U32,
}

#[derive(FromBytes)]
#[repr(C)]
pub(super) struct Header {
    pub(super) kind: U32,
    _priority: U32,
    pub(super) sector: U64,
}
