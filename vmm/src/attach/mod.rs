//! The host's side of the extra devices: files, disks, console logs, sockets and the network.

mod files;
mod net;
mod overlay;
mod slirp;
mod vsock;

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};

use etalon_devices::{Board, Hvc, HvcPeer, Peripherals};
use etalon_images::android::Disk;
use etalon_profile::Profile;

pub(crate) use self::files::shared_files;
use self::net::Cable;
use self::overlay::Overlay;
use self::slirp::Slirp;
use self::vsock::Sockets;
use crate::error::Doing;
use crate::{Engine, EngineError};

/// How far the guest's network reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Network {
    /// The guest can only answer on forwarded ports.
    Isolated,
    /// The guest reaches whatever the user can, the host's loopback address included.
    Open,
}

/// Devices to add to a profile's own.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Attachments {
    /// Disks. What the guest writes to them is dropped at its end.
    pub disks: Vec<Disk>,
    /// A terminal for each of these files, which gets what the guest writes to it.
    pub hvc_logs: Vec<PathBuf>,
    /// The Unix socket that leads to the guest's vsock ports.
    pub vsock: Option<PathBuf>,
    /// An Ethernet adapter on such a network.
    pub net: Option<Network>,
    /// TCP ports of the host's loopback address, each with the guest's port that it leads to.
    /// They bring an isolated network with them.
    pub forwards: Vec<(u16, u16)>,
    /// A random number generator.
    pub rng: bool,
}

impl Attachments {
    pub(crate) fn open(&self, engine: Engine) -> Result<Backends, EngineError> {
        let has_net = self.net.is_some() || !self.forwards.is_empty();
        let driven = [("--disk", !self.disks.is_empty()), ("--net", has_net), ("--rng", self.rng)];
        if let Some((option, _)) = driven.iter().find(|it| it.1 && engine == Engine::Lockstep) {
            let why = "its kernel has no driver for that; use --engine kvm or --engine qemu";
            return Err(engine.cannot_realise(option, why));
        }
        let mut backends = Backends::default();
        backends.peripherals.rng = self.rng;
        for disk in &self.disks {
            let overlay = Overlay::new(disk.clone()).doing("make a disk's overlay in TMPDIR")?;
            backends.peripherals.disks.push(Box::new(overlay));
        }
        if let Some(path) = &self.vsock {
            backends.sockets()?.listen_at(path).map_err(cannot("listen at", path.display()))?;
        }
        if has_net {
            backends.start_network(self.net == Some(Network::Open))?;
        }
        for &(host, guest) in &self.forwards {
            let forwarded = backends.start_network(false)?.forward(host, guest);
            forwarded.map_err(cannot("forward port", host))?;
        }
        for path in &self.hvc_logs {
            let peer = file_log(path).map_err(cannot("write", path.display()))?;
            backends.peripherals.hvc.push(Hvc { peer, is_terminal: true });
        }
        Ok(backends)
    }
}

fn cannot(verb: &str, what: impl std::fmt::Display) -> impl FnOnce(io::Error) -> EngineError {
    let doing = format!("{verb} {what}");
    |source| EngineError::Attachment { doing, source }
}

/// A log that can no longer be written says so once, and the guest goes on.
fn file_log(path: &Path) -> io::Result<HvcPeer> {
    let (mut file, path) = (Some(File::create(path)?), path.to_owned());
    Ok(HvcPeer::Log(Box::new(move |bytes| {
        if let Some(Err(error)) = file.as_mut().map(|file| file.write_all(bytes)) {
            tracing::warn!("{} is cut short: {error}", path.display());
            file = None;
        }
    })))
}

/// What will serve the extra devices of one board.
#[derive(Default)]
pub(crate) struct Backends {
    pub(crate) peripherals: Peripherals,
    sockets: Option<Sockets>,
    slirp: Option<Slirp>,
}

impl Backends {
    fn sockets(&mut self) -> Result<&mut Sockets, EngineError> {
        let sockets = self.sockets.take().map_or_else(Sockets::new, Ok).doing("serve vsock")?;
        Ok(self.sockets.insert(sockets))
    }

    /// A network that has already been started stays as it is.
    fn start_network(&mut self, is_open: bool) -> Result<&mut Slirp, EngineError> {
        let slirp = self.slirp.take().map_or_else(|| Slirp::new(is_open), Ok);
        Ok(self.slirp.insert(slirp.doing("start the guest's network")?))
    }

    /// Two addresses on the host that lead to a port of the guest: over vsock, and over TCP.
    pub(crate) fn reach(&mut self, guest_port: u16) -> Result<[SocketAddr; 2], EngineError> {
        const DOING: &str = "lead a port to the guest";
        let listen = || {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).doing(DOING)?;
            Ok::<_, EngineError>((listener.local_addr().doing(DOING)?, listener))
        };
        let (over_vsock, listener) = listen()?;
        self.sockets()?.forward(listener, guest_port.into()).doing(DOING)?;
        // libslirp binds for itself, and another program may take a free port first.
        for _ in 0..100 {
            let over_tcp = listen()?.0;
            match self.start_network(false)?.forward(over_tcp.port(), guest_port) {
                Err(error) if error.kind() == ErrorKind::AddrInUse => {}
                done => return done.doing(DOING).map(|()| [over_vsock, over_tcp]),
            }
        }
        Err(ErrorKind::AddrInUse).doing(DOING)
    }

    /// The board, and descriptors that are readable whenever it has to run.
    pub(crate) fn into_board(
        self,
        profile: &Profile,
    ) -> Result<(Board, Vec<OwnedFd>), EngineError> {
        const DOING: &str = "start the extra devices";
        let cable = self.slirp.map(Cable::to).transpose().doing(DOING)?;
        let inputs = self.sockets.iter().map(AsFd::as_fd).chain(cable.iter().map(AsFd::as_fd));
        let inputs: io::Result<_> = inputs.map(|fd| fd.try_clone_to_owned()).collect();
        let peripherals = Peripherals {
            vsock: self.sockets.map(|sockets| Box::new(sockets) as _),
            net: cable.map(|cable| Box::new(cable) as _),
            ..self.peripherals
        };
        Ok((Board::with(profile, peripherals)?, inputs.doing(DOING)?))
    }
}
