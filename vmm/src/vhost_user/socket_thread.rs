//! Accepts one front end after another on a device's socket.

use std::os::fd::AsFd;
use std::os::unix::net::UnixListener;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use etalon_devices::Memory;
use rustix::event::{PollFd, PollFlags, poll};
use vhost::vhost_user::{Error as ProtocolError, Listener};
use vhost_user_backend::{Error, ShutdownHandle, VhostUserDaemon};
use vm_memory::GuestMemoryAtomic;

use super::backend::Link;
use crate::EngineError;
use crate::error::Doing;
use crate::hosted::Notifier;

const MAX_COMPLAINTS: usize = 16;

#[derive(Default)]
struct Status {
    stopping: bool,
    connection: Option<ShutdownHandle>,
    complaints: Vec<String>,
}

struct Control {
    stop: Notifier,
    status: Mutex<Status>,
}

impl Control {
    fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Dropping it hangs up.
pub(super) struct SocketThread {
    control: Arc<Control>,
    thread: Option<JoinHandle<()>>,
}

impl SocketThread {
    pub(super) fn start(link: Arc<Link>, socket: UnixListener) -> Result<Self, EngineError> {
        const DOING: &str = "serve a device";
        let control =
            Arc::new(Control { stop: Notifier::new().doing(DOING)?, status: Mutex::default() });
        let mut listener = Listener::from(socket.try_clone().doing(DOING)?);
        let shared = control.clone();
        let thread = thread::Builder::new().name(link.identity.name.into()).spawn(move || {
            while has_caller(&socket, &shared.stop) {
                let outcome = converse(&link, &mut listener, &shared);
                link.disconnect();
                let complaints = &mut shared.status().complaints;
                match outcome {
                    Ok(()) | Err(Error::HandleRequest(ProtocolError::Disconnected)) => {}
                    Err(_) if complaints.len() >= MAX_COMPLAINTS => {}
                    Err(error) => complaints.push(format!("{}: {error}", link.identity.name)),
                }
            }
        });
        Ok(Self { control, thread: Some(thread.doing(DOING)?) })
    }

    pub(super) fn take_complaints(&self) -> Vec<String> {
        std::mem::take(&mut self.control.status().complaints)
    }
}

impl Drop for SocketThread {
    fn drop(&mut self) {
        let mut status = self.control.status();
        status.stopping = true;
        self.control.stop.notify();
        status.connection.iter().for_each(ShutdownHandle::shutdown);
        drop(status);
        drop(self.thread.take().map(JoinHandle::join));
    }
}

/// Waits for a front end. False if it is time to stop.
fn has_caller(socket: &UnixListener, stop: &Notifier) -> bool {
    let mut polled =
        [stop.as_fd(), socket.as_fd()].map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
    rustix::io::retry_on_intr(|| poll(&mut polled, None)).is_ok() && polled[0].revents().is_empty()
}

fn converse(link: &Arc<Link>, listener: &mut Listener, control: &Control) -> Result<(), Error> {
    let memory = GuestMemoryAtomic::new(Memory::new());
    let mut daemon = VhostUserDaemon::new(link.identity.name.into(), link.clone(), memory)?;
    daemon.start(listener)?;
    let mut status = control.status();
    status.connection = daemon.shutdown_handle();
    if status.stopping {
        daemon.request_shutdown();
    }
    drop(status);
    daemon.wait()
}
