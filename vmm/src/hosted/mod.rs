//! What the engines on the host's clock share.
//!
//! The guest's processors run freely. The devices run on a thread of their own, whenever the guest
//! notifies them or a deadline falls due, and the board keeps account of how late they are.

mod board;
mod device_thread;
mod monitor;

pub(crate) use board::{LockedBoard, Notifier, SharedBoard};
pub(crate) use device_thread::{DeviceThread, Transport};
pub(crate) use monitor::{Monitor, Stop, Vm, VmSpec};
