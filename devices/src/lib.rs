//! Virtio devices that do no I/O and read no clock.
//!
//! An engine builds a [`Board`], presents its devices to the guest over some transport, and calls
//! [`Board::run`] with the time whenever the guest notifies a queue or a deadline falls due.
//! Every device implements `device::Device` and has a folder: `protocol.rs` for the wire format,
//! `device.rs` for the queues.

#![forbid(unsafe_code)]

mod blk;
mod board;
mod change;
mod command_error;
mod console;
mod device;
mod fs;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod gpu;
mod hub;
mod hvc;
mod input;
mod journal;
mod lab;
mod lateness;
mod monitor;
mod net;
mod outputs;
mod peripheral;
mod port;
mod queue;
mod rig;
mod rng;
mod snd;
#[cfg(test)]
mod testing;
mod vsock;

pub use blk::Storage;
pub use board::{Board, BoardError};
pub use change::can_change;
pub use device::Identity;
pub use fs::{FileKind, FileStatus, FileSystem};
pub use hvc::{Hvc, HvcLog, HvcPeer, is_terminal};
pub use net::{STREAM_PORT, Wire};
pub use peripheral::Peripherals;
pub use port::Port;
pub use queue::{Memory, QueueError};
pub use rig::Scenario;
pub use vsock::{VsockHost, VsockStream};
