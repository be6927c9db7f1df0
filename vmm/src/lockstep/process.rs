//! The guest kernel as a host process, which never outlives us.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::net::UnixDatagram;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use rustix::fs::{Access, StatVfsMountFlags};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions};
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter, TargetArch};

use crate::console_log::ConsoleLog;
use crate::error::{Doing, EngineError};

/// The guest can read its command line, so the descriptors named there have fixed numbers.
const INITRD_FD: i32 = 3;
const CLOCK_FD: i32 = 4;
const FOLDER_FD: i32 = 5;
const FIRST_DEVICE_FD: i32 = 6;
const ABOVE_FIXED_FDS: i32 = 64;

const FIXED_ARGUMENTS: &[&str] = &[
    "quiet",
    "con=null",
    "con0=null,fd:1",
    // Guest system calls are trapped with seccomp where the host allows it, which is quicker than ptrace.
    "seccomp=auto",
    "umid=etalon",
];

/// What the kernel prints when the host denies it something, and what that means.
const HOST_FAULTS: [(&str, &str); 5] = [
    ("Bus error - the host", "there is no room left for its memory in /dev/shm or TMPDIR"),
    (" : clone failed", "the host allows no more processes; raise `ulimit -u` or lower --jobs"),
    (" : socketpair failed", "the host allows no more open files; raise `ulimit -n`"),
    (" : mmap failed", "the host is out of memory"),
    (" : failed to wait for stub", "one of its processes was killed on the host"),
];

/// What the lockstep engine boots.
pub(crate) struct KernelSpec {
    pub(crate) executable: PathBuf,
    pub(crate) initrd: File,
    pub(crate) arguments: Vec<String>,
    pub(crate) memory_bytes: u64,
}

/// A running User Mode Linux.
pub(super) struct Kernel {
    child: Child,
    /// Its console. It ends when the kernel does.
    pub(super) console: ConsoleLog,
    status: Option<ExitStatus>,
    /// Where it makes the socket of its management console, until we have connected to that.
    folder: Option<tempfile::TempDir>,
}

impl Kernel {
    /// Starts the kernel on the clock's socket and on a socket for each virtio device ID.
    pub(super) fn spawn(
        KernelSpec { executable, initrd, arguments, memory_bytes }: KernelSpec,
        clock: OwnedFd,
        devices: Vec<(u32, OwnedFd)>,
    ) -> Result<Self, EngineError> {
        const DOING: &str = "start the guest kernel";
        let folder = tempfile::Builder::new()
            .prefix("etalon-")
            .tempdir()
            .doing("create sockets in TMPDIR")?;
        let mut command = Command::new(executable);
        command
            .arg0("etalon-guest")
            .env_clear()
            .env("TMPDIR", memory_folder(memory_bytes)?)
            .args(FIXED_ARGUMENTS)
            .args(arguments);
        command.arg(format!("mem={}M", memory_bytes >> 20));
        command.arg(format!("initrd=/proc/self/fd/{INITRD_FD}"));
        command.arg(format!("time-travel=ext:/proc/self/fd/{CLOCK_FD}"));
        command.arg(format!("uml_dir=/proc/self/fd/{FOLDER_FD}"));
        let mut descriptors =
            vec![initrd.into(), clock, File::open(folder.path()).doing(DOING)?.into()];
        for (number, (virtio_id, socket)) in (FIRST_DEVICE_FD..).zip(devices) {
            command.arg(format!("virtio_uml.device=/proc/self/fd/{number}:{virtio_id}"));
            descriptors.push(socket);
        }
        let (console, output) = ConsoleLog::open().doing(DOING)?;
        command.stdin(Stdio::null()).stdout(output.try_clone().doing(DOING)?).stderr(output);
        confine(&mut command, &descriptors).doing(DOING)?;
        // The kernel's own children then fall to us when it dies, and we can wait for them.
        rustix::process::set_child_subreaper(Some(rustix::process::getpid())).doing(DOING)?;
        Ok(Self {
            child: command.spawn().doing(DOING)?,
            console,
            status: None,
            folder: Some(folder),
        })
    }

    pub(super) fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    /// The management console, the first time that this is called once the kernel has made it.
    pub(super) fn take_management_console(&mut self) -> io::Result<Option<UnixDatagram>> {
        let Some(folder) = self.folder.take() else { return Ok(None) };
        // Going through a descriptor keeps a long TMPDIR within the limit on socket paths.
        let (handle, socket) = (File::open(folder.path())?, UnixDatagram::unbound()?);
        socket.connect(format!("/proc/self/fd/{}/etalon/mconsole", handle.as_raw_fd()))?;
        socket.set_nonblocking(true)?;
        Ok(Some(socket))
    }

    /// Takes in what it has printed, and fails if it has ended. What follows a fault of the host
    /// would be put down to the program, so that ends the run too.
    pub(super) fn read_console(&mut self) -> Result<(), EngineError> {
        let is_open = self.console.read();
        match HOST_FAULTS.iter().find(|(words, _)| self.console.has_just_said(words)) {
            Some((_, why)) => Err(io::Error::other(*why)).doing("keep the guest running"),
            None if is_open => Ok(()),
            None => Err(self.post_mortem()),
        }
    }

    /// Describes how the kernel has ended.
    fn post_mortem(&mut self) -> EngineError {
        // Its console closes a moment before it has exited.
        let _ = rustix::process::waitid(
            WaitId::Pid(self.pid()),
            WaitIdOptions::EXITED | WaitIdOptions::NOWAIT,
        );
        match self.stop() {
            Ok(status) => EngineError::KernelStopped { status, log: self.console.last_words() },
            Err(source) => EngineError::Host { doing: "wait for the guest kernel", source },
        }
    }

    fn stop(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }
        let group = self.pid();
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
