//! Reaps every child, as init must, and passes on how the agent's own commands ended.

use std::io;
use std::process::Command;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};

use etalon_link::Exit;
use rustix::process::{Pid, WaitId, WaitIdOptions, WaitOptions};

use super::{detach, locked};
use crate::agent::program::exit_of;

/// A command, and where its end is told.
type Waiter = (Pid, Sender<Exit>);

pub(super) struct Reaper {
    waiting: Arc<Mutex<Vec<Waiter>>>,
    births: Sender<()>,
}

impl Reaper {
    pub(super) fn start() -> io::Result<Self> {
        let (births, born) = mpsc::channel();
        let reaper = Self { waiting: Arc::default(), births };
        let waiting = reaper.waiting.clone();
        detach(move || {
            let peek = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            while rustix::process::waitid(WaitId::All, peek).is_ok() || born.recv().is_ok() {
                // Only under the lock, as a child that is being spawned is not yet on the list.
                let mut waiting = locked(&waiting);
                while let Ok(Some((pid, status))) = rustix::process::wait(WaitOptions::NOHANG) {
                    if let Some(place) = waiting.iter().position(|(child, _)| *child == pid) {
                        let _ = waiting.swap_remove(place).1.send(exit_of(status));
                    }
                }
            }
            Ok(())
        })?;
        Ok(reaper)
    }

    pub(super) fn spawn(&self, command: &mut Command) -> io::Result<(Pid, Receiver<Exit>)> {
        let mut waiting = locked(&self.waiting);
        let pid = Pid::from_child(&command.spawn()?);
        let (sender, exit) = mpsc::channel();
        waiting.push((pid, sender));
        self.births.send(()).map_err(io::Error::other)?;
        Ok((pid, exit))
    }
}
