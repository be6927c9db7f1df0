//! The answering end.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use rustix::fs::Mode;
use rustix::net::{self, AddressFamily, Shutdown, SocketAddrUnix, SocketFlags, SocketType};

use crate::message::reply_line;
use crate::place::is_stale;
use crate::{Answer, Refusal, Request};

const MAX_CLIENTS: usize = 64;
const MAX_REQUEST_BYTES: u64 = 1 << 20;
/// How long replies that are under way get when the server ends.
const FAREWELL: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_millis(2);

type Handler = dyn Fn(Request) -> Result<Answer, Refusal> + Send + Sync;

/// A listening control socket. Dropping it removes the socket's file.
pub struct Server {
    path: PathBuf,
    listener: Arc<UnixListener>,
    /// Each reply that is under way holds a copy.
    replying: Arc<()>,
}

impl Server {
    /// Listens at `path`, and has `handler` answer each request on its client's thread.
    pub fn listen(
        path: &Path,
        handler: impl Fn(Request) -> Result<Answer, Refusal> + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let server =
            Self { listener: Arc::new(bind(path)?), path: path.to_owned(), replying: Arc::new(()) };
        let (listener, replying) = (server.listener.clone(), Arc::downgrade(&server.replying));
        let handler: Arc<Handler> = Arc::new(handler);
        thread::Builder::new().spawn(move || accept(&listener, &handler, &replying))?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // There is nobody left to tell of a failure.
        let _ = std::fs::remove_file(&self.path);
        let _ = net::shutdown(&*self.listener, Shutdown::Both);
        let deadline = Instant::now() + FAREWELL;
        while Arc::strong_count(&self.replying) > 1 && Instant::now() < deadline {
            thread::sleep(RETRY);
        }
    }
}

fn bind(path: &Path) -> io::Result<UnixListener> {
    if is_stale(path) {
        std::fs::remove_file(path)?;
    }
    let socket =
        net::socket_with(AddressFamily::UNIX, SocketType::STREAM, SocketFlags::CLOEXEC, None)?;
    // The file takes this mode as it is made, so there is no moment when it is open to others.
    rustix::fs::fchmod(&socket, Mode::RUSR | Mode::WUSR)?;
    net::bind(&socket, &SocketAddrUnix::new(path)?).map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => io::Error::other("another device or file is there"),
        _ => error.into(),
    })?;
    net::listen(&socket, 128)?;
    Ok(socket.into())
}

fn accept(listener: &UnixListener, handler: &Arc<Handler>, replying: &Weak<()>) {
    loop {
        let mut stream = match listener.accept() {
            Ok((stream, _)) => stream,
            Err(error) if error.kind() == ErrorKind::InvalidInput => return,
            Err(_) => {
                thread::sleep(RETRY);
                continue;
            }
        };
        if let Err(refusal) = admit(&stream, Arc::strong_count(handler) - 1) {
            let _ = send(&mut stream, &Err(refusal));
            continue;
        }
        let (handler, replying) = (handler.clone(), replying.clone());
        // A client that cannot be served sees its connection end.
        let _ = thread::Builder::new().spawn(move || converse(stream, &*handler, &replying));
    }
}

fn admit(stream: &UnixStream, clients: usize) -> Result<(), Refusal> {
    // The file's mode keeps others out only until somebody changes it.
    if !net::sockopt::socket_peercred(stream).is_ok_and(|it| it.uid == rustix::process::geteuid()) {
        return Err(Refusal("only the user who started the device may control it".into()));
    }
    if clients >= MAX_CLIENTS {
        return Err(Refusal(format!("the device already has {MAX_CLIENTS} clients")));
    }
    Ok(())
}

fn converse(stream: UnixStream, handler: &Handler, replying: &Weak<()>) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    loop {
        let mut line = Vec::new();
        let len = (&mut stream).take(MAX_REQUEST_BYTES).read_until(b'\n', &mut line)?;
        let Some(_under_way) = replying.upgrade().filter(|_| len > 0) else { return Ok(()) };
        if len as u64 == MAX_REQUEST_BYTES {
            let why = format!("a request must be under {MAX_REQUEST_BYTES} bytes");
            return send(stream.get_mut(), &Err(Refusal(why)));
        }
        if !line.trim_ascii().is_empty() {
            send(stream.get_mut(), &Request::from_line(&line).and_then(handler))?;
        }
    }
}

fn send(stream: &mut UnixStream, outcome: &Result<Answer, Refusal>) -> io::Result<()> {
    stream.write_all(reply_line(outcome).as_bytes())?;
    outcome.as_ref().map_or(Ok(()), |answer| stream.write_all(&answer.bytes))
}
