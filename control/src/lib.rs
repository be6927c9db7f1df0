//! The control socket of a running device: its messages, its server and its client.
//!
//! Only the user who started the device can connect. Each client has a thread of its own, so none
//! can hold up the device or another client. docs/control.md has the protocol.

#![forbid(unsafe_code)]

mod client;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod message;
mod place;
mod server;

pub use client::{Client, ClientError};
pub use message::{Answer, Place, Refusal, Request};
pub use place::{find_only_device, new_socket_path};
pub use server::Server;
