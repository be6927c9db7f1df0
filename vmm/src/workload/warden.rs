//! A process between Etalon and a program on the host, which ends all that the program has started,
//! daemons too, when the program ends, when it gets SIGUSR1, or when Etalon dies in any way.
//!
//! It is a fork of a process with threads, so it may neither allocate nor lock.

#![expect(unsafe_code, reason = "all of this happens between fork and exec")]

use std::ffi::{CStr, CString};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::ptr::null_mut;

use rustix::fs::{Mode, OFlags};
use rustix::process::{
    DumpableBehavior, Pid, Signal, WaitOptions, WaitStatus, getpid, getppid, kill_process,
    set_parent_process_death_signal, wait,
};

/// Makes the command's process the warden, and the program its child. If Etalon dies, the warden
/// also removes `scratch` where that is empty.
pub(super) fn appoint(command: &mut Command, scratch: &Path) -> io::Result<()> {
    let (etalon, scratch) = (getpid(), CString::new(scratch.as_os_str().as_bytes())?);
    let prepare = move || {
        let unblocked = set_mask(&all_signals());
        set_parent_process_death_signal(Some(Signal::TERM))?;
        if getppid() != Some(etalon) {
            return Err(ErrorKind::BrokenPipe.into());
        }
        rustix::process::setsid()?;
        rustix::process::set_child_subreaper(Some(getpid()))?;
        // SAFETY: this process has one thread, and both go on to make only system calls.
        match unsafe { libc::fork() } {
            ..0 => Err(io::Error::last_os_error()),
            program => match Pid::from_raw(program) {
                Some(program) => watch(program, etalon, &scratch),
                None => {
                    set_mask(&unblocked);
                    rustix::process::setpgid(None, None)?;
                    Ok(set_parent_process_death_signal(Some(Signal::KILL))?)
                }
            },
        }
    };
    // SAFETY: the closure makes only system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(prepare) };
    Ok(())
}

fn watch(program: Pid, etalon: Pid, scratch: &CStr) -> ! {
    // So that `pkill etalon` leaves it to do its work.
    let _ = rustix::thread::set_name(c"warden");
    // It would otherwise hold open the guest's sockets, and the pipe on which std awaits the exec.
    // SAFETY: nothing in this process uses a descriptor that is open now.
    if unsafe { libc::syscall(libc::SYS_close_range, 0, u32::MAX, 0) } != 0 {
        for fd in 0..1 << 16 {
            // SAFETY: likewise.
            unsafe { libc::close(fd) };
        }
    }
    let (status, signal) = await_end(program);
    let _ = rustix::process::kill_process_group(program, Signal::KILL);
    // Each one's children become ours when it dies.
    while kill_children() && wait(WaitOptions::empty()).is_ok() {}
    if signal == libc::SIGTERM || getppid() != Some(etalon) {
        let _ = rustix::fs::rmdir(scratch);
    }
    if let Some(signal) = status.and_then(WaitStatus::terminating_signal) {
        let _ = rustix::process::set_dumpable_behavior(DumpableBehavior::NotDumpable);
        // SAFETY: the default action is a valid one for any signal, and all zeros is the empty set.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::kill(libc::getpid(), signal);
            let mut others = all_signals();
            libc::sigdelset(&raw mut others, signal);
            set_mask(&others);
        }
    }
    // SAFETY: it runs none of the parent's handlers.
    unsafe { libc::_exit(status.and_then(WaitStatus::exit_status).unwrap_or(1)) }
}

/// How the program ended, unless a signal came first, and the last signal.
fn await_end(program: Pid) -> (Option<WaitStatus>, i32) {
    loop {
        // SAFETY: the set is only read, and no details are asked for.
        let signal = unsafe { libc::sigwaitinfo(&all_signals(), null_mut()) };
        while let Ok(Some((pid, status))) = wait(WaitOptions::NOHANG) {
            if pid == program {
                return (Some(status), signal);
            }
        }
        if signal == libc::SIGTERM || signal == libc::SIGUSR1 {
            return (None, signal);
        }
    }
}

/// Whether there was any to kill.
fn kill_children() -> bool {
    let mut list = [0; 4096];
    let file = rustix::fs::open(c"/proc/thread-self/children", OFlags::RDONLY, Mode::empty());
    let len = file.and_then(|file| rustix::io::read(file, &mut list[..])).unwrap_or(0);
    // Each number ends in a space, unless it was cut short.
    let whole =
        list[..len].split_inclusive(|&byte| byte == b' ').filter_map(|it| it.strip_suffix(b" "));
    let pids = whole.filter_map(|it| Pid::from_raw(std::str::from_utf8(it).ok()?.parse().ok()?));
    pids.filter(|&pid| kill_process(pid, Signal::KILL).is_ok()).count() > 0
}

fn all_signals() -> libc::sigset_t {
    // SAFETY: all zeros is a valid set, which `sigfillset` then fills.
    unsafe {
        let mut set = std::mem::zeroed();
        libc::sigfillset(&raw mut set);
        set
    }
}

/// Blocks exactly these signals, and gives those that were blocked.
fn set_mask(blocked: &libc::sigset_t) -> libc::sigset_t {
    let mut before = *blocked;
    // SAFETY: both sets are valid.
    unsafe { libc::sigprocmask(libc::SIG_SETMASK, blocked, &raw mut before) };
    before
}
