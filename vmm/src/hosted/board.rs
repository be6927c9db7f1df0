//! The board, shared by the device thread, the transport's threads and the caller.

use std::io;
use std::ops::{Deref, DerefMut};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use etalon_devices::{Board, Memory};
use etalon_profile::units::{NANOS_PER_SECOND, Nanos};
use rustix::event::{EventfdFlags, epoll};
use rustix::time::ClockId;

use crate::EngineError;
use crate::error::Doing;

/// An eventfd: readable from when it is notified until it is cleared.
pub(crate) struct Notifier(OwnedFd);

impl Notifier {
    pub(crate) fn new() -> io::Result<Self> {
        Ok(Self(rustix::event::eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?))
    }

    pub(crate) fn notify(&self) {
        // This fails only if it is readable already.
        let _ = rustix::io::write(&self.0, &1_u64.to_ne_bytes());
    }

    pub(crate) fn clear(&self) {
        let _ = rustix::io::read(&self.0, &mut [0; 8]);
    }
}

impl AsFd for Notifier {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

pub(super) struct State {
    pub(super) board: Board,
    pub(super) memory: Memory,
    /// Why the device thread gave up.
    pub(super) failure: Option<EngineError>,
}

pub(super) struct Shared {
    state: Mutex<State>,
    /// Makes the devices run.
    pub(super) doorbell: Notifier,
    /// Tells the caller of a message from the agent, or of a failure.
    pub(super) attention: Notifier,
    /// An epoll of the host's descriptors that the devices wait for.
    pub(super) inputs: OwnedFd,
    clock: ClockId,
    epoch: Nanos,
}

/// A board on the host's clock. Its time starts when it is made.
#[derive(Clone)]
pub(crate) struct SharedBoard(pub(super) Arc<Shared>);

impl SharedBoard {
    /// `clock` is the one that the guest's own time follows.
    pub(crate) fn new(board: Board, clock: ClockId) -> Result<Self, EngineError> {
        const DOING: &str = "prepare the devices";
        Ok(Self(Arc::new(Shared {
            state: Mutex::new(State { board, memory: Memory::new(), failure: None }),
            doorbell: Notifier::new().doing(DOING)?,
            attention: Notifier::new().doing(DOING)?,
            inputs: epoll::create(epoll::CreateFlags::CLOEXEC).doing(DOING)?,
            clock,
            epoch: read(clock),
        })))
    }

    pub(crate) fn now(&self) -> Nanos {
        read(self.0.clock) - self.0.epoch
    }

    /// Stops the devices until the result is dropped. They then run, if it was used to change them.
    pub(crate) fn lock(&self) -> LockedBoard<'_> {
        LockedBoard { state: self.state(), doorbell: &self.0.doorbell, changed: false }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the devices the guest's RAM.
    pub(crate) fn set_memory(&self, memory: Memory) {
        self.state().memory = memory;
    }

    /// Makes the devices run.
    pub(crate) fn notify(&self) {
        self.0.doorbell.notify();
    }

    /// An eventfd that makes the devices run.
    pub(crate) fn doorbell(&self) -> BorrowedFd<'_> {
        self.0.doorbell.as_fd()
    }

    /// Makes the devices run whenever `input` is readable, for as long as it stays open.
    pub(crate) fn watch(&self, input: BorrowedFd<'_>) -> Result<(), EngineError> {
        epoll::add(&self.0.inputs, input, epoll::EventData::new_u64(0), epoll::EventFlags::IN)
            .doing("watch a device's back end")
    }

    /// Readable when the agent has sent a message or the devices have failed, until
    /// [`SharedBoard::attend`].
    pub(crate) fn attention(&self) -> BorrowedFd<'_> {
        self.0.attention.as_fd()
    }

    /// Whether the agent has sent a message; or why the devices have stopped.
    pub(crate) fn attend(&self) -> Result<bool, EngineError> {
        self.0.attention.clear();
        let mut state = self.0.state.lock().map_err(|_| panicked())?;
        state.failure.take().map_or(Ok(state.board.has_message()), Err)
    }
}

pub(super) fn panicked() -> EngineError {
    let source = io::Error::other("a thread has panicked, which is a bug in Etalon");
    EngineError::Host { doing: "keep the devices running", source }
}

fn read(clock: ClockId) -> Nanos {
    let time = rustix::time::clock_gettime(clock);
    time.tv_sec.unsigned_abs() * NANOS_PER_SECOND + time.tv_nsec.unsigned_abs()
}

pub(crate) struct LockedBoard<'a> {
    state: MutexGuard<'a, State>,
    doorbell: &'a Notifier,
    changed: bool,
}

impl Deref for LockedBoard<'_> {
    type Target = Board;

    fn deref(&self) -> &Board {
        &self.state.board
    }
}

impl DerefMut for LockedBoard<'_> {
    fn deref_mut(&mut self) -> &mut Board {
        self.changed = true;
        &mut self.state.board
    }
}

impl Drop for LockedBoard<'_> {
    fn drop(&mut self) {
        if self.changed {
            self.doorbell.notify();
        }
    }
}
