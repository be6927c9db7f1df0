//! The guest's vsock as Unix sockets, by Firecracker's convention, and as TCP ports.

use std::io::{self, ErrorKind, Read, Write};
use std::mem::MaybeUninit;
use std::net::TcpListener;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use etalon_devices::{VsockHost, VsockStream};
use rustix::event::{Timespec, epoll};
use rustix::net::{AddressFamily, SendFlags, SocketAddrUnix, SocketFlags, SocketType};

/// Callers that have yet to say which port they want. The oldest makes way.
const MAX_UNDECIDED: usize = 64;
const MAX_LINE_BYTES: usize = 32;

pub(super) struct Sockets {
    /// Every socket is in it, edge-triggered.
    events: OwnedFd,
    unix: Option<Listener>,
    /// Each with the guest's port that it leads to.
    tcp: Vec<(TcpListener, u32)>,
    undecided: Vec<(UnixStream, Vec<u8>)>,
}

impl Sockets {
    pub(super) fn new() -> io::Result<Self> {
        let events = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        Ok(Self { events, unix: None, tcp: Vec::new(), undecided: Vec::new() })
    }

    pub(super) fn listen_at(&mut self, path: &Path) -> io::Result<()> {
        let listener = Listener::bind(path)?;
        watch(&self.events, &listener.socket)?;
        self.unix = Some(listener);
        Ok(())
    }

    pub(super) fn forward(&mut self, listener: TcpListener, guest_port: u32) -> io::Result<()> {
        // Its connections inherit this.
        rustix::net::sockopt::set_tcp_nodelay(&listener, true)?;
        watch(&self.events, &listener)?;
        self.tcp.push((listener, guest_port));
        Ok(())
    }

    fn accept_tcp(&self) -> Option<(u32, Box<dyn VsockStream>)> {
        self.tcp.iter().find_map(|(listener, port)| {
            let mut callers = listener.incoming().map_while(Result::ok);
            let socket = callers.find(|socket| watch(&self.events, socket).is_ok())?;
            Some((*port, Box::new(Stream { socket: socket.into(), is_greeted: false }) as _))
        })
    }

    fn accept_unix(&mut self) -> Option<(u32, Box<dyn VsockStream>)> {
        loop {
            for index in (0..self.undecided.len()).rev() {
                let (socket, line) = &mut self.undecided[index];
                match read_port(socket, line) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    Err(_) => drop(self.undecided.remove(index)),
                    Ok(port) => {
                        let socket = self.undecided.remove(index).0.into();
                        return Some((port, Box::new(Stream { socket, is_greeted: true })));
                    }
                }
            }
            let (socket, _) = self.unix.as_ref()?.socket.accept().ok()?;
            if self.undecided.len() == MAX_UNDECIDED {
                self.undecided.remove(0);
            }
            if watch(&self.events, &socket).is_ok() {
                self.undecided.push((socket, Vec::new()));
            }
        }
    }
}

impl AsFd for Sockets {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.events.as_fd()
    }
}

impl VsockHost for Sockets {
    fn has_news(&mut self) -> bool {
        let mut events = [MaybeUninit::uninit(); 64];
        let ready = epoll::wait(&self.events, &mut events, Some(&Timespec::default()));
        ready.map_or(true, |(ready, _)| !ready.is_empty())
    }

    fn connect(&mut self, port: u32) -> Option<Box<dyn VsockStream>> {
        let mut path = self.unix.as_ref()?.path.clone().into_os_string();
        path.push(format!("_{port}"));
        let socket = connect_at_once(path.as_ref()).ok()?;
        watch(&self.events, &socket).ok()?;
        Some(Box::new(Stream { socket, is_greeted: false }))
    }

    fn accept(&mut self) -> Option<(u32, Box<dyn VsockStream>)> {
        self.accept_tcp().or_else(|| self.accept_unix())
    }
}

fn watch(events: &OwnedFd, socket: impl AsFd) -> io::Result<()> {
    rustix::io::ioctl_fionbio(&socket, true)?;
    let flags = epoll::EventFlags::IN | epoll::EventFlags::OUT | epoll::EventFlags::ET;
    Ok(epoll::add(events, socket, epoll::EventData::new_u64(0), flags)?)
}

/// A listener whose backlog is full would otherwise hold up all the devices.
fn connect_at_once(path: &Path) -> io::Result<OwnedFd> {
    let flags = SocketFlags::NONBLOCK | SocketFlags::CLOEXEC;
    let socket = rustix::net::socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None)?;
    rustix::net::connect(&socket, &SocketAddrUnix::new(path)?)?;
    Ok(socket)
}

/// Reads on in `CONNECT PORT\n`. It takes a byte at a time, as what follows is the guest's.
fn read_port(socket: &mut UnixStream, line: &mut Vec<u8>) -> io::Result<u32> {
    while line.last() != Some(&b'\n') && line.len() < MAX_LINE_BYTES {
        let mut byte = [0];
        socket.read_exact(&mut byte)?;
        line.extend(byte);
    }
    let text = String::from_utf8_lossy(line).to_ascii_uppercase();
    let port = text.strip_prefix("CONNECT ").and_then(|rest| rest.strip_suffix('\n'));
    port.and_then(|port| port.trim().parse().ok()).ok_or(ErrorKind::InvalidData.into())
}

/// Removes its socket's name when it is dropped.
struct Listener {
    socket: UnixListener,
    path: PathBuf,
}

impl Listener {
    fn bind(path: &Path) -> io::Result<Self> {
        // The guest's calls go to longer names, which must fit an address too.
        SocketAddrUnix::new(path.join(u32::MAX.to_string()))?;
        let is_socket = path.symlink_metadata().is_ok_and(|it| it.file_type().is_socket());
        let is_refused = |error: io::Error| error.kind() == ErrorKind::ConnectionRefused;
        if is_socket && connect_at_once(path).is_err_and(is_refused) {
            // A run that was killed left it.
            std::fs::remove_file(path)?;
        }
        Ok(Self { socket: UnixListener::bind(path)?, path: path.into() })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

struct Stream {
    socket: OwnedFd,
    is_greeted: bool,
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(rustix::io::read(&self.socket, buffer)?)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(rustix::net::send(&self.socket, bytes, SendFlags::NOSIGNAL)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl VsockStream for Stream {
    fn greeting(&self, host_port: u32) -> Vec<u8> {
        if self.is_greeted { format!("OK {host_port}\n").into() } else { Vec::new() }
    }

    fn close_write(&mut self) {
        // It fails only if the other end has gone, which the next read tells.
        let _ = rustix::net::shutdown(&self.socket, rustix::net::Shutdown::Write);
    }
}
