//! The adb protocols, with no I/O and no clock.
//!
//! A [`Bridge`] takes the bytes that clients send and the messages of the guest's agent, and says
//! what to send to each and whether the guest has work to do. It speaks as a device's `adbd`, to
//! which an adb server connects, or as an adb server that has just this device: see [`Role`].
//! Clients and the guest are both untrusted, and whatever is buffered for either is bounded.

#![forbid(unsafe_code)]

mod bridge;
mod daemon;
mod framing;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod packet;
mod request;
mod server;
mod stream;
mod streams;
#[cfg(test)]
mod tests;
mod tunnel;

pub use bridge::{Bridge, ClientId, Role};
pub use streams::{Demand, Moment};
pub use tunnel::{Route, Stage, Tunnel};

/// The serial of the device behind [`Role::Server`]. It is the same for every profile.
pub const SERIAL: &str = "etalon";

/// The optional parts of the protocol that are spoken.
const FEATURES: &str = "shell_v2,cmd,fixed_push_mkdir";

/// Why a client, or one of its streams, was turned away.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
enum Refusal {
    #[error("malformed {0}")]
    Malformed(&'static str),
    #[error("the client sent more without waiting for an acknowledgement")]
    Flooding,
    #[error("the adb service {0:?} is not provided by Etalon's reference guest")]
    NotProvided(String),
    #[error("more than {} streams are open", streams::MAX_STREAMS)]
    TooManyStreams,
    #[error("the command is longer than {} bytes", request::MAX_BYTES)]
    TooLong,
    #[error("device '{0}' not found")]
    NoSuchDevice(String),
}

/// Takes `len` bytes off the front, if they have all arrived.
fn take_front(bytes: &mut Vec<u8>, len: usize) -> Option<Vec<u8>> {
    (bytes.len() >= len).then(|| bytes.drain(..len).collect())
}

/// The length field for a payload. Every payload is far shorter than the field allows.
fn length_field(payload: &[u8]) -> u32 {
    u32::try_from(payload.len()).unwrap_or(u32::MAX)
}
