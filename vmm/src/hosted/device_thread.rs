//! The thread that runs the devices by the host's clock.

use std::os::fd::{BorrowedFd, OwnedFd};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use etalon_devices::Board;
use etalon_profile::units::Nanos;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, timerfd_create, timerfd_settime,
};

use super::board::{SharedBoard, State, panicked};
use crate::EngineError;
use crate::error::Doing;

/// How the devices reach the guest. The board is locked while it is asked to act.
pub(crate) trait Transport: Send + 'static {
    /// Called on the device thread, before anything else.
    fn enter_thread(&mut self) -> Result<(), EngineError> {
        Ok(())
    }

    fn interrupt(&mut self, device: usize, queue: usize);

    /// What it waits for, besides the board's doorbell.
    fn watched(&self) -> Vec<PollFd<'_>> {
        Vec::new()
    }

    /// Moves what does not travel in queues, without blocking. Says whether the devices have more
    /// to do for it.
    fn exchange(&mut self, _board: &mut Board) -> bool {
        false
    }
}

/// Dropping it stops the devices.
pub(crate) struct DeviceThread {
    board: SharedBoard,
    stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl SharedBoard {
    /// Starts the devices. If they fail, [`SharedBoard::attend`] says so.
    pub(crate) fn drive(&self, transport: impl Transport) -> Result<DeviceThread, EngineError> {
        const DOING: &str = "start the devices";
        // The timeout of poll itself may be overslept by a thousandth of its length.
        let timer =
            timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::CLOEXEC).doing(DOING)?;
        let stopping = Arc::new(AtomicBool::new(false));
        let mut driver =
            Driver { board: self.clone(), transport, timer, stopping: stopping.clone() };
        let thread = thread::Builder::new().name("devices".into()).spawn(move || {
            let ran = catch_unwind(AssertUnwindSafe(|| driver.run()));
            if let Err(error) = ran.unwrap_or_else(|_| Err(panicked())) {
                driver.board.state().failure = Some(error);
                driver.board.0.attention.notify();
            }
        });
        Ok(DeviceThread { board: self.clone(), stopping, thread: Some(thread.doing(DOING)?) })
    }
}

impl Drop for DeviceThread {
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::SeqCst);
        self.board.0.doorbell.notify();
        drop(self.thread.take().map(JoinHandle::join));
    }
}

struct Driver<T> {
    board: SharedBoard,
    transport: T,
    timer: OwnedFd,
    stopping: Arc<AtomicBool>,
}

impl<T: Transport> Driver<T> {
    fn run(&mut self) -> Result<(), EngineError> {
        self.transport.enter_thread()?;
        let mut deadline = None;
        loop {
            self.board.0.doorbell.clear();
            // One more turn after the stop takes in the guest's last words.
            let is_last = self.stopping.load(Ordering::SeqCst);
            deadline = self.turn(deadline)?;
            if is_last {
                return Ok(());
            }
            self.wait(deadline).doing("wait for the guest")?;
        }
    }

    /// Does all that is due, and gives the next deadline.
    fn turn(&mut self, deadline: Option<Nanos>) -> Result<Option<Nanos>, EngineError> {
        let mut state = self.board.state();
        let State { board, memory, .. } = &mut *state;
        self.transport.exchange(board);
        let now = self.board.now();
        board.run(now, memory)?;
        while let Some((device, queue)) = board.take_interrupt() {
            self.transport.interrupt(device, queue);
        }
        if self.transport.exchange(board) {
            self.board.0.doorbell.notify();
        }
        if let Some(due) = deadline.filter(|&due| due <= now) {
            board.note_deadline(due, self.board.now());
        }
        if board.has_message() {
            self.board.0.attention.notify();
        }
        Ok(board.next_deadline())
    }

    fn wait(&self, deadline: Option<Nanos>) -> rustix::io::Result<()> {
        // Zero stops the timer. Setting it also clears its last expiry.
        let left = deadline.map_or(0, |due| due.saturating_sub(self.board.now()).max(1));
        let it_value = Timespec::try_from(Duration::from_nanos(left)).unwrap_or_default();
        let setting = Itimerspec { it_interval: Timespec::default(), it_value };
        timerfd_settime(&self.timer, TimerfdTimerFlags::empty(), &setting)?;
        let doorbell: BorrowedFd<'_> = self.board.doorbell();
        let mut polled = self.transport.watched();
        polled.push(PollFd::new(&doorbell, PollFlags::IN));
        polled.extend([&self.timer, &self.board.0.inputs].map(|fd| PollFd::new(fd, PollFlags::IN)));
        rustix::io::retry_on_intr(|| poll(&mut polled, None)).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use rustix::time::ClockId;

    use super::*;

    struct Panicking;

    impl Transport for Panicking {
        fn interrupt(&mut self, _: usize, _: usize) {}

        fn watched(&self) -> Vec<PollFd<'_>> {
            panic!("as a bug would");
        }
    }

    #[test]
    fn a_panic_in_the_device_thread_is_a_failure_of_the_host() {
        let board = SharedBoard::new(crate::fuzzing::board(), ClockId::Monotonic).unwrap();
        let _thread = board.drive(Panicking).unwrap();
        let patience = Timespec { tv_sec: 60, tv_nsec: 0 };
        poll(&mut [PollFd::from_borrowed_fd(board.attention(), PollFlags::IN)], Some(&patience))
            .unwrap();
        let error = board.attend().unwrap_err();
        assert!(!error.is_bad_input() && error.to_string().contains("panicked"), "{error}");
    }
}
