//! The packets between an adb server and a device: six little-endian words, then the payload.

use crate::{Refusal, length_field, take_front};

pub(crate) const MAX_PAYLOAD_BYTES: u32 = 1 << 20;
const HEADER_BYTES: usize = 24;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Packet {
    pub(crate) command: [u8; 4],
    pub(crate) arguments: [u32; 2],
    pub(crate) payload: Vec<u8>,
}

impl Packet {
    /// Takes one off the front of `bytes`, if all of it has arrived. The checksum is not checked:
    /// clients since Android 9 leave it zero.
    pub(crate) fn take(bytes: &mut Vec<u8>) -> Result<Option<Self>, Refusal> {
        let Some(header) = bytes.first_chunk::<HEADER_BYTES>() else { return Ok(None) };
        let [command, first, second, len, _, magic] = std::array::from_fn(|word| {
            u32::from_le_bytes(std::array::from_fn(|byte| header[4 * word + byte]))
        });
        if magic != !command || len > MAX_PAYLOAD_BYTES {
            return Err(Refusal::Malformed("packet header"));
        }
        Ok(take_front(bytes, HEADER_BYTES + len as usize).map(|mut whole| Self {
            command: command.to_le_bytes(),
            arguments: [first, second],
            payload: whole.split_off(HEADER_BYTES),
        }))
    }
}

pub(crate) fn write(out: &mut Vec<u8>, command: &[u8; 4], arguments: [u32; 2], payload: &[u8]) {
    let command = u32::from_le_bytes(*command);
    let checksum = payload.iter().map(|&byte| u32::from(byte)).fold(0, u32::wrapping_add);
    let words = [command, arguments[0], arguments[1], length_field(payload), checksum, !command];
    out.extend(words.into_iter().flat_map(u32::to_le_bytes));
    out.extend_from_slice(payload);
}
