//! Notices a guest that spins, and has its agent pre-empt the code that does.
//!
//! The clock moves only while the guest waits, so a thread that never does would stop it for good.
//! No device's interrupt gets through to such a guest, as each is an event on that same clock. Only
//! the management console's does not wait, and of its commands Ctrl-Alt-Del reaches a program.

use std::collections::BTreeMap;
use std::os::unix::net::UnixDatagram;
use std::time::{Duration, Instant};
use std::{fs, io};

use rustix::process::{Pid, Signal, kill_process};
use zerocopy::IntoBytes;

/// How much processor time a guest may use without once waiting, and how often that is looked at.
#[derive(Clone, Copy)]
struct Patience {
    busy: Duration,
    interval: Duration,
}

/// Long enough for honest computation, which then takes no guest time and repeats.
const AT_FIRST: Patience =
    Patience { busy: Duration::from_secs(2), interval: Duration::from_millis(100) };
/// The agent's slice, so that spinning takes about as long in the guest as on the host.
const SPINNING: Patience =
    Patience { busy: Duration::from_millis(4), interval: Duration::from_millis(2) };
/// After so many looks without a pre-emption the spinning is over.
const CALM_LOOKS: u32 = 500;
/// A process that has run for less may have yet to set its signal handlers.
const SETTLED: Duration = Duration::from_millis(3);
/// `struct mconsole_request`: the magic number, the version, the command's length and the command.
const CTRL_ALT_DEL: [u32; 4] = [0xcafe_babe, 2, 3, u32::from_le_bytes(*b"cad\0")];

pub(crate) struct Preemptor {
    kernel: Pid,
    pub(super) console: Option<UnixDatagram>,
    pub(crate) has_preempted: bool,
    /// When to look next, once the agent is there to be asked.
    next_look: Option<Instant>,
    /// Whether the guest has waited since the last look.
    pub(super) has_waited: bool,
    /// The processor time of each of the guest's host processes at the last look.
    used: BTreeMap<i32, Duration>,
    busy: Duration,
    impatient_looks: u32,
}

impl Preemptor {
    pub(super) fn new(kernel: Pid) -> Self {
        Self {
            kernel,
            console: None,
            has_preempted: false,
            next_look: None,
            has_waited: false,
            used: BTreeMap::new(),
            busy: Duration::ZERO,
            impatient_looks: 0,
        }
    }

    /// Before the agent is ready, Ctrl-Alt-Del would reboot the guest.
    pub(crate) fn enable(&mut self) {
        self.next_look = Some(Instant::now() + AT_FIRST.interval);
    }

    /// For when the run no longer has to repeat.
    pub(crate) fn lose_patience(&mut self) {
        self.impatient_looks = CALM_LOOKS;
    }

    /// Called while the guest runs. Gives the time by which it must be called again.
    pub(super) fn watch(&mut self) -> io::Result<Option<Instant>> {
        let now = Instant::now();
        if self.next_look.is_some_and(|at| now >= at) {
            let patience = if self.impatient_looks > 0 { SPINNING } else { AT_FIRST };
            self.impatient_looks = self.impatient_looks.saturating_sub(1);
            self.look(patience)?;
            let interval = if self.impatient_looks > 0 { SPINNING } else { AT_FIRST }.interval;
            self.next_look = Some(now + interval);
        }
        Ok(self.next_look)
    }

    fn look(&mut self, patience: Patience) -> io::Result<()> {
        let before = std::mem::take(&mut self.used);
        if std::mem::take(&mut self.has_waited) {
            self.busy = Duration::ZERO;
            return Ok(());
        }
        // The kernel leads a session, which has a process for each of the guest's.
        let pids =
            fs::read_dir("/proc")?.flatten().filter_map(|it| it.file_name().to_str()?.parse().ok());
        let own = pids.filter(|&pid| session_of(pid) == self.kernel.as_raw_pid());
        self.used = own.filter_map(|pid| Some((pid, processor_time(pid)?))).collect();
        let ran = self.used.iter().filter_map(|(pid, used)| {
            Some((*pid, used.checked_sub(*before.get(pid)?).filter(|it| !it.is_zero())?))
        });
        self.busy += ran.clone().map(|(_, time)| time).sum();
        let Some(console) = self.console.as_ref().filter(|_| self.busy >= patience.busy) else {
            return Ok(());
        };
        if !self.has_preempted {
            tracing::debug!("the guest has computed for {:.1?} without waiting", self.busy);
        }
        // This fails where the kernel has yet to read the last ones, or has died.
        let _ = console.send(CTRL_ALT_DEL.as_bytes());
        // Code that makes no system call enters the kernel only for a signal.
        let spinning =
            ran.filter(|(pid, _)| before[pid] >= SETTLED).filter_map(|it| Pid::from_raw(it.0));
        for pid in spinning.filter(|&pid| pid != self.kernel) {
            let _ = kill_process(pid, Signal::ALARM);
        }
        (self.has_preempted, self.busy, self.impatient_looks) = (true, Duration::ZERO, CALM_LOOKS);
        Ok(())
    }
}

#[expect(unsafe_code, reason = "rustix cannot hold the session 0 of the host's kernel threads")]
fn session_of(pid: i32) -> i32 {
    // SAFETY: it takes and gives only numbers.
    unsafe { libc::getsid(pid) }
}

#[expect(unsafe_code, reason = "only libc gives another process's clock")]
fn processor_time(pid: i32) -> Option<Duration> {
    let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
    // SAFETY: each call writes one value of the type that it is given.
    let is_read = unsafe {
        libc::clock_getcpuclockid(pid, &raw mut clock) == 0
            && libc::clock_gettime(clock, &raw mut time) == 0
    };
    is_read.then_some(Duration::new(time.tv_sec.try_into().ok()?, time.tv_nsec.try_into().ok()?))
}
