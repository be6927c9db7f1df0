//! Runs the host's program, with a thread for each of its streams.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::{ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use etalon_link::{CHUNK_BYTES, Exit, Start, ToHost};
use rustix::process::{Pid, Signal, WaitOptions, WaitStatus};

use super::link::Link;
use crate::monotonic_ns;

/// Starts the program and returns the way to its standard input. Dropping that closes it.
pub(super) fn start(start: &Start, link: &Link) -> io::Result<Sender<Vec<u8>>> {
    let (program, arguments) = start.argv.split_first().ok_or(io::ErrorKind::InvalidInput)?;
    link.send(&ToHost::Starting { monotonic_ns: monotonic_ns() })?;
    link.send(&ToHost::StdinWanted)?;
    let mut child = command(OsStr::from_bytes(program), start)
        .args(arguments.iter().map(|word| OsStr::from_bytes(word)))
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(|error| {
            io::Error::other(format!("{}: {error}", String::from_utf8_lossy(program)))
        })?;
    let pid = Pid::from_child(&child);
    let (Some(stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(io::ErrorKind::BrokenPipe.into());
    };
    let (sender, chunks) = mpsc::channel();
    let pumps =
        [pump(stdout, ToHost::Stdout, link.clone()), pump(stderr, ToHost::Stderr, link.clone())];
    let (feeding, waiting) = (link.clone(), link.clone());
    thread::spawn(move || feed(stdin, &chunks, &feeding));
    thread::spawn(move || {
        let exit = wait_for(pid)?;
        // What the program left running would keep its streams open. As init, group 1 means all.
        let _ = rustix::process::kill_process_group(Pid::INIT, Signal::KILL);
        pumps.into_iter().for_each(|pump| drop(pump.join()));
        waiting.send(&ToHost::Exit(exit))
    });
    Ok(sender)
}

/// A program with the environment and the directory of `start`.
pub(super) fn command(program: &OsStr, start: &Start) -> Command {
    let env =
        start.env.iter().map(|(name, value)| (OsStr::from_bytes(name), OsStr::from_bytes(value)));
    let mut command = Command::new(program);
    command.env_clear().envs(env).current_dir(OsStr::from_bytes(&start.cwd));
    command
}

fn feed(mut stdin: ChildStdin, chunks: &Receiver<Vec<u8>>, link: &Link) -> io::Result<()> {
    for chunk in chunks {
        stdin.write_all(&chunk)?;
        link.send(&ToHost::StdinWanted)?;
    }
    Ok(())
}

fn pump(
    mut stream: impl Read + Send + 'static,
    message: fn(Vec<u8>) -> ToHost,
    link: Link,
) -> JoinHandle<io::Result<()>> {
    thread::spawn(move || {
        let mut buffer = vec![0; CHUNK_BYTES];
        loop {
            match stream.read(&mut buffer)? {
                0 => return Ok(()),
                len => link.send(&message(buffer[..len].to_vec()))?,
            }
        }
    })
}

/// Reaps every orphan on the way, as init must.
fn wait_for(program: Pid) -> io::Result<Exit> {
    loop {
        let ended = rustix::io::retry_on_intr(|| rustix::process::wait(WaitOptions::empty()))?;
        if let Some((_, status)) = ended.filter(|(pid, _)| *pid == program) {
            return Ok(exit_of(status));
        }
    }
}

pub(super) fn exit_of(status: WaitStatus) -> Exit {
    let byte = |code: i32| u8::try_from(code).unwrap_or(u8::MAX);
    let signal = || Exit::Signal(status.terminating_signal().map_or(0, byte));
    status.exit_status().map_or_else(signal, |code| Exit::Status(byte(code)))
}
