//! The controller's side of User Mode Linux's time-travel protocol, in its shared-memory mode
//! (`include/uapi/linux/um_timetravel.h`).

use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::SeqCst;

use etalon_profile::units::{NANOS_PER_SECOND, Nanos};
use rustix::fs::MemfdFlags;
use vm_memory::{AtomicAccess, Bytes, FileOffset, MmapRegion, VolatileMemory};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

use crate::EngineError;
use crate::error::Doing;
use crate::socket;

const ACK: u32 = 0;
const START: u32 = 1;
const WAIT: u32 = 3;
const RUN: u32 = 6;
const GET_TIME_OF_DAY: u32 = 8;

const SHARED_VERSION: u32 = 2;
const SHARED_BYTES: u32 = 8192;
const CAPABILITY_TIME_SHARE: u32 = 1;
const FLAG_REQUESTS_RUN: u32 = 1;
const CONTROLLER_ID: u16 = 0;
const GUEST_ID: u16 = 1;

/// Offsets in `struct um_timetravel_schedshm`.
mod offset {
    pub(super) const VERSION: usize = 0;
    pub(super) const LEN: usize = 4;
    pub(super) const FREE_UNTIL: usize = 8;
    pub(super) const CURRENT_TIME: usize = 16;
    pub(super) const RUNNING_ID: usize = 24;
    pub(super) const MAX_CLIENTS: usize = 26;
    pub(super) const CONTROLLER_CAPABILITIES: usize = 4096;
    pub(super) const GUEST_FLAGS: usize = 4096 + 128 + 4;
    pub(super) const GUEST_REQUESTED_TIME: usize = 4096 + 128 + 8;
}

/// Every guest boots at 2025-01-01 00:00 UTC.
const BOOT_TIME_OF_DAY: Nanos = 1_735_689_600 * NANOS_PER_SECOND;
/// A guest that keeps to the protocol never passes its limit. The devices would have to catch up
/// on all the time that it skipped, so one that leaps further than this is stopped.
const MOST_PAST_LIMIT: Nanos = 10 * NANOS_PER_SECOND;

/// A busy guest moves its time by a microsecond for a system call that fails, and otherwise by less.
const LONGEST_BUSY_STEP: Nanos = 2000;

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Message {
    operation: u32,
    sequence: u32,
    time: u64,
}

/// The virtual clock. Whoever is running moves it: the guest by itself up to the limit that it
/// was given, and we while the guest waits.
pub(super) struct Clock {
    file: File,
    shared: MmapRegion<()>,
    now: Nanos,
    /// Our own copy, as the guest can write to the shared one.
    limit: Nanos,
}

impl Clock {
    pub(super) fn new() -> Result<Self, EngineError> {
        const DOING: &str = "create the shared clock";
        let file =
            File::from(rustix::fs::memfd_create("etalon-clock", MemfdFlags::CLOEXEC).doing(DOING)?);
        file.set_len(SHARED_BYTES.into()).doing(DOING)?;
        let mapped = FileOffset::new(file.try_clone().doing(DOING)?, 0);
        let shared = MmapRegion::from_file(mapped, SHARED_BYTES as usize)
            .map_err(std::io::Error::other)
            .doing(DOING)?;
        let clock = Self { file, shared, now: 0, limit: 0 };
        clock.store(offset::VERSION, SHARED_VERSION)?;
        clock.store(offset::LEN, SHARED_BYTES)?;
        clock.store(offset::MAX_CLIENTS, GUEST_ID + 1)?;
        clock.store(offset::CONTROLLER_CAPABILITIES, CAPABILITY_TIME_SHARE)?;
        Ok(clock)
    }

    pub(super) fn now(&self) -> Nanos {
        self.now
    }

    /// Handles one message, and says whether the guest now waits to be run.
    pub(super) fn serve(&mut self, stream: &UnixStream) -> Result<bool, EngineError> {
        const DOING: &str = "talk to the guest's clock";
        let mut message = Message::new_zeroed();
        socket::receive(stream, message.as_mut_bytes()).doing(DOING)?;
        let ack = |time| Message { operation: ACK, sequence: message.sequence, time };
        match message.operation {
            WAIT => {
                self.store(offset::RUNNING_ID, CONTROLLER_ID)?;
                self.cover_free_run()?;
                return Ok(true);
            }
            START => {
                // The second descriptor is for a log, which Linux closes unused.
                let descriptors = [self.file.as_fd(), self.file.as_fd()];
                socket::send(stream, ack(GUEST_ID.into()).as_bytes(), &descriptors).doing(DOING)?;
            }
            GET_TIME_OF_DAY => {
                socket::send(stream, ack(BOOT_TIME_OF_DAY + self.now).as_bytes(), &[])
                    .doing(DOING)?
            }
            other => return Err(broken(format!("unexpected operation {other}"))),
        }
        Ok(false)
    }

    /// A guest that waits does not say how far it has moved the time by itself, and dies of an
    /// interrupt that is older. So the clock goes to the latest time that it can have reached.
    fn cover_free_run(&mut self) -> Result<(), EngineError> {
        if self.limit > self.now + 1 {
            self.advance_to(self.requested_time()?.min(self.limit))?;
        }
        Ok(())
    }

    /// Whether the waiting guest has nothing to do, and has not merely run into its limit.
    pub(super) fn guest_is_idle(&self) -> Result<bool, EngineError> {
        Ok(self.requested_time()? > self.limit.saturating_add(LONGEST_BUSY_STEP))
    }

    /// Catches up with the guest, which publishes its time before it notifies a queue.
    pub(super) fn follow_guest(&mut self) -> Result<(), EngineError> {
        let time = self.load(offset::CURRENT_TIME)?;
        if time > self.limit.max(self.now).saturating_add(MOST_PAST_LIMIT) {
            return Err(broken(format!("it went to {time} ns, past its limit of {}", self.limit)));
        }
        self.now = self.checked(time)?;
        Ok(())
    }

    /// When the waiting guest wants to run again.
    pub(super) fn requested_time(&self) -> Result<Nanos, EngineError> {
        if self.load::<u32>(offset::GUEST_FLAGS)? & FLAG_REQUESTS_RUN == 0 {
            return Ok(self.now);
        }
        self.checked(self.load(offset::GUEST_REQUESTED_TIME)?)
    }

    /// Moves the time on while the guest waits.
    pub(super) fn advance_to(&mut self, time: Nanos) -> Result<(), EngineError> {
        self.now = self.now.max(time);
        self.store(offset::CURRENT_TIME, self.now)
    }

    /// Lets the guest move the time by itself, up to but not including `limit`.
    pub(super) fn set_limit(&mut self, limit: Nanos) -> Result<(), EngineError> {
        self.limit = limit;
        self.store(offset::FREE_UNTIL, limit)
    }

    /// Ends the guest's wait.
    pub(super) fn run_guest(&self, stream: &UnixStream) -> Result<(), EngineError> {
        self.store(offset::RUNNING_ID, GUEST_ID)?;
        let message = Message { operation: RUN, sequence: 0, time: self.now };
        socket::send(stream, message.as_bytes(), &[]).doing("run the guest")
    }

    fn checked(&self, time: Nanos) -> Result<Nanos, EngineError> {
        if time < self.now || time > i64::MAX.unsigned_abs() {
            return Err(broken(format!("it asked for time {time} ns at {} ns", self.now)));
        }
        Ok(time)
    }

    fn load<T: AtomicAccess>(&self, offset: usize) -> Result<T, EngineError> {
        self.shared
            .as_volatile_slice()
            .load(offset, SeqCst)
            .map_err(|error| broken(error.to_string()))
    }

    fn store<T: AtomicAccess>(&self, offset: usize, value: T) -> Result<(), EngineError> {
        self.shared
            .as_volatile_slice()
            .store(value, offset, SeqCst)
            .map_err(|error| broken(error.to_string()))
    }
}

fn broken(what: String) -> EngineError {
    EngineError::Protocol { protocol: "time-travel", what }
}

#[cfg(test)]
mod tests {
    use super::*;

    const YEAR: Nanos = 365 * 86_400 * NANOS_PER_SECOND;

    #[test]
    fn a_guest_cannot_leap_past_its_limit() {
        let mut clock = Clock::new().unwrap();
        clock.set_limit(1000).unwrap();
        for at in [offset::CURRENT_TIME, offset::FREE_UNTIL, offset::GUEST_REQUESTED_TIME] {
            clock.store(at, YEAR).unwrap();
        }
        clock.store(offset::GUEST_FLAGS, FLAG_REQUESTS_RUN).unwrap();
        assert!(clock.follow_guest().is_err());
        clock.cover_free_run().unwrap();
        assert_eq!(clock.now(), 1000);
    }
}
