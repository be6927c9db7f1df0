//! Reaps every child, as init must, and passes on how the agent's own commands ended.

use std::process::Command;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::{io, thread};

use etalon_link::{Exit, ToHost};
use rustix::process::{Pid, WaitId, WaitIdOptions, WaitOptions, WaitStatus};

use super::link::Link;
use super::{child, system};

/// A command, and where its end is told.
type Waiter = (Pid, Sender<Exit>);

pub(super) struct Reaper {
    waiting: Arc<Mutex<Vec<Waiter>>>,
    births: Sender<()>,
}

impl Reaper {
    pub(super) fn start(link: Link) -> io::Result<Self> {
        let (births, born) = mpsc::channel();
        let reaper = Self { waiting: Arc::default(), births };
        let waiting = reaper.waiting.clone();
        thread::Builder::new().spawn(move || -> io::Result<()> {
            let peek = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            while rustix::process::waitid(WaitId::All, peek).is_ok() || born.recv().is_ok() {
                // Only under the lock, as a child that is being spawned is not yet on the list.
                let mut waiting = waiting.lock().unwrap_or_else(PoisonError::into_inner);
                while let Ok(Some((pid, status))) = rustix::process::wait(WaitOptions::NOHANG) {
                    let place = waiting.iter().position(|(child, _)| *child == pid);
                    let Some((place, exit)) = place.zip(exit_of(status)) else { continue };
                    if system::has_run_out_of_memory() {
                        link.send(&ToHost::OutOfMemory)?;
                    }
                    let _ = waiting.swap_remove(place).1.send(exit);
                }
            }
            Ok(())
        })?;
        Ok(reaper)
    }

    pub(super) fn spawn(&self, command: &mut Command) -> io::Result<(Pid, Receiver<Exit>)> {
        let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        let pid = child::spawn(command)?;
        let (sender, exit) = mpsc::channel();
        waiting.push((pid, sender));
        self.births.send(()).map_err(io::Error::other)?;
        Ok((pid, exit))
    }
}

/// Nothing for a thread that has only stopped, to be pre-empted.
fn exit_of(status: WaitStatus) -> Option<Exit> {
    let byte = |code: i32| u8::try_from(code).unwrap_or(u8::MAX);
    let signal = || status.terminating_signal().map(byte).map(Exit::Signal);
    status.exit_status().map(byte).map(Exit::Status).or_else(signal)
}
