//! Messages on a local socket, each with at most one file descriptor.

use alloc::vec;
use core::mem::MaybeUninit;

use rustix::fd::{AsFd, BorrowedFd, OwnedFd};
use rustix::io::{self, Errno, IoSlice, IoSliceMut, retry_on_intr};
use rustix::net::{
    self, AddressFamily, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, SocketAddrUnix, SocketFlags, SocketType,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Refusal;

fn socket() -> io::Result<(OwnedFd, SocketAddrUnix)> {
    let socket =
        net::socket_with(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None)?;
    Ok((socket, SocketAddrUnix::new_abstract_name(b"etalon.services")?))
}

/// The services' socket.
pub struct Listener(OwnedFd);

impl Listener {
    /// Fails with `EADDRINUSE` if the services are running.
    pub fn bind() -> io::Result<Self> {
        let (socket, address) = socket()?;
        net::bind(&socket, &address)?;
        net::listen(&socket, 128)?;
        Ok(Self(socket))
    }

    /// Waits for a client.
    pub fn accept(&self) -> io::Result<Connection> {
        retry_on_intr(|| net::accept_with(&self.0, SocketFlags::CLOEXEC)).map(Connection)
    }
}

/// Either end.
pub struct Connection(OwnedFd);

impl AsFd for Connection {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl Connection {
    /// Fails with `ECONNREFUSED` unless the services are running.
    pub fn connect() -> io::Result<Self> {
        let (socket, address) = socket()?;
        retry_on_intr(|| net::connect(&socket, &address))?;
        Ok(Self(socket))
    }

    /// Sends one message.
    pub fn send(&self, message: &impl Serialize, file: Option<BorrowedFd<'_>>) -> io::Result<()> {
        self.send_with(message, file, SendFlags::NOSIGNAL)
    }

    /// Sends one message, unless that would mean waiting for the peer to read.
    pub fn offer(&self, message: &impl Serialize) -> io::Result<()> {
        self.send_with(message, None, SendFlags::NOSIGNAL | SendFlags::DONTWAIT)
    }

    fn send_with(
        &self,
        message: &impl Serialize,
        file: Option<BorrowedFd<'_>>,
        flags: SendFlags,
    ) -> io::Result<()> {
        // The first byte tells an empty message from the end of the connection.
        let bytes = postcard::to_extend(message, vec![0]).map_err(|_| Errno::INVAL)?;
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut control = SendAncillaryBuffer::new(&mut space);
        if file.is_some() {
            control.push(SendAncillaryMessage::ScmRights(file.as_slice()));
        }
        retry_on_intr(|| net::sendmsg(self, &[IoSlice::new(&bytes)], &mut control, flags)).map(drop)
    }

    /// Waits for one message. The end of the connection is `EPIPE`.
    pub fn receive<T: DeserializeOwned>(&self) -> io::Result<(T, Option<OwnedFd>)> {
        let peek = RecvFlags::PEEK | RecvFlags::TRUNC;
        let (_, len) = retry_on_intr(|| net::recv(self, &mut [0; 1], peek))?;
        let mut bytes = vec![0; len];
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let flags = RecvFlags::CMSG_CLOEXEC;
        net::recvmsg(self, &mut [IoSliceMut::new(&mut bytes)], &mut control, flags)?;
        let file = control.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut files) => files.next(),
            _ => None,
        });
        let body = bytes.get(1..).ok_or(Errno::PIPE)?;
        Ok((postcard::from_bytes(body).map_err(|_| Errno::BADMSG)?, file))
    }

    /// Sends a request, and waits for its answer.
    pub fn ask<T: DeserializeOwned>(
        &self,
        request: &impl Serialize,
        file: Option<BorrowedFd<'_>>,
    ) -> Result<(T, Option<OwnedFd>), Refusal> {
        self.send(request, file)?;
        let (answer, file): (Result<T, Refusal>, _) = self.receive()?;
        Ok((answer?, file))
    }

    /// Ends it, and waits until the service has given up what it stood for.
    pub fn close(&self) {
        let _ = net::shutdown(self, net::Shutdown::Write);
        while self.receive::<()>().is_ok() {}
    }

    /// Answers a request.
    pub fn answer<T: Serialize>(
        &self,
        answer: Result<T, Refusal>,
        file: Option<BorrowedFd<'_>>,
    ) -> io::Result<()> {
        self.send(&answer, file)
    }
}
