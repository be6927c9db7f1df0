//! On a host's clock, shows the host what the guest's clock reads and whether the guest keeps up.

use std::io;
use std::thread;
use std::time::Duration;

use etalon_link::ToHost;

use super::link::Link;
use crate::monotonic_ns;

/// The host sets its idea of our clock by the quickest of these.
const OPENING_PULSES: usize = 24;
const OPENING_PERIOD_NS: u64 = 1_000_000;
const LONGEST_PERIOD_NS: u64 = 200_000_000;

/// Returns once the host has what it needs to set its clock. The pulses then go on for ever.
pub(super) fn start(link: &Link, mut period_ns: u64) -> io::Result<()> {
    for _ in 0..OPENING_PULSES {
        beat(link, OPENING_PERIOD_NS)?;
    }
    let link = link.clone();
    thread::spawn(move || -> io::Result<()> {
        go_first();
        loop {
            // After a stall, closer pulses could tell nothing worse, and would slow a slow guest.
            period_ns = period_ns.max(beat(&link, period_ns)?.min(LONGEST_PERIOD_NS));
        }
    });
    Ok(())
}

/// Sends a pulse and sleeps until the next. Says by how much it overslept.
fn beat(link: &Link, period_ns: u64) -> io::Result<u64> {
    let sent_ns = monotonic_ns();
    let next_ns = sent_ns + period_ns;
    link.send(&ToHost::Pulse { sent_ns, next_ns })?;
    thread::sleep(Duration::from_nanos(next_ns.saturating_sub(monotonic_ns())));
    Ok(monotonic_ns().saturating_sub(next_ns))
}

/// Puts this thread before every program's, however busy.
#[expect(unsafe_code, reason = "only libc wraps this system call")]
pub(super) fn go_first() {
    let priority = libc::sched_param { sched_priority: 99 };
    // SAFETY: the kernel only reads `priority`.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_FIFO, &raw const priority) };
}
