//! Virtio devices that do no I/O and read no clock.
//!
//! An engine builds a [`Board`], presents its devices to the guest over some transport, and calls
//! [`Board::run`] with the time whenever the guest notifies a queue or a deadline falls due.
//! Every device implements `device::Device` and has a folder: `protocol.rs` for the wire format,
//! `device.rs` for the queues.

#![forbid(unsafe_code)]

mod board;
mod change;
mod console;
mod device;
mod gpu;
mod hub;
mod input;
mod journal;
mod lab;
mod lateness;
mod monitor;
mod outputs;
mod queue;
mod rig;
#[cfg(test)]
mod testing;

pub use board::{Board, BoardError};
pub use change::can_change;
pub use console::Port;
pub use device::Identity;
pub use queue::{Memory, QueueError};
pub use rig::Scenario;
