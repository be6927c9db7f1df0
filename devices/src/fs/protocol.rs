//! The wire format of virtio-fs (virtio 1.3, section 5.11), which is FUSE's (`linux/fuse.h`).

use zerocopy::little_endian::{I32, U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(super) const TAG_BYTES: usize = 36;
pub(super) const ROOT_NODE: u64 = 1;
pub(super) const MAX_NAME_BYTES: u32 = 255;
pub(super) const BLOCK_BYTES: u32 = 4096;

/// The first with virtio-fs.
pub(super) const VERSION: [u32; 2] = [7, 31];
/// ASYNC_READ, MAX_PAGES and CACHE_SYMLINKS.
pub(super) const INIT_FLAGS: u32 = 1 | 1 << 22 | 1 << 23;

pub(super) const LOOKUP: u32 = 1;
pub(super) const GETATTR: u32 = 3;
pub(super) const READLINK: u32 = 5;
pub(super) const READ: u32 = 15;
pub(super) const STATFS: u32 = 17;
pub(super) const INIT: u32 = 26;
pub(super) const READDIR: u32 = 28;
pub(super) const DESTROY: u32 = 38;

/// Linux's error numbers.
#[derive(Clone, Copy)]
pub(super) enum Errno {
    NoEntry = 2,
    Io = 5,
    Access = 13,
    Invalid = 22,
    NotImplemented = 38,
}

#[derive(FromBytes)]
#[repr(C)]
pub(super) struct InHeader {
    _len: U32,
    pub(super) opcode: U32,
    pub(super) unique: U64,
    pub(super) node: U64,
    _caller: [U32; 4],
}

#[derive(IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct OutHeader {
    pub(super) len: U32,
    pub(super) error: I32,
    pub(super) unique: U64,
}

/// The start of a request to read a file or a folder.
#[derive(FromBytes)]
#[repr(C)]
pub(super) struct ReadIn {
    _handle: U64,
    pub(super) offset: U64,
    pub(super) size: U32,
}

#[derive(Default, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct InitOut {
    pub(super) version: [U32; 2],
    pub(super) max_readahead: U32,
    pub(super) flags: U32,
    pub(super) background_limits: [U16; 2],
    pub(super) max_write: U32,
    pub(super) time_granularity: U32,
    pub(super) max_pages: U16,
    pub(super) unused: [U16; 17],
}

#[derive(Default, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Attributes {
    pub(super) inode: U64,
    pub(super) size: U64,
    pub(super) blocks: U64,
    /// Of the last access, modification and change.
    pub(super) seconds: [U64; 3],
    pub(super) nanoseconds: [U32; 3],
    pub(super) mode: U32,
    pub(super) links: U32,
    pub(super) owner_and_device: [U32; 3],
    pub(super) block_bytes: U32,
    pub(super) flags: U32,
}

/// What stands before the attributes in the answer to a lookup.
#[derive(Default, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct EntryOut {
    pub(super) node: U64,
    pub(super) generation: U64,
    /// For how long the name and the attributes hold.
    pub(super) valid_seconds: [U64; 2],
    pub(super) valid_nanoseconds: [U32; 2],
}

#[derive(Default, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct StatfsOut {
    pub(super) counts: [U64; 5],
    pub(super) block_bytes: U32,
    pub(super) max_name_bytes: U32,
    pub(super) unused: [U32; 8],
}

/// The name follows, padded to a multiple of 8 bytes.
#[derive(IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct FolderEntry {
    pub(super) inode: U64,
    pub(super) next_offset: U64,
    pub(super) name_bytes: U32,
    /// Zero leaves it to a lookup.
    pub(super) kind: U32,
}
