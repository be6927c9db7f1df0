//! The wire format of section 5.7 of the virtio 1.3 specification.

use etalon_display::ChannelOrder;
use zerocopy::little_endian::{I32, U32, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, Unaligned};

pub(super) const CONTROL_QUEUE: usize = 0;
pub(super) const CURSOR_QUEUE: usize = 1;

pub(super) const FEATURE_EDID: u64 = 1 << 1;
pub(super) const FEATURE_RESOURCE_BLOB: u64 = 1 << 3;

pub(super) const GET_DISPLAY_INFO: u32 = 0x100;
pub(super) const RESOURCE_CREATE_2D: u32 = 0x101;
pub(super) const RESOURCE_UNREF: u32 = 0x102;
pub(super) const SET_SCANOUT: u32 = 0x103;
pub(super) const RESOURCE_FLUSH: u32 = 0x104;
pub(super) const TRANSFER_TO_HOST_2D: u32 = 0x105;
pub(super) const RESOURCE_ATTACH_BACKING: u32 = 0x106;
pub(super) const RESOURCE_DETACH_BACKING: u32 = 0x107;
pub(super) const GET_CAPSET_INFO: u32 = 0x108;
pub(super) const GET_CAPSET: u32 = 0x109;
pub(super) const GET_EDID: u32 = 0x10a;
pub(super) const RESOURCE_CREATE_BLOB: u32 = 0x10c;
pub(super) const SET_SCANOUT_BLOB: u32 = 0x10d;
pub(super) const UPDATE_CURSOR: u32 = 0x300;
pub(super) const MOVE_CURSOR: u32 = 0x301;

pub(super) const EVENT_DISPLAY: u32 = 1;

pub(super) const BLOB_MEMORY_GUEST: u32 = 1;
/// The resource ID that turns a scan-out or the cursor off.
pub(super) const NO_RESOURCE: u32 = 0;
pub(super) const CURSOR_SIZE: [u32; 2] = [64, 64];

const OK_NODATA: u32 = 0x1100;
const OK_DISPLAY_INFO: u32 = 0x1101;
const OK_EDID: u32 = 0x1104;
const FLAG_FENCE: u32 = 1;
const MAX_SCANOUTS: usize = 16;
const EDID_ROOM: usize = 1024;

/// A guest's mistake, as the status that answers it.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub(super) enum Refusal {
    Unspecified = 0x1200,
    OutOfMemory = 0x1201,
    InvalidScanoutId = 0x1202,
    InvalidResourceId = 0x1203,
    InvalidParameter = 0x1205,
}

/// The answer to a command that succeeded.
pub(super) enum Reply<'a> {
    Done,
    /// The size of each display that is plugged in.
    DisplayInfo(Vec<Option<[u32; 2]>>),
    Edid(&'a [u8]),
}

macro_rules! wire_structs {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
        #[repr(C)]
        pub(super) struct $name { $(pub(super) $field: $type),* }
    )*};
}

// Each command is a `Header`, then one of the others.
wire_structs! {
    Header { kind: U32, flags: U32, fence_id: U64, context_id: U32, ring_and_padding: U32 }
    Rect { x: U32, y: U32, width: U32, height: U32 }
    GetEdid { scanout_id: U32, padding: U32 }
    Create2d { resource_id: U32, format: U32, width: U32, height: U32 }
    OneResource { resource_id: U32, padding: U32 }
    SetScanout { rect: Rect, scanout_id: U32, resource_id: U32 }
    Flush { rect: Rect, resource_id: U32, padding: U32 }
    Transfer { rect: Rect, offset: U64, resource_id: U32, padding: U32 }
    AttachBacking { resource_id: U32, entry_count: U32 }
    MemoryEntry { address: U64, len: U32, padding: U32 }
    CreateBlob {
        resource_id: U32, memory: U32, flags: U32, entry_count: U32, blob_id: U64, size: U64,
    }
    SetScanoutBlob {
        scanout: SetScanout, width: U32, height: U32, format: U32, padding: U32,
        strides: [U32; 4], offsets: [U32; 4],
    }
    UpdateCursor {
        scanout_id: U32, position: [I32; 2], padding: U32,
        resource_id: U32, hot_spot: [U32; 2], more_padding: U32,
    }
    DisplayInfo { rect: Rect, enabled: U32, flags: U32 }
    Config { events_read: U32, events_clear: U32, scanout_count: U32, capset_count: U32 }
}

impl Header {
    pub(super) fn is_fenced(&self) -> bool {
        self.flags.get() & FLAG_FENCE != 0
    }

    /// The response to the command that this header began.
    pub(super) fn respond(&self, outcome: Result<Reply<'_>, Refusal>) -> Vec<u8> {
        let (kind, body) = match outcome {
            Ok(Reply::Done) => (OK_NODATA, Vec::new()),
            Ok(Reply::DisplayInfo(sizes_px)) => (OK_DISPLAY_INFO, display_info(&sizes_px)),
            Ok(Reply::Edid(edid)) => (OK_EDID, padded_edid(edid)),
            Err(refusal) => (refusal as u32, Vec::new()),
        };
        let mut header = Self { kind: kind.into(), ..Self::new_zeroed() };
        if self.is_fenced() {
            header.flags = FLAG_FENCE.into();
            (header.fence_id, header.context_id) = (self.fence_id, self.context_id);
        }
        [header.as_bytes(), &body].concat()
    }
}

fn display_info(sizes_px: &[Option<[u32; 2]>]) -> Vec<u8> {
    let mut scanouts = [DisplayInfo::new_zeroed(); MAX_SCANOUTS];
    for (scanout, size_px) in scanouts.iter_mut().zip(sizes_px) {
        let Some([width, height]) = *size_px else { continue };
        scanout.rect = Rect { width: width.into(), height: height.into(), ..Rect::new_zeroed() };
        scanout.enabled = 1.into();
    }
    scanouts.as_bytes().to_vec()
}

fn padded_edid(edid: &[u8]) -> Vec<u8> {
    // A 32-bit size and its padding read as one 64-bit number.
    let size = U64::new(edid.len() as u64);
    let mut body = [size.as_bytes(), edid].concat();
    body.resize(size_of::<U64>() + EDID_ROOM, 0);
    body
}

impl Rect {
    pub(super) fn size(&self) -> [u32; 2] {
        [self.width.get(), self.height.get()]
    }

    /// Whether two rectangles have a pixel in common.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let spans = |rect: &Self| {
            [(rect.x, rect.width), (rect.y, rect.height)]
                .map(|(start, len)| start.get()..start.get().saturating_add(len.get()))
        };
        spans(self).into_iter().zip(spans(other)).all(|(a, b)| a.start < b.end && b.start < a.end)
    }

    pub(super) fn check_within(&self, [width, height]: [u32; 2]) -> Result<(), Refusal> {
        let fits = |start: U32, len: U32, room| {
            start.get().checked_add(len.get()).is_some_and(|end| end <= room)
        };
        require(fits(self.x, self.width, width) && fits(self.y, self.height, height))
    }
}

/// Refuses a parameter unless `condition` holds.
pub(super) fn require(condition: bool) -> Result<(), Refusal> {
    condition.then_some(()).ok_or(Refusal::InvalidParameter)
}

/// The struct at the start of `bytes`, and what follows it.
pub(super) fn split<T: FromBytes>(bytes: &[u8]) -> Result<(T, &[u8]), Refusal> {
    T::read_from_prefix(bytes).map_err(|_| Refusal::Unspecified)
}

/// The struct at the start of `bytes`.
pub(super) fn parse<T: FromBytes>(bytes: &[u8]) -> Result<T, Refusal> {
    split(bytes).map(|(value, _)| value)
}

/// The byte order of a `virtio_gpu_formats` value. Each order has a format with alpha and one with
/// padding; they are alike here, as Linux gives its cursors, alpha and all, a format with padding.
pub(super) fn channel_order(format: U32) -> Result<ChannelOrder, Refusal> {
    match format.get() {
        1 | 2 => Ok(ChannelOrder::Bgra),
        3 | 4 => Ok(ChannelOrder::Argb),
        67 | 134 => Ok(ChannelOrder::Rgba),
        68 | 121 => Ok(ChannelOrder::Abgr),
        _ => Err(Refusal::InvalidParameter),
    }
}
