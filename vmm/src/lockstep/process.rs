//! The guest kernel as a host process, which never outlives us.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::fs::{Access, StatVfsMountFlags};
use rustix::process::{Pid, Signal, WaitOptions};
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter, TargetArch};

use crate::console_log::ConsoleLog;
use crate::error::Doing;
use crate::{EngineError, Job, initrd};

/// The guest can read its command line, so the descriptors named there have fixed numbers.
const INITRD_FD: i32 = 3;
const CLOCK_FD: i32 = 4;
const FIRST_DEVICE_FD: i32 = 5;
const ABOVE_FIXED_FDS: i32 = 64;

const BASE_MEMORY_BYTES: u64 = 256 << 20;

const FIXED_ARGUMENTS: &[&str] = &[
    "quiet",
    "con=null",
    "con0=null,fd:1",
    // Guest system calls are trapped with seccomp where the host allows it, which is quicker than ptrace.
    "seccomp=auto",
    // A folder that cannot be made, so that the kernel writes no pid file.
    "uml_dir=/dev/null",
    "umid=etalon",
];

/// A running User Mode Linux.
pub(super) struct Kernel {
    child: Child,
    /// Its console. It ends when the kernel does.
    pub(super) console: ConsoleLog,
    status: Option<ExitStatus>,
}

impl Kernel {
    /// Starts the kernel on the clock's socket and on a socket for each virtio device ID.
    pub(super) fn spawn(
        job: &Job<'_>,
        clock: OwnedFd,
        devices: Vec<(u32, OwnedFd)>,
    ) -> Result<Self, EngineError> {
        const DOING: &str = "start the guest kernel";
        let initrd = initrd::assemble(job, None)?;
        let display = &job.profile.display;
        let base_bytes =
            BASE_MEMORY_BYTES + initrd::frames_bytes([display.width_px, display.height_px]);
        let memory_bytes =
            job.platform.ram_bytes(base_bytes, initrd.metadata().doing(DOING)?.len())?;

        let mut command = Command::new(job.guest.kernel());
        command
            .arg0("etalon-guest")
            .env_clear()
            .env("TMPDIR", memory_folder(memory_bytes)?)
            .args(FIXED_ARGUMENTS)
            .args(initrd::kernel_arguments(job));
        command.arg(format!("mem={}M", memory_bytes >> 20));
        command.arg(format!("initrd=/proc/self/fd/{INITRD_FD}"));
        command.arg(format!("time-travel=ext:/proc/self/fd/{CLOCK_FD}"));
        let mut descriptors = vec![initrd.into(), clock];
        for (number, (virtio_id, socket)) in (FIRST_DEVICE_FD..).zip(devices) {
            command.arg(format!("virtio_uml.device=/proc/self/fd/{number}:{virtio_id}"));
            descriptors.push(socket);
        }
        let (console, output) = ConsoleLog::open().doing(DOING)?;
        command.stdin(Stdio::null()).stdout(output.try_clone().doing(DOING)?).stderr(output);
        confine(&mut command, &descriptors).doing(DOING)?;
        // The kernel's own children then fall to us when it dies, and we can wait for them.
        rustix::process::set_child_subreaper(Some(rustix::process::getpid())).doing(DOING)?;
        Ok(Self { child: command.spawn().doing(DOING)?, console, status: None })
    }

    /// Ends the kernel, if it has not ended, and describes how it went.
    pub(super) fn post_mortem(&mut self) -> EngineError {
        // Its sockets may close a moment before it has said why, and before it has exited.
        let deadline = Instant::now() + Duration::from_secs(1);
        let is_alive = |child: &mut Child| matches!(child.try_wait(), Ok(None));
        while (self.console.read() || is_alive(&mut self.child)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        // One that is powering off closes a device, and then waits for us at the next.
        let is_powering_off = is_alive(&mut self.child);
        let status = match self.stop() {
            Ok(_) if is_powering_off => ExitStatus::default(),
            Ok(status) => status,
            Err(source) => return EngineError::Host { doing: "wait for the guest kernel", source },
        };
        EngineError::KernelStopped { status, log: self.console.last_words() }
    }

    fn stop(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }
        let group = Pid::from_child(&self.child);
        // These fail only where the processes are already gone.
        let _ = rustix::process::kill_process_group(group, Signal::KILL);
        let status = *self.status.insert(self.child.wait()?);
        while rustix::process::waitpgid(group, WaitOptions::empty()).is_ok() {}
        Ok(status)
    }
}

impl Drop for Kernel {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

/// Where the kernel keeps its RAM, as a file with no name. Containers often give /dev/shm too
/// little room or mount it noexec.
fn memory_folder(memory_bytes: u64) -> Result<PathBuf, EngineError> {
    let suits = |folder: &PathBuf| {
        rustix::fs::access(folder, Access::WRITE_OK).is_ok()
            && rustix::fs::statvfs(folder).is_ok_and(|stats| {
                !stats.f_flag.contains(StatVfsMountFlags::NOEXEC)
                    && stats.f_bavail.saturating_mul(stats.f_frsize) >= 2 * memory_bytes
            })
    };
    let why = || {
        format!(
            "neither /dev/shm nor TMPDIR allows execution and has {} MiB free",
            memory_bytes >> 19
        )
    };
    let folders = ["/dev/shm".into(), std::env::temp_dir(), "/var/tmp".into()];
    folders
        .into_iter()
        .find(suits)
        .ok_or_else(|| io::Error::other(why()))
        .doing("find room for the guest's memory")
}

/// Linux seeds the guest's random numbers from the host's `getrandom`, which no run could repeat.
/// Without it, the agent seeds them from the profile.
fn filter_without_getrandom() -> io::Result<BpfProgram> {
    let rules = BTreeMap::from([(libc::SYS_getrandom, Vec::new())]);
    let refuse = SeccompAction::Errno(libc::ENOSYS.unsigned_abs());
    let filter = SeccompFilter::new(rules, SeccompAction::Allow, refuse, TargetArch::x86_64);
    filter.and_then(BpfProgram::try_from).map_err(io::Error::other)
}

/// Makes the child die with us, hands it `descriptors` from number 3 up, and takes chance away.
#[expect(unsafe_code, reason = "these must happen between fork and exec")]
fn confine(command: &mut Command, descriptors: &[OwnedFd]) -> io::Result<()> {
    let filter = filter_without_getrandom()?;
    let parent = rustix::process::getpid();
    let descriptors: Vec<OwnedFd> = descriptors
        .iter()
        .map(|fd| rustix::io::fcntl_dupfd_cloexec(fd, ABOVE_FIXED_FDS))
        .collect::<Result<_, _>>()?;
    let prepare = move || {
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        if rustix::process::getppid() != Some(parent) {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        rustix::process::setsid()?;
        for (number, fd) in (INITRD_FD..).zip(&descriptors) {
            // SAFETY: dup2 takes no pointers, and the child has no further use for what it replaces.
            if unsafe { libc::dup2(fd.as_raw_fd(), number) } < 0 {
                return Err(io::Error::last_os_error());
            }
        }
        // SAFETY: personality takes no pointers. Setting this now saves the kernel an exec of itself.
        unsafe { libc::personality(libc::ADDR_NO_RANDOMIZE.unsigned_abs().into()) };
        seccompiler::apply_filter(&filter).map_err(|_| io::Error::last_os_error())
    };
    // SAFETY: the closure makes only system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(prepare) };
    Ok(())
}
