//! A stream that runs the shell, on pipes or on a pseudo-terminal.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::sync::mpsc::Receiver;

use etalon_link::{CHUNK_BYTES, Exit, FromStream, Start, ToStream, Wiring};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::pipe::{PipeFlags, pipe_with};
use rustix::process::Pid;

use super::{CANNOT_RUN, Outlet, detach};
use crate::agent::child;
use crate::agent::reaper::Reaper;

type Output = (File, fn(Vec<u8>) -> FromStream);

pub(super) struct Running {
    pub(super) group: Pid,
    exit: Receiver<Exit>,
    input: File,
    outputs: Vec<Output>,
}

pub(super) fn spawn(
    line: &[u8],
    wiring: &Wiring,
    start: &Start,
    reaper: &Reaper,
) -> io::Result<Running> {
    let mut shell = child::command(b"/bin/sh", start);
    if !line.is_empty() {
        shell.arg("-c").arg(OsStr::from_bytes(line));
    }
    let ((stdin, input), (output, stdout)) = if let Wiring::Terminal(term) = wiring {
        let (master, slave) = child::give_terminal(&mut shell, term)?;
        ((slave.try_clone()?, master.try_clone()?), (master, slave))
    } else {
        shell.process_group(0);
        (pipe_with(PipeFlags::CLOEXEC)?, pipe_with(PipeFlags::CLOEXEC)?)
    };
    let mut outputs: Vec<Output> = vec![(output.into(), FromStream::Output)];
    if *wiring == Wiring::Separate {
        let (errors, stderr) = pipe_with(PipeFlags::CLOEXEC)?;
        outputs.push((errors.into(), FromStream::Errors));
        shell.stderr(stderr);
    } else {
        shell.stderr(stdout.try_clone()?);
    }
    let (group, exit) = reaper.spawn(shell.stdin(stdin).stdout(stdout))?;
    Ok(Running { group, exit, input: input.into(), outputs })
}

impl Running {
    /// As on Android, the stream lasts until nothing holds the command's output open.
    pub(super) fn attend(self, inputs: Receiver<ToStream>, outlet: Outlet) -> io::Result<()> {
        let Self { exit, input, outputs, .. } = self;
        let feeding = outlet.clone();
        detach(move || feed(input, &inputs, &feeding))?;
        detach(move || {
            pump(outputs, &outlet)?;
            outlet.end(exit.recv().unwrap_or(CANNOT_RUN))
        })
    }
}

fn feed(input: File, inputs: &Receiver<ToStream>, outlet: &Outlet) -> io::Result<()> {
    // A terminal has no end of input, and may still be resized.
    let is_terminal = rustix::termios::isatty(&input);
    loop {
        outlet.tell(FromStream::InputWanted)?;
        match inputs.recv() {
            // What a command will not read is dropped, so that its client is not held up.
            Ok(ToStream::Input(bytes)) => drop((&input).write_all(&bytes)),
            Ok(ToStream::Resize(size)) => child::resize(&input, size),
            Ok(_) if is_terminal => {}
            _ => return Ok(()),
        }
    }
}

fn pump(mut outputs: Vec<Output>, outlet: &Outlet) -> io::Result<()> {
    let mut buffer = vec![0; CHUNK_BYTES];
    while !outputs.is_empty() {
        let mut polled: Vec<_> =
            outputs.iter().map(|(file, _)| PollFd::new(file, PollFlags::IN)).collect();
        rustix::io::retry_on_intr(|| poll(&mut polled, None))?;
        let ready: Vec<bool> = polled.iter().map(|fd| !fd.revents().is_empty()).collect();
        for index in (0..ready.len()).rev().filter(|&index| ready[index]) {
            let (file, message) = &mut outputs[index];
            match file.read(&mut buffer) {
                // A terminal ends with an error.
                Ok(0) | Err(_) => drop(outputs.remove(index)),
                Ok(len) => outlet.deliver(message(buffer[..len].to_vec()))?,
            }
        }
    }
    Ok(())
}
