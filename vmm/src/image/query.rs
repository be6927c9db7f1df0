//! One command in the guest's shell, through its `adbd`, without waiting for it.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use etalon_adb::{Stage, Tunnel};

const MAX_OUTPUT_BYTES: usize = 16 << 20;

pub(super) struct Query {
    socket: TcpStream,
    pub(super) tunnel: Tunnel,
    pub(super) output: Vec<u8>,
    started: Instant,
}

impl Query {
    /// `adbd` is on the loopback address, so this does not block.
    pub(super) fn start(adbd: SocketAddr, command: &str) -> io::Result<Self> {
        let socket = TcpStream::connect(adbd)?;
        socket.set_nonblocking(true)?;
        let tunnel = Tunnel::new(format!("shell:{command}").as_bytes());
        Ok(Self { socket, tunnel, output: Vec::new(), started: Instant::now() })
    }

    /// Does what can be done now, and says whether more is to come within `patience` of the start.
    pub(super) fn goes_on(&mut self, patience: Duration) -> bool {
        self.exchange().is_ok()
            && matches!(self.tunnel.stage(), Stage::Connecting | Stage::Opening | Stage::Open)
            && self.output.len() < MAX_OUTPUT_BYTES
            && self.started.elapsed() < patience
    }

    fn exchange(&mut self) -> io::Result<()> {
        let mut buffer = vec![0; 256 << 10];
        match self.socket.read(&mut buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(len) => self.tunnel.receive(&buffer[..len]),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(error) => return Err(error),
        }
        self.output.extend(self.tunnel.take_output());
        // Our packets are so small that the socket is full only if the far end has stopped.
        self.socket.write_all(&self.tunnel.take_unsent())
    }
}
