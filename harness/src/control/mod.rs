//! Serves the control socket of a running device.
//!
//! The engine's thread does only what needs the device, between two of its turns. Judging,
//! rendering and all waiting for clients happen on the clients' own threads.

mod requests;
mod sound;

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};

use etalon_cdd::Catalogue;
use etalon_control::{Refusal, Server};
use etalon_vmm::{AdbDevice, EngineError};
use rustix::event::EventfdFlags;

use self::requests::Desk;

/// Work for the engine's thread. It is tried at each turn until it says that it is done.
type Errand = Box<dyn FnMut(&mut AdbDevice) -> Result<bool, EngineError> + Send>;

/// A control socket. Its descriptor is readable when [`Control::serve`] has new work.
pub struct Control {
    // These two go before the server, which waits for the clients that they keep waiting.
    arriving: Receiver<Errand>,
    waiting: Vec<Errand>,
    signals: Arc<Signals>,
    _server: Server,
}

struct Signals {
    bell: OwnedFd,
    stop: AtomicBool,
}

impl Control {
    /// Listens at `path`. `only` holds the patterns of the requirements that its truth covers.
    pub fn listen(path: &Path, catalogue: Catalogue, only: Vec<String>) -> io::Result<Self> {
        let bell = rustix::event::eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        let signals = Arc::new(Signals { bell, stop: AtomicBool::new(false) });
        let (errands, arriving) = mpsc::channel();
        let desk = Desk { engine: Courier { errands, signals: signals.clone() }, catalogue, only };
        let _server = Server::listen(path, move |request| desk.answer(request))?;
        Ok(Self { arriving, waiting: Vec::new(), signals, _server })
    }

    /// Does what the clients have asked of the device, as far as that can be done now.
    pub fn serve(&mut self, device: &mut AdbDevice) -> Result<(), EngineError> {
        // It fails only if the bell has not rung.
        let _ = rustix::io::read(&self.signals.bell, &mut [0; 8]);
        for mut errand in
            std::mem::take(&mut self.waiting).into_iter().chain(self.arriving.try_iter())
        {
            if !errand(device)? {
                self.waiting.push(errand);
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
        self.signals.bell.as_fd()
    }
}

/// Takes errands from a client's thread to the engine's.
struct Courier {
    errands: Sender<Errand>,
    signals: Arc<Signals>,
}

impl Courier {
    /// Has `attempt` tried at each turn until it gives something.
    fn until<T: Send + 'static>(
        &self,
        mut attempt: impl FnMut(&mut AdbDevice) -> Result<Option<T>, EngineError> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (reply, replied) = mpsc::channel();
        let errand = move |device: &mut AdbDevice| {
            Ok(attempt(device)?.map(|outcome| reply.send(outcome)).is_some())
        };
        // An errand that cannot be sent is dropped, which ends the wait below.
        let _ = self.errands.send(Box::new(errand));
        self.ring();
        replied.recv().map_err(|_| Refusal("the device has stopped".into()))
    }

    fn stop(&self) {
        self.signals.stop.store(true, Ordering::SeqCst);
        self.ring();
    }

    fn ring(&self) {
        // It fails only if the bell is already ringing.
        let _ = rustix::io::write(&self.signals.bell, &1_u64.to_ne_bytes());
    }
}
