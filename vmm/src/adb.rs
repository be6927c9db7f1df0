//! The port at which adb clients reach the agent. It never blocks on a client.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use etalon_adb::{Bridge, ClientId, Role};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// Further connections wait in the listener's queue.
const MAX_CLIENTS: usize = 256;
const READ_BYTES: usize = 256 << 10;

pub(crate) struct AdbPort {
    pub(crate) bridge: Bridge,
    listener: TcpListener,
    role: Role,
    clients: Vec<(ClientId, TcpStream)>,
    buffer: Vec<u8>,
}

impl AdbPort {
    pub(crate) fn new(listener: TcpListener, role: Role, bridge: Bridge) -> io::Result<Self> {
        listener.set_nonblocking(true)?;
        Ok(Self { bridge, listener, role, clients: Vec::new(), buffer: vec![0; READ_BYTES] })
    }

    /// Moves bytes both ways, after waiting up to `wait` for a client or for `others`.
    pub(crate) fn exchange(&mut self, others: &[BorrowedFd<'_>], wait: Duration) -> io::Result<()> {
        self.send();
        self.receive(others, wait)?;
        self.send();
        Ok(())
    }

    /// Sends each client as much as it will take.
    fn send(&mut self) {
        let bridge = &mut self.bridge;
        self.clients.retain_mut(|(id, socket)| {
            let alive = bridge.unsent(*id).is_some_and(|unsent| {
                let written = if unsent.is_empty() { Ok(0) } else { socket.write(unsent) };
                written.map(|len| drop(unsent.drain(..len))).map_or_else(is_passing, |()| true)
            });
            let alive = alive && bridge.unsent(*id).is_some();
            if !alive {
                bridge.disconnect(*id);
            }
            alive
        });
    }

    fn receive(&mut self, others: &[BorrowedFd<'_>], wait: Duration) -> io::Result<()> {
        let bridge = &mut self.bridge;
        let flag = |flag: PollFlags, wanted: bool| if wanted { flag } else { PollFlags::empty() };
        let mut polled = Vec::new();
        for (id, socket) in &self.clients {
            let has_unsent = bridge.unsent(*id).is_some_and(|unsent| !unsent.is_empty());
            let flags =
                flag(PollFlags::IN, bridge.has_room(*id)) | flag(PollFlags::OUT, has_unsent);
            polled.push(PollFd::new(socket, flags));
        }
        let accepting = flag(PollFlags::IN, self.clients.len() < MAX_CLIENTS);
        polled.push(PollFd::from_borrowed_fd(self.listener.as_fd(), accepting));
        polled.extend(others.iter().map(|&fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)));
        let wait = Timespec::try_from(wait).map_err(io::Error::other)?;
        rustix::io::retry_on_intr(|| poll(&mut polled, Some(&wait)))?;
        let ready: Vec<bool> =
            polled.iter().map(|fd| !(fd.revents() - PollFlags::OUT).is_empty()).collect();

        for ((id, socket), _) in self.clients.iter_mut().zip(&ready).filter(|(_, ready)| **ready) {
            match socket.read(&mut self.buffer).map_err(is_passing) {
                Ok(0) | Err(false) => bridge.disconnect(*id),
                Ok(len) => bridge.receive(*id, &self.buffer[..len]),
                Err(true) => {}
            }
        }
        if ready[self.clients.len()] {
            // A client that has already given up is no failure of ours.
            if let Ok(socket) = self.accept() {
                self.clients.push((self.bridge.connect(self.role), socket));
            }
        }
        Ok(())
    }

    fn accept(&self) -> io::Result<TcpStream> {
        let (socket, _) = self.listener.accept()?;
        socket.set_nonblocking(true)?;
        socket.set_nodelay(true)?;
        Ok(socket)
    }
}

fn is_passing(error: io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
