//! A port of the console as a plain stream, for QEMU, which has no vhost-user console.

use std::io::{self, ErrorKind, Read};
use std::os::unix::net::{UnixListener, UnixStream};

use etalon_devices::{Board, Port};
use rustix::event::{PollFd, PollFlags};
use rustix::net::SendFlags;

use crate::EngineError;
use crate::error::Doing;

pub(super) struct PortSocket {
    name: &'static str,
    listener: UnixListener,
    stream: Option<UnixStream>,
    /// What the stream must become ready for.
    wanted: PollFlags,
    buffer: Vec<u8>,
}

impl PortSocket {
    pub(super) fn new((name, listener): (&'static str, UnixListener)) -> Result<Self, EngineError> {
        listener.set_nonblocking(true).doing("serve a console port")?;
        let buffer = vec![0; 256 << 10];
        Ok(Self { name, listener, stream: None, wanted: PollFlags::IN, buffer })
    }

    pub(super) fn watched(&self) -> Option<PollFd<'_>> {
        match &self.stream {
            Some(_) if self.wanted.is_empty() => None,
            Some(stream) => Some(PollFd::new(stream, self.wanted)),
            None => Some(PollFd::new(&self.listener, PollFlags::IN)),
        }
    }

    /// Ends the connection, and with it all that was on its way to or from an earlier guest.
    pub(super) fn hang_up(&mut self, board: &mut Board) {
        if self.stream.take().is_some() {
            board.reset_port(self.name);
        }
    }

    /// Moves bytes both ways, and says whether any came from the guest.
    pub(super) fn exchange(&mut self, board: &mut Board) -> bool {
        if self.stream.is_none() {
            let accepted = self.listener.accept().ok().map(|(stream, _)| stream);
            self.stream = accepted.filter(|stream| stream.set_nonblocking(true).is_ok());
        }
        let (Some(stream), Some(port)) = (&self.stream, board.port_mut(self.name)) else {
            return false;
        };
        // A connection that is broken shows when it is read, after its last bytes.
        if !port.outgoing().is_empty() {
            let sent = rustix::net::send(stream, port.outgoing(), SendFlags::NOSIGNAL);
            port.note_delivered(sent.unwrap_or(0));
        }
        let received = receive(stream, port, &mut self.buffer);
        self.wanted.set(PollFlags::IN, port.has_room());
        self.wanted.set(PollFlags::OUT, !port.outgoing().is_empty());
        received.unwrap_or_else(|_| {
            self.hang_up(board);
            false
        })
    }
}

fn receive(mut stream: &UnixStream, port: &mut Port, buffer: &mut [u8]) -> io::Result<bool> {
    if !port.has_room() {
        return Ok(false);
    }
    match stream.read(buffer) {
        Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
        Ok(len) => port.take_in(&buffer[..len]),
        Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(false),
        Err(error) => return Err(error),
    }
    Ok(true)
}
