//! The loop in which the guest and the devices take turns.

use std::io::ErrorKind;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::{Duration, Instant};

use etalon_devices::{Board, Memory};
use etalon_profile::units::{NANOS_PER_SECOND, Nanos};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use virtio_bindings::virtio_ids::VIRTIO_ID_FS;

use super::affinity::Core;
use super::clock::Clock;
use super::preempt::Preemptor;
use super::process::{Kernel, KernelSpec};
use super::vhost::Connection;
use crate::engine::Pause;
use crate::error::{Doing, EngineError};
use crate::socket;

/// How much guest time may pass before the caller gets a turn. The guest cannot tell.
const HORIZON: Nanos = NANOS_PER_SECOND;
/// How far the guest may move the time without asking. Only when it asks do we see that it is idle.
const FREE_RUN: Nanos = 10_000_000;
/// How long a kernel that has hung up on us gets to end by itself.
const LAST_RITES: Duration = Duration::from_secs(3);

enum GuestState {
    Running,
    /// It has notified a queue of this device and waits for the acknowledgement.
    Kicking(usize),
    /// It waits for its next timer or an interrupt.
    Waiting,
}

/// A socket that the guest connects to once.
enum Endpoint<T> {
    Listening(UnixListener),
    Connected(T),
}

impl<T> Endpoint<T> {
    fn fd<'a>(&'a self, stream: impl Fn(&'a T) -> &'a UnixStream) -> BorrowedFd<'a> {
        match self {
            Self::Listening(listener) => listener.as_fd(),
            Self::Connected(connected) => stream(connected).as_fd(),
        }
    }

    fn connected(&self) -> Result<&T, EngineError> {
        match self {
            Self::Connected(connected) => Ok(connected),
            Self::Listening(_) => Err(ErrorKind::NotConnected).doing("reach the guest"),
        }
    }
}

pub(crate) struct Scheduler {
    kernel: Kernel,
    pub(crate) preemptor: Preemptor,
    core: Option<Core>,
    board: Board,
    memory: Memory,
    clock: Clock,
    clock_socket: Endpoint<UnixStream>,
    devices: Vec<Endpoint<Connection>>,
    state: GuestState,
    horizon: Nanos,
    /// Whether a device can have news from the host at any time.
    pub(crate) has_host_input: bool,
    /// The `(device, queue)` interrupts that wait for the guest to finish a kick.
    held_interrupts: Vec<(usize, usize)>,
}

impl Scheduler {
    pub(crate) fn boot(spec: KernelSpec, mut board: Board) -> Result<Self, EngineError> {
        board.allow_display_changes();
        let virtio_ids: Vec<u32> = board.identities().map(|identity| identity.virtio_id).collect();
        let mut sockets =
            socket::listen_unnamed(1 + virtio_ids.len()).doing("create sockets in TMPDIR")?;
        let (clock_listener, clock_handle) = sockets.remove(0);
        let (listeners, handles): (Vec<_>, Vec<_>) = sockets.into_iter().unzip();
        let core = Core::claim();
        let _visit = core.as_ref().and_then(Core::enter);
        let kernel =
            Kernel::spawn(spec, clock_handle, virtio_ids.into_iter().zip(handles).collect())?;
        Ok(Self {
            core,
            preemptor: Preemptor::new(kernel.pid()),
            kernel,
            board,
            memory: Memory::new(),
            clock: Clock::new()?,
            clock_socket: Endpoint::Listening(clock_listener),
            devices: listeners.into_iter().map(Endpoint::Listening).collect(),
            state: GuestState::Running,
            horizon: HORIZON,
            has_host_input: false,
            held_interrupts: Vec::new(),
        })
    }

    pub(crate) fn board(&mut self) -> &mut Board {
        &mut self.board
    }

    pub(crate) fn now(&self) -> Nanos {
        self.clock.now()
    }

    /// Moves the next [`Pause::Horizon`] to this time.
    pub(crate) fn pause_at(&mut self, time: Nanos) {
        self.horizon = time;
    }

    /// Fails if the guest has died while it was held still.
    pub(crate) fn check_alive(&mut self) -> Result<(), EngineError> {
        self.kernel.read_console()
    }

    /// Runs the guest and the devices until the caller has something to do.
    pub(crate) fn resume(&mut self, wall_deadline: Instant) -> Result<Pause, EngineError> {
        let _visit = self.core.as_ref().and_then(Core::enter);
        self.take_turns(wall_deadline).map_err(|error| match error {
            EngineError::Host { ref source, .. }
                if matches!(
                    source.kind(),
                    ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset
                ) =>
            {
                self.await_end().map_or_else(|failure| failure, |()| error)
            }
            error => error,
        })
    }

    /// After a socket has closed, fails with how the kernel ends. One that lives on has lost a
    /// device, which is no power-off.
    fn await_end(&mut self) -> Result<(), EngineError> {
        // A kernel that is shutting down lets go of each device in turn, and may need time for it.
        self.devices.clear();
        let deadline = Instant::now() + LAST_RITES;
        while Instant::now() < deadline {
            let turn = if matches!(self.state, GuestState::Waiting) {
                self.state = GuestState::Running;
                self.clock.advance_to(self.clock.requested_time()?)?;
                self.clock.run_guest(self.clock_socket.connected()?)
            } else {
                self.serve_guest(deadline)
            };
            match turn {
                Err(EngineError::Host { source, .. }) if source.kind() != ErrorKind::Other => {
                    std::thread::sleep(Duration::from_millis(1));
                }
                turn => turn?,
            }
        }
        Ok(())
    }

    fn take_turns(&mut self, wall_deadline: Instant) -> Result<Pause, EngineError> {
        loop {
            if Instant::now() >= wall_deadline {
                return Ok(Pause::WallDeadline);
            }
            if matches!(self.state, GuestState::Running) {
                let look = self.preemptor.watch().doing("watch the guest")?;
                self.serve_guest(look.map_or(wall_deadline, |at| at.min(wall_deadline)))?;
                // A guest that has begun to wait has not told its time, which may be well ahead of
                // ours. An interrupt for the host's input would set it back.
                let is_adrift =
                    matches!(self.state, GuestState::Waiting) && self.held_interrupts.is_empty();
                if is_adrift && self.has_host_input {
                    self.hand_over()?;
                }
                continue;
            }
            self.run_devices()?;
            if self.board.has_message() {
                return Ok(Pause::Message);
            }
            if self.now() >= self.horizon {
                self.horizon = self.now() + HORIZON;
                return Ok(Pause::Horizon);
            }
            self.hand_over()?;
        }
    }

    fn run_devices(&mut self) -> Result<(), EngineError> {
        self.board.run(self.clock.now(), &self.memory)?;
        let mut due = std::mem::take(&mut self.held_interrupts);
        due.extend(std::iter::from_fn(|| self.board.take_interrupt()));
        for (device, queue) in due {
            // The kick may come from the device's own interrupt handler, and Linux forgets an
            // interrupt that arrives during that. It gets it before its time next moves.
            if !matches!(self.state, GuestState::Kicking(kicked) if kicked == device) {
                self.devices[device].connected()?.interrupt(queue)?;
            } else if !self.held_interrupts.contains(&(device, queue)) {
                self.held_interrupts.push((device, queue));
            }
        }
        while let Some(device) = self.board.take_config_change() {
            if !matches!(self.state, GuestState::Kicking(kicked) if kicked == device) {
                self.devices[device].connected()?.interrupt_for_config()?;
            }
        }
        Ok(())
    }

    /// Gives the turn to whichever is next in time: the guest, or the devices once more.
    fn hand_over(&mut self) -> Result<(), EngineError> {
        let limit =
            self.board.next_deadline().map_or(self.horizon, |deadline| deadline.min(self.horizon));
        let soonest = self.now() + 1;
        let limit = if self.held_interrupts.is_empty() { limit.max(soonest) } else { soonest };
        if let GuestState::Kicking(device) = self.state {
            self.clock.set_limit(limit.min(self.now() + FREE_RUN))?;
            self.devices[device].connected()?.acknowledge_kick()?;
        } else {
            let requested = self.clock.requested_time()?;
            self.clock.advance_to(requested.min(limit))?;
            // At a tie the devices go first, so that the guest finds their work done.
            if requested >= limit {
                return Ok(());
            }
            self.clock.set_limit(limit.min(self.now() + FREE_RUN))?;
            self.clock.run_guest(self.clock_socket.connected()?)?;
        }
        self.state = GuestState::Running;
        Ok(())
    }

    /// Waits for the running guest's next message and handles it.
    fn serve_guest(&mut self, wall_deadline: Instant) -> Result<(), EngineError> {
        const CONSOLE: usize = 0;
        const CLOCK: usize = 1;
        const FIRST_DEVICE: usize = 2;
        let own = [self.kernel.console.as_fd(), self.clock_socket.fd(|stream| stream)];
        let devices = self.devices.iter().map(|device| device.fd(|connection| &connection.stream));
        let mut polled: Vec<PollFd<'_>> = own
            .into_iter()
            .chain(devices)
            .map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN))
            .collect();
        let timeout =
            Timespec::try_from(wall_deadline.saturating_duration_since(Instant::now())).ok();
        rustix::io::retry_on_intr(|| poll(&mut polled, timeout.as_ref()))
            .doing("wait for the guest")?;
        match polled.iter().position(|fd| !fd.revents().is_empty()) {
            None => Ok(()),
            Some(CONSOLE) => self.kernel.read_console(),
            Some(CLOCK) => self.serve_clock(),
            Some(position) => self.serve_device(position - FIRST_DEVICE),
        }
    }

    fn serve_clock(&mut self) -> Result<(), EngineError> {
        match &self.clock_socket {
            Endpoint::Listening(listener) => {
                self.clock_socket = Endpoint::Connected(accept(listener)?)
            }
            Endpoint::Connected(stream) => {
                if self.clock.serve(stream)? {
                    self.state = GuestState::Waiting;
                    self.preemptor.has_waited |= self.clock.guest_is_idle()?;
                }
            }
        }
        Ok(())
    }

    fn serve_device(&mut self, device: usize) -> Result<(), EngineError> {
        match &mut self.devices[device] {
            Endpoint::Listening(listener) => {
                self.devices[device] =
                    Endpoint::Connected(Connection::new(device, accept(listener)?));
                // The kernel sets its devices up after its management console.
                let console =
                    self.kernel.take_management_console().doing("reach the guest's console")?;
                self.preemptor.console = self.preemptor.console.take().or(console);
            }
            Endpoint::Connected(connection) => {
                if connection.serve(&mut self.board, &mut self.memory)? {
                    self.clock.follow_guest()?;
                    self.state = GuestState::Kicking(device);
                    // Waiting for a file takes no time, but it is no spinning either.
                    let identity = self.board.identities().nth(device);
                    self.preemptor.has_waited |=
                        identity.is_some_and(|it| it.virtio_id == VIRTIO_ID_FS);
                }
            }
        }
        Ok(())
    }
}

fn accept(listener: &UnixListener) -> Result<UnixStream, EngineError> {
    listener
        .accept()
        .and_then(|(stream, _)| socket::with_timeouts(stream))
        .doing("accept the guest's connection")
}
