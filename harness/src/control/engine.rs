//! Hands work from a client's thread to the engine's.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};

use etalon_control::Refusal;
use etalon_vmm::{AdbDevice, EngineError};

/// Work for the engine's thread. It is tried at each turn until it says that it is done.
pub(super) type Job = Box<dyn FnMut(&mut AdbDevice) -> Result<bool, EngineError> + Send>;

pub(super) struct Signals {
    pub(super) notifier: OwnedFd,
    pub(super) stop: AtomicBool,
}

pub(super) struct EngineHandle {
    pub(super) jobs: Sender<Job>,
    pub(super) signals: Arc<Signals>,
}

impl EngineHandle {
    /// Has `attempt` tried at each turn until it gives something.
    pub(super) fn until<T: Send + 'static>(
        &self,
        mut attempt: impl FnMut(&mut AdbDevice) -> Result<Option<T>, EngineError> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (reply, replied) = mpsc::channel();
        let job = move |device: &mut AdbDevice| {
            Ok(attempt(device)?.map(|outcome| reply.send(outcome)).is_some())
        };
        // A job that cannot be sent is dropped, which ends the wait below.
        let _ = self.jobs.send(Box::new(job));
        self.notify();
        replied.recv().map_err(|_| Refusal("the device has stopped".into()))
    }

    pub(super) fn stop(&self) {
        self.signals.stop.store(true, Ordering::SeqCst);
        self.notify();
    }

    fn notify(&self) {
        // It fails only if a notification is already pending.
        let _ = rustix::io::write(&self.signals.notifier, &1_u64.to_ne_bytes());
    }
}
