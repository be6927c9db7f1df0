//! Runs the host's program, with a thread for each of its streams.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use etalon_link::{ARTIFACTS_FOLDER, CHUNK_BYTES, Start, ToGuest, ToHost};
use rustix::pipe::{PipeFlags, pipe_with};

use super::link::Link;
use super::reaper::Reaper;
use super::stdin::Feeder;
use super::tasks::Tasks;
use super::{child, system};
use crate::monotonic_ns;

pub(super) struct Running {
    /// Dropping it closes the program's input.
    stdin: Option<Sender<Vec<u8>>>,
    terminal: Option<OwnedFd>,
}

impl Running {
    pub(super) fn obey(&mut self, message: ToGuest) {
        match message {
            // Sending fails once the program has closed its input, which it is free to do.
            ToGuest::Stdin(bytes) => drop(self.stdin.as_ref().map(|stdin| stdin.send(bytes))),
            ToGuest::StdinEnd => self.stdin = None,
            ToGuest::Resize(size) => self.terminal.iter().for_each(|it| child::resize(it, size)),
            _ => {}
        }
    }
}

pub(super) fn start(
    start: &Start,
    link: &Link,
    reaper: &Reaper,
    tasks: Tasks,
) -> io::Result<Running> {
    let (program, arguments) = start.argv.split_first().ok_or(io::ErrorKind::InvalidInput)?;
    fs::create_dir_all(ARTIFACTS_FOLDER)?;
    let mut command = child::command(program, start);
    command.args(arguments.iter().map(|word| OsStr::from_bytes(word)));
    let pipe = || pipe_with(PipeFlags::CLOEXEC);
    let (errors, stderr) = pipe()?;
    command.stderr(stderr);
    let mut terminal = None;
    let ((stdin, input), (output, stdout)) = if let Some(wanted) = &start.terminal {
        let (master, slave) = child::give_terminal(&mut command, &wanted.term)?;
        child::resize(terminal.insert(master.try_clone()?), wanted.size);
        if wanted.shows_errors {
            command.stderr(slave.try_clone()?);
        }
        ((slave.try_clone()?, master.try_clone()?), (master, slave))
    } else {
        command.process_group(0);
        (pipe()?, pipe()?)
    };
    // On the host's clock nothing is gained by knowing who waits.
    let feeder = Feeder::new(input, &stdin, start.pulse_ns.is_none().then_some(tasks))?;
    link.send(&ToHost::Starting { monotonic_ns: monotonic_ns() })?;
    link.send(&ToHost::StdinWanted)?;
    let (_, exit) = reaper.spawn(command.stdin(stdin).stdout(stdout)).map_err(|error| {
        io::Error::other(format!("{}: {error}", String::from_utf8_lossy(program)))
    })?;
    drop(command);

    let (sender, chunks) = mpsc::channel();
    let pumps =
        [pump(output, ToHost::Stdout, link.clone()), pump(errors, ToHost::Stderr, link.clone())];
    let (feeding, waiting) = (link.clone(), link.clone());
    thread::spawn(move || feeder.feed(&chunks, &feeding));
    thread::spawn(move || {
        let exit = exit.recv().map_err(io::Error::other)?;
        // What the program left running would keep its streams open.
        system::kill_all();
        pumps.into_iter().for_each(|pump| drop(pump.join()));
        waiting.send(&ToHost::Exit(exit))
    });
    Ok(Running { stdin: Some(sender), terminal })
}

/// A terminal ends with an error, and a pipe without.
fn pump(stream: OwnedFd, message: fn(Vec<u8>) -> ToHost, link: Link) -> JoinHandle<io::Result<()>> {
    thread::spawn(move || {
        let (mut stream, mut buffer) = (File::from(stream), vec![0; CHUNK_BYTES]);
        loop {
            match stream.read(&mut buffer)? {
                0 => return Ok(()),
                len => link.send(&message(buffer[..len].to_vec()))?,
            }
        }
    })
}
