//! The devices on vhost-user sockets, for QEMU and any other front end.

mod backend;
mod ports;
mod socket_thread;

use std::os::unix::net::UnixListener;
use std::sync::Arc;

use etalon_devices::{Board, Identity};
use rustix::event::PollFd;

use self::backend::Link;
use self::ports::PortSocket;
use self::socket_thread::SocketThread;
use crate::EngineError;
use crate::hosted::{DeviceThread, SharedBoard, Transport};

/// The sockets that a board is served on. `T` is a path or a listener.
pub(crate) struct Sockets<T> {
    /// A vhost-user socket for each device, in the board's order.
    pub(crate) devices: Vec<(Identity, T)>,
    /// A plain stream for each port of the console, for a front end that has its own console.
    pub(crate) ports: Vec<(&'static str, T)>,
}

impl Sockets<UnixListener> {
    /// The sockets of a board and their paths. `listen` makes the one with a given name.
    pub(crate) fn open(
        board: &Board,
        mut listen: impl FnMut(&str) -> Result<(UnixListener, String), EngineError>,
    ) -> Result<(Self, Sockets<String>), EngineError> {
        let mut listeners = Self { devices: Vec::new(), ports: Vec::new() };
        let mut paths = Sockets { devices: Vec::new(), ports: Vec::new() };
        for identity in board.identities() {
            let (listener, path) = listen(identity.name)?;
            listeners.devices.push((identity.clone(), listener));
            paths.devices.push((identity.clone(), path));
        }
        for name in board.port_names() {
            let (listener, path) = listen(name)?;
            listeners.ports.push((name, listener));
            paths.ports.push((name, path));
        }
        Ok((listeners, paths))
    }
}

/// Serves one front end after another, until it is dropped.
pub(crate) struct Server {
    _device_thread: DeviceThread,
    sockets: Vec<SocketThread>,
}

impl Server {
    pub(crate) fn start(
        board: &SharedBoard,
        listeners: Sockets<UnixListener>,
    ) -> Result<Self, EngineError> {
        let (mut links, mut sockets) = (Vec::new(), Vec::new());
        for (device, (identity, listener)) in listeners.devices.into_iter().enumerate() {
            let link = Arc::new(Link::new(board.clone(), device, identity));
            sockets.push(SocketThread::start(link.clone(), listener)?);
            links.push(link);
        }
        let ports = listeners.ports.into_iter().map(PortSocket::new).collect::<Result<_, _>>()?;
        Ok(Self { _device_thread: board.drive(Wires { links, ports })?, sockets })
    }

    /// Why front ends were turned away since the last call.
    pub(crate) fn take_complaints(&self) -> Vec<String> {
        self.sockets.iter().flat_map(SocketThread::take_complaints).collect()
    }
}

struct Wires {
    links: Vec<Arc<Link>>,
    ports: Vec<PortSocket>,
}

impl Transport for Wires {
    fn interrupt(&mut self, device: usize, queue: usize) {
        self.links[device].interrupt(queue);
    }

    fn watched(&self) -> Vec<PollFd<'_>> {
        self.ports.iter().filter_map(PortSocket::watched).collect()
    }

    fn exchange(&mut self, board: &mut Board) -> bool {
        // A plain stream does not show a reboot, but the display's driver starting afresh does.
        if self.links.iter().any(|link| link.take_reboot()) {
            self.ports.iter_mut().for_each(|port| port.hang_up(board));
        }
        self.ports.iter_mut().fold(false, |busy, port| port.exchange(board) | busy)
    }
}
