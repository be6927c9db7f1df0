//! How each service divides the bytes of its stream.

use std::collections::VecDeque;

use etalon_link::{CHUNK_BYTES, Exit, FromStream, ToStream};

use crate::packet::MAX_PAYLOAD_BYTES;
use crate::{Refusal, length_field};

const STDIN: u8 = 0;
const STDOUT: u8 = 1;
const STDERR: u8 = 2;
const EXIT: u8 = 3;
const CLOSE_STDIN: u8 = 4;
const WINDOW_SIZE: u8 = 5;

const MAX_FILE_DATA_BYTES: u32 = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    /// Bare bytes.
    Plain,
    /// The second shell protocol: a kind, a length and a payload.
    Shell,
    /// Requests to the file service: four letters, a length and a payload.
    Files,
}

impl Framing {
    /// Moves all that is whole from the front of `bytes` to `inputs`.
    pub(crate) fn decode(
        self,
        bytes: &mut Vec<u8>,
        inputs: &mut VecDeque<ToStream>,
    ) -> Result<(), Refusal> {
        // To move the rest up after each packet would take seconds for a megabyte of short ones.
        let rest = &mut bytes.as_slice();
        match self {
            Self::Plain => inputs.extend(chunks(std::mem::take(rest))),
            Self::Shell => {
                while let Some(packet) = shell_packet(rest)? {
                    match (packet[0], &packet[5..]) {
                        (STDIN, data) => inputs.extend(chunks(data)),
                        (CLOSE_STDIN, _) => inputs.push_back(ToStream::InputEnd),
                        (WINDOW_SIZE, text) => inputs.extend(window(text).map(ToStream::Resize)),
                        _ => {}
                    }
                }
            }
            Self::Files => {
                while let Some(request) = file_request(rest)? {
                    inputs.push_back(ToStream::Input(request.into()));
                }
            }
        }
        let used = bytes.len() - rest.len();
        bytes.drain(..used);
        Ok(())
    }

    /// Appends what the client is to get of a message.
    pub(crate) fn encode(self, message: &FromStream, out: &mut Vec<u8>) {
        let (kind, payload): (u8, &[u8]) = match message {
            FromStream::Output(bytes) => (STDOUT, bytes),
            FromStream::Errors(bytes) => (STDERR, bytes),
            FromStream::Ended(Exit::Status(status)) => (EXIT, &[*status]),
            FromStream::Ended(Exit::Signal(signal)) => (EXIT, &[0x80 | signal]),
            FromStream::InputWanted => return,
        };
        if self == Self::Shell {
            out.push(kind);
            out.extend(length_field(payload).to_le_bytes());
        } else if kind == EXIT {
            return;
        }
        out.extend_from_slice(payload);
    }
}

fn chunks(bytes: &[u8]) -> impl Iterator<Item = ToStream> {
    bytes.chunks(CHUNK_BYTES).map(|chunk| ToStream::Input(chunk.to_vec()))
}

fn take<'a>(bytes: &mut &'a [u8], len: usize) -> Option<&'a [u8]> {
    let front;
    (front, *bytes) = bytes.split_at_checked(len)?;
    Some(front)
}

fn shell_packet<'a>(bytes: &mut &'a [u8]) -> Result<Option<&'a [u8]>, Refusal> {
    let Some(&[_, len @ ..]) = bytes.first_chunk::<5>() else { return Ok(None) };
    match u32::from_le_bytes(len) {
        len @ ..=MAX_PAYLOAD_BYTES => Ok(take(bytes, 5 + len as usize)),
        _ => Err(Refusal::Malformed("shell packet")),
    }
}

fn file_request<'a>(bytes: &mut &'a [u8]) -> Result<Option<&'a [u8]>, Refusal> {
    let Some(&[_, _, _, _, len @ ..]) = bytes.first_chunk::<8>() else { return Ok(None) };
    match u32::from_le_bytes(len) {
        // Here the field is the file's time.
        _ if bytes.starts_with(b"DONE") => Ok(take(bytes, 8)),
        len @ ..=MAX_FILE_DATA_BYTES => Ok(take(bytes, 8 + len as usize)),
        _ => Err(Refusal::Malformed("file request")),
    }
}

/// Reads `ROWSxCOLUMNS,WIDTHxHEIGHT`.
fn window(text: &[u8]) -> Option<[u16; 2]> {
    let (cells, _pixels) = std::str::from_utf8(text).ok()?.split_once(',')?;
    let (rows, columns) = cells.split_once('x')?;
    Some([rows.parse().ok()?, columns.parse().ok()?])
}
