//! Cuttlefish's messages: a command, whose top bit marks a response, a length and the payload.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, IntoBytes};

use crate::port::Port;

const RESPONSE: u32 = 1 << 31;
/// No real message comes near this.
const MAX_PAYLOAD_BYTES: usize = 4096;

/// A command and its payload.
pub(super) type Message = (u32, Vec<u8>);

/// Hands each whole request to `answer`, and sends what that gives.
pub(super) fn serve(port: &mut Port, mut answer: impl FnMut(u32, &[u8]) -> Option<Message>) {
    let received = std::mem::take(&mut port.from_guest);
    let mut rest = received.as_slice();
    while let Ok(([command, len], body)) = <[U32; 2]>::read_from_prefix(rest) {
        let len = len.get() as usize;
        if len > MAX_PAYLOAD_BYTES {
            // It is not this protocol. The next write may be.
            return;
        }
        let Some((payload, later)) = body.split_at_checked(len) else { break };
        // A terminal that is not yet raw echoes our own responses.
        if command.get() & RESPONSE == 0 {
            answer(command.get(), payload).into_iter().for_each(|reply| respond(port, &reply));
        }
        rest = later;
    }
    port.from_guest = rest.into();
}

/// A guest that has stopped reading loses it.
pub(super) fn respond(port: &mut Port, (command, payload): &Message) {
    let Ok(len) = u32::try_from(payload.len()) else { return };
    let _ = port.send(&[[command | RESPONSE, len].map(U32::new).as_bytes(), payload].concat());
}
