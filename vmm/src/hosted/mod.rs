//! What the engines on the host's clock share.
//!
//! The guest's processors run freely. The devices run on a thread of their own, whenever the guest
//! notifies them or a deadline falls due, and the board keeps account of how late they are.

mod board;
mod boot;
mod device_thread;
mod machine;

use std::fs::File;
use std::os::fd::BorrowedFd;

pub(crate) use board::{Bell, LockedBoard, SharedBoard};
pub use boot::Boot;
pub(crate) use device_thread::{DeviceThread, Transport};
pub(crate) use machine::{Machine, OnReset, base_memory_bytes};

use crate::{Engine, EngineError};

/// The machine that an engine is to make.
pub(crate) struct VmSpec<'a> {
    pub(crate) boot: &'a Boot,
    pub(crate) cpus: u8,
    pub(crate) memory_bytes: u64,
    /// Where the first serial port's output goes. A write to it never blocks.
    pub(crate) serial: File,
}

/// How a guest ended itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    PowerOff,
    Reset,
}

/// A guest from its boot to its power-off or reset. Dropping it ends it.
pub(crate) trait Vm {
    /// Readable once it has stopped.
    fn ended(&self) -> BorrowedFd<'_>;

    /// Why it stopped. Only called once it has.
    fn finish(&mut self) -> Result<Stop, EngineError>;
}

fn start(
    engine: Engine,
    spec: VmSpec<'_>,
    board: &SharedBoard,
) -> Result<Box<dyn Vm>, EngineError> {
    match engine {
        Engine::Qemu => Ok(Box::new(crate::qemu::Qemu::start(spec, board)?)),
        Engine::Kvm => crate::kvm::start(spec, board),
        Engine::Lockstep => Err(engine.cannot_realise("an image", "it runs only its own kernel")),
    }
}
