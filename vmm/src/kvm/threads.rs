//! A thread for each processor, and the way to stop it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use vmm_sys_util::signal::{Killable, SIGRTMIN, register_signal_handler};

/// They are stopped and joined on drop.
pub(super) struct Threads {
    stopping: Arc<AtomicBool>,
    handles: Vec<JoinHandle<()>>,
}

/// Its arrival is all that matters: it makes KVM return to us.
extern "C" fn ignore(_: libc::c_int, _: *mut libc::siginfo_t, _: *mut libc::c_void) {}

impl Threads {
    pub(super) fn new() -> io::Result<Self> {
        register_signal_handler(SIGRTMIN(), ignore)?;
        Ok(Self { stopping: Arc::default(), handles: Vec::new() })
    }

    /// `work` must return once it finds its flag set, and look whenever KVM is interrupted.
    pub(super) fn spawn(
        &mut self,
        name: String,
        work: impl FnOnce(&AtomicBool) + Send + 'static,
    ) -> io::Result<()> {
        let stopping = Arc::clone(&self.stopping);
        self.handles.push(thread::Builder::new().name(name).spawn(move || work(&stopping))?);
        Ok(())
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::SeqCst);
        // Again and again, as a signal that comes just before a thread enters KVM is lost.
        while self.handles.iter().any(|handle| !handle.is_finished()) {
            for handle in &self.handles {
                let _ = handle.kill(SIGRTMIN());
            }
            thread::sleep(Duration::from_micros(200));
        }
        for handle in self.handles.drain(..) {
            let _ = handle.join();
        }
    }
}
