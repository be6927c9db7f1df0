//! Takes the processor from code that spins.
//!
//! A virtual clock moves only while every thread waits, so no timer can end a spinning thread's
//! turn. The host notices, and presses Ctrl-Alt-Del, which reaches init as SIGINT. The spinning
//! thread is then held, as a debugger would, for a slice in which the rest of the guest goes on.

#![expect(unsafe_code, reason = "only libc wraps these system calls")]

use std::collections::BTreeMap;
use std::ptr::null_mut;
use std::time::Duration;
use std::{io, thread};

use rustix::system::RebootCommand;

use super::child::{interrupt_signal, mask_interrupt};
use super::pulse::go_first;
use super::tasks::{Task, Tasks};
use crate::monotonic_ns;

/// About what Linux gives a thread before it turns to another.
const SLICE_NS: u64 = 4_000_000;

pub(super) fn start(tasks: Tasks) -> io::Result<()> {
    mask_interrupt(libc::SIG_BLOCK);
    rustix::system::reboot(RebootCommand::CadOff)?;
    thread::Builder::new().spawn(move || preempt(tasks)).map(drop)
}

fn preempt(tasks: Tasks) {
    go_first();
    let runnable = || tasks.list().into_iter().filter(|task| task.state == 'R');
    let mut switches = BTreeMap::new();
    let mut held = Vec::new();
    loop {
        // A thread that has yet to reach its stop can only be let go after another slice.
        if held.is_empty() && !await_interrupt(None) {
            continue;
        }
        let end_ns = monotonic_ns() + SLICE_NS;
        loop {
            // A thread that has had no turn since the last slice is what the spinner keeps waiting.
            let has_run = |task: &Task| switches.get(&task.id) != Some(&task.switches);
            held.extend(runnable().filter(has_run).map(|task| task.id).filter(|&id| hold(id)));
            if !await_interrupt(Some(Duration::from_nanos(end_ns.saturating_sub(monotonic_ns())))) {
                break;
            }
        }
        held.retain(|&id| !release(id));
        switches = runnable().map(|task| (task.id, task.switches)).collect();
    }
}

/// Whether SIGINT came within the time.
fn await_interrupt(timeout: Option<Duration>) -> bool {
    let timeout = timeout.map(|it| libc::timespec { tv_sec: 0, tv_nsec: it.subsec_nanos().into() });
    let timeout = timeout.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
    // SAFETY: the kernel only reads the set and the timeout, which may be null.
    unsafe { libc::sigtimedwait(&interrupt_signal(), null_mut(), timeout) == libc::SIGINT }
}

fn hold(thread: i32) -> bool {
    trace(libc::PTRACE_SEIZE, thread, 0) && trace(libc::PTRACE_INTERRUPT, thread, 0)
}

/// Whether the thread is no longer ours.
fn release(thread: i32) -> bool {
    // SAFETY: all zeros is a valid `siginfo_t`.
    let mut stop: libc::siginfo_t = unsafe { std::mem::zeroed() };
    // SAFETY: the kernel writes one `siginfo_t`.
    unsafe { libc::ptrace(libc::PTRACE_GETSIGINFO, thread, 0, &raw mut stop) };
    // It may have stopped for a signal of its own and not for us. It then still has to get that.
    let signal = if stop.si_code >> 8 == libc::PTRACE_EVENT_STOP { 0 } else { stop.si_signo };
    trace(libc::PTRACE_DETACH, thread, signal) || !trace(libc::PTRACE_INTERRUPT, thread, 0)
}

fn trace(request: libc::c_uint, thread: i32, data: i32) -> bool {
    // SAFETY: these requests take no pointers.
    unsafe { libc::ptrace(request, thread, 0_i64, i64::from(data)) == 0 }
}
