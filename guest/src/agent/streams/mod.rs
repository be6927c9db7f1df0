//! Serves the host's streams side by side, each on threads of its own.

mod files;
mod shell;

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fs, io, thread};

use etalon_link::{Exit, FromStream, Service, Start, ToHost, ToStream};
use rustix::process::{Pid, Signal};

use super::link::Link;
use super::reaper::Reaper;
use crate::{context, monotonic_ns};

/// As a shell reports a command that it cannot run.
const CANNOT_RUN: Exit = Exit::Status(126);

/// The agent's hold on a stream. Dropping it ends the stream's threads.
struct Handle {
    inputs: Sender<ToStream>,
    room: Sender<()>,
    group: Option<Pid>,
}

type Handles = Arc<Mutex<BTreeMap<u32, Handle>>>;

/// A stream's way to the host.
#[derive(Clone)]
struct Outlet {
    id: u32,
    link: Link,
    room: Arc<Mutex<Receiver<()>>>,
    handles: Handles,
}

impl Outlet {
    fn tell(&self, message: FromStream) -> io::Result<()> {
        self.link.send(&ToHost::Stream(self.id, message))
    }

    /// Sends output, and waits until the host has room for more.
    fn deliver(&self, output: FromStream) -> io::Result<()> {
        let room = locked(&self.room);
        self.tell(output)?;
        room.recv().map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn end(&self, exit: Exit) -> io::Result<()> {
        let handle = locked(&self.handles).remove(&self.id);
        handle.map_or(Ok(()), |_| self.tell(FromStream::Ended(exit)))
    }
}

pub(super) struct Streams {
    start: Start,
    link: Link,
    handles: Handles,
    reaper: Reaper,
}

impl Streams {
    /// Commands get the environment and the directory of `start`.
    pub(super) fn start(start: Start, link: Link, reaper: Reaper) -> io::Result<Self> {
        context(make_storage(), "make /data")?;
        link.send(&ToHost::Starting { monotonic_ns: monotonic_ns() })?;
        Ok(Self { start, link, handles: Handles::default(), reaper })
    }

    pub(super) fn obey(&self, id: u32, message: ToStream) -> io::Result<()> {
        // A message may cross the end of its stream, and a command may close its input.
        match message {
            ToStream::Open(service) => return self.open(id, &service),
            ToStream::Close => {
                let Some(handle) = locked(&self.handles).remove(&id) else { return Ok(()) };
                handle.group.map(|group| rustix::process::kill_process_group(group, Signal::HUP));
                // Whoever asks next should find the command gone.
                thread::yield_now();
                let hung_up = Exit::Signal(Signal::HUP.as_raw().to_le_bytes()[0]);
                return self.link.send(&ToHost::Stream(id, FromStream::Ended(hung_up)));
            }
            ToStream::OutputTaken => {
                locked(&self.handles).get(&id).map(|handle| handle.room.send(()));
            }
            input => drop(locked(&self.handles).get(&id).map(|handle| handle.inputs.send(input))),
        }
        Ok(())
    }

    fn open(&self, id: u32, service: &Service) -> io::Result<()> {
        let ((inputs, input_queue), (room, room_queue)) = (mpsc::channel(), mpsc::channel());
        locked(&self.handles).insert(id, Handle { inputs, room, group: None });
        let outlet = Outlet {
            id,
            link: self.link.clone(),
            room: Arc::new(Mutex::new(room_queue)),
            handles: self.handles.clone(),
        };
        let own = outlet.clone();
        let started = match service {
            Service::Files => detach(move || files::serve(&input_queue, &own)),
            Service::Shell(line, wiring) => shell::spawn(line, wiring, &self.start, &self.reaper)
                .and_then(|running| {
                    locked(&self.handles).entry(id).and_modify(|it| it.group = Some(running.group));
                    running.attend(input_queue, own)
                }),
        };
        started.or_else(|error| {
            outlet.tell(FromStream::Errors(format!("cannot start the shell: {error}\n").into()))?;
            outlet.end(CANNOT_RUN)
        })
    }
}

/// Where clients put their files.
fn make_storage() -> io::Result<()> {
    fs::create_dir_all("/data/local/tmp")?;
    fs::create_dir_all("/data/media/0")?;
    std::os::unix::fs::symlink("/data/media/0", "/sdcard")
}

/// A thread's error only means that its stream is gone.
fn detach(work: impl FnOnce() -> io::Result<()> + Send + 'static) -> io::Result<()> {
    // Boxed, so that the executable has one copy of the code that starts a thread.
    let work: Box<dyn FnOnce() -> io::Result<()> + Send> = Box::new(work);
    thread::Builder::new().spawn(work).map(drop)
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
