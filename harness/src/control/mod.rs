//! Serves the control socket of a running device.
//!
//! The engine's thread does only what needs the device, between two of its turns. Judging,
//! rendering and all waiting for clients happen on the clients' own threads.

mod engine;
mod requests;
mod sound;

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};

use etalon_cdd::Catalogue;
use etalon_control::Server;
use etalon_vmm::{AdbDevice, EngineError};
use rustix::event::EventfdFlags;

use self::engine::{EngineHandle, Job, Signals};
use self::requests::Handler;

/// A control socket. Its descriptor is readable when [`Control::serve`] has new work.
pub struct Control {
    // These two go before the server, which waits for the clients that they keep waiting.
    arriving: Receiver<Job>,
    waiting: Vec<Job>,
    signals: Arc<Signals>,
    _server: Server,
}

impl Control {
    /// Listens at `path`. `only` holds the patterns of the requirements that its truth covers.
    pub fn listen(path: &Path, catalogue: Catalogue, only: Vec<String>) -> io::Result<Self> {
        let notifier = rustix::event::eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        let signals = Arc::new(Signals { notifier, stop: AtomicBool::new(false) });
        let (jobs, arriving) = mpsc::channel();
        let handler =
            Handler { engine: EngineHandle { jobs, signals: signals.clone() }, catalogue, only };
        let _server = Server::listen(path, move |request| handler.answer(request))?;
        Ok(Self { arriving, waiting: Vec::new(), signals, _server })
    }

    /// Does what the clients have asked of the device, as far as that can be done now.
    pub fn serve(&mut self, device: &mut AdbDevice) -> Result<(), EngineError> {
        // It fails only if there was no notification.
        let _ = rustix::io::read(&self.signals.notifier, &mut [0; 8]);
        for mut job in std::mem::take(&mut self.waiting).into_iter().chain(self.arriving.try_iter())
        {
            if !job(device)? {
                self.waiting.push(job);
            }
        }
        Ok(())
    }

    /// Whether a client has asked for the device to end.
    pub fn is_told_to_stop(&self) -> bool {
        self.signals.stop.load(Ordering::SeqCst)
    }
}

impl AsFd for Control {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.signals.notifier.as_fd()
    }
}
