//! How a program is started: its environment, its signals and its terminal.

#![expect(unsafe_code, reason = "std has neither signal masks nor sessions")]

use std::ffi::OsStr;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use etalon_link::Start;
use rustix::process::Pid;
use rustix::pty::OpenptFlags;
use rustix::termios::Winsize;

/// A program with the environment and the directory of `start`.
pub(super) fn command(program: &[u8], start: &Start) -> Command {
    let env =
        start.env.iter().map(|(name, value)| (OsStr::from_bytes(name), OsStr::from_bytes(value)));
    let mut command = Command::new(OsStr::from_bytes(program));
    command.env_clear().envs(env).current_dir(OsStr::from_bytes(&start.cwd));
    command
}

/// Starts it without the SIGINT that the agent keeps blocked for pre-emption.
pub(super) fn spawn(command: &mut Command) -> io::Result<Pid> {
    // Only in the child: one that spins from its start would leave this thread no turn to block it again.
    let unblock = || {
        mask_interrupt(libc::SIG_UNBLOCK);
        Ok(())
    };
    // SAFETY: the closure makes only a system call, and neither allocates nor locks.
    unsafe { command.pre_exec(unblock) };
    Ok(Pid::from_child(&command.spawn()?))
}

pub(super) fn interrupt_signal() -> libc::sigset_t {
    // SAFETY: all zeros is the empty set.
    let mut set = unsafe { std::mem::zeroed() };
    // SAFETY: the set is valid, and so is the signal.
    unsafe { libc::sigaddset(&raw mut set, libc::SIGINT) };
    set
}

/// Blocks or unblocks SIGINT for this thread.
pub(super) fn mask_interrupt(how: libc::c_int) {
    // SAFETY: the set is only read, and the old one is not asked for.
    unsafe { libc::pthread_sigmask(how, &interrupt_signal(), std::ptr::null_mut()) };
}

/// Gives the command a new terminal of this kind, which has to be its standard input. Returns the
/// terminal's master and slave.
pub(super) fn give_terminal(command: &mut Command, term: &str) -> io::Result<(OwnedFd, OwnedFd)> {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let master = rustix::pty::openpt(flags)?;
    rustix::pty::unlockpt(&master)?;
    let slave = rustix::pty::ioctl_tiocgptpeer(&master, flags)?;
    let prepare = || {
        rustix::process::setsid()?;
        Ok(rustix::process::ioctl_tiocsctty(rustix::stdio::stdin())?)
    };
    // SAFETY: the closure makes only system calls, and neither allocates nor locks.
    unsafe { command.env("TERM", term).pre_exec(prepare) };
    Ok((master, slave))
}

/// A pipe has no size, and nothing follows from that.
pub(super) fn resize(terminal: impl AsFd, [ws_row, ws_col]: [u16; 2]) {
    let size = Winsize { ws_row, ws_col, ws_xpixel: 0, ws_ypixel: 0 };
    let _ = rustix::termios::tcsetwinsize(terminal, size);
}
