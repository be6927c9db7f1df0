//! The wire format of section 5.14 of the virtio specification.

use etalon_profile::{Audio, SampleFormat};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(super) const CONTROL_QUEUE: usize = 0;
pub(super) const EVENT_QUEUE: usize = 1;
pub(super) const TX_QUEUE: usize = 2;
pub(super) const RX_QUEUE: usize = 3;

pub(super) const JACK_INFO: u32 = 1;
pub(super) const PCM_INFO: u32 = 0x100;
pub(super) const PCM_SET_PARAMS: u32 = 0x101;
pub(super) const PCM_PREPARE: u32 = 0x102;
pub(super) const PCM_RELEASE: u32 = 0x103;
pub(super) const PCM_START: u32 = 0x104;
pub(super) const PCM_STOP: u32 = 0x105;

pub(super) const EVENT_JACK_CONNECTED: u32 = 0x1000;
pub(super) const EVENT_JACK_DISCONNECTED: u32 = 0x1001;
pub(super) const EVENT_XRUN: u32 = 0x1101;

pub(super) const FEATURE_XRUN_EVENTS: u32 = 1 << 4;

pub(super) const OK: u32 = 0x8000;

/// The statuses other than OK.
#[derive(Clone, Copy, Debug)]
pub(super) enum Refusal {
    BadMessage = 0x8001,
    NotSupported = 0x8002,
    IoError = 0x8003,
}

/// The stream's number before a buffer, and the status and latency after it.
pub(super) const TRANSFER_HEADER_BYTES: usize = 4;
pub(super) const TRANSFER_STATUS_BYTES: usize = 8;

/// Fields of 32 bits, which is all that most messages are.
pub(super) fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub(super) fn word(bytes: &[u8], index: usize) -> Result<u32, Refusal> {
    let word = bytes.get(4 * index..).and_then(<[u8]>::first_chunk);
    word.map(|&word| u32::from_le_bytes(word)).ok_or(Refusal::BadMessage)
}

pub(super) fn format_code(format: SampleFormat) -> u8 {
    match format {
        SampleFormat::U8 => 4,
        SampleFormat::S16 => 5,
        SampleFormat::S24 => 15,
        SampleFormat::S32 => 17,
        SampleFormat::Float => 19,
    }
}

/// Code 0 is 5512 Hz, which no profile has.
pub(super) fn rate_code(rate_hz: u32) -> u8 {
    (1..).zip(Audio::RATES_HZ).find(|&(_, known)| known == rate_hz).map_or(0, |(code, _)| code)
}

#[derive(IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct PcmInfo {
    pub(super) node: U32,
    pub(super) features: U32,
    pub(super) formats: U64,
    pub(super) rates: U64,
    pub(super) direction: u8,
    pub(super) min_channels: u8,
    pub(super) max_channels: u8,
    pub(super) padding: [u8; 5],
}

#[derive(FromBytes)]
#[repr(C)]
pub(super) struct SetParams {
    _header: [U32; 2],
    pub(super) buffer_bytes: U32,
    pub(super) period_bytes: U32,
    pub(super) features: U32,
    pub(super) channels: u8,
    pub(super) format: u8,
    pub(super) rate: u8,
    _padding: u8,
}

/// `kind` is the default device of a High Definition Audio pin.
pub(super) fn jack_info(node: u32, kind: u32, connected: bool) -> Vec<u8> {
    const PRESENCE_DETECT: u32 = 1 << 2;
    words(&[node, 0, kind << 20, PRESENCE_DETECT, connected.into(), 0])
}
