//! QEMU as a host process, which never outlives us.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use rustix::fs::MemfdFlags;
use rustix::io::FdFlags;
use rustix::pipe::PipeFlags;
use rustix::process::Signal;

use crate::error::Doing;
use crate::hosted::Stop;
use crate::{Engine, EngineError};

const PROGRAM: &str = "qemu-system-x86_64";
/// The first with both vhost-user-snd and `reconnect-ms`.
const OLDEST: (u32, u32) = (9, 2);
const ADVICE: &str = "install qemu-system-x86, on Debian 12 from bookworm-backports";
const DOING: &str = "start QEMU";

/// The version of the QEMU on the PATH, if the qemu engine can use it.
pub fn qemu_version() -> Result<String, EngineError> {
    static VERSION: OnceLock<Result<String, String>> = OnceLock::new();
    let ask = || match Command::new(PROGRAM).arg("--version").stdin(Stdio::null()).output() {
        Ok(output) => usable_version(&String::from_utf8_lossy(&output.stdout)),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            Err(format!("{PROGRAM} is not on the PATH"))
        }
        Err(error) => Err(format!("{PROGRAM}: {error}")),
    };
    VERSION.get_or_init(ask).clone().map_err(|why| EngineError::Unavailable {
        engine: Engine::Qemu,
        why: format!("{why}; {ADVICE}, or use --engine lockstep"),
    })
}

fn usable_version(banner: &str) -> Result<String, String> {
    let version = banner.split_whitespace().skip_while(|&word| word != "version").nth(1);
    let version = version.ok_or(format!("{PROGRAM} does not tell its version"))?;
    let mut numbers = version.split('.').map(|number| number.parse().unwrap_or(0));
    if (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0)) < OLDEST {
        return Err(format!("QEMU {version} is older than {}.{}", OLDEST.0, OLDEST.1));
    }
    Ok(version.to_owned())
}

pub(super) struct Process {
    child: Child,
    /// A pipe whose other end only QEMU has.
    life: OwnedFd,
    /// QEMU's monitor, where it says why it shut down.
    monitor: UnixStream,
    errors: File,
}

impl Process {
    /// QEMU gets the `inherited` descriptors under the numbers that they have here.
    pub(super) fn spawn(
        arguments: &[String],
        inherited: &[BorrowedFd<'_>],
        serial: File,
    ) -> Result<Self, EngineError> {
        qemu_version()?;
        let (life, held) = rustix::pipe::pipe_with(PipeFlags::CLOEXEC).doing(DOING)?;
        let (mut monitor, theirs) = UnixStream::pair().doing(DOING)?;
        // QEMU reports events only after this greeting, so the guest must wait for it.
        let commands = br#"{"execute":"qmp_capabilities"}{"execute":"cont"}"#;
        monitor.write_all(commands).doing(DOING)?;
        let errors =
            File::from(rustix::fs::memfd_create("qemu", MemfdFlags::CLOEXEC).doing(DOING)?);

        let mut command = Command::new(PROGRAM);
        command.args(arguments).args(["-S", "-no-reboot"]);
        command.args(["-chardev", "stdio,id=serial,signal=off", "-serial", "chardev:serial"]);
        command.arg("-chardev").arg(format!("socket,id=monitor,fd={}", theirs.as_raw_fd()));
        command.args(["-mon", "monitor,mode=control"]);
        command.stdin(Stdio::null()).stdout(serial).stderr(errors.try_clone().doing(DOING)?);
        confine(&mut command, &[inherited, &[held.as_fd(), theirs.as_fd()]].concat());
        Ok(Self { child: command.spawn().doing(DOING)?, life, monitor, errors })
    }

    pub(super) fn ended(&self) -> BorrowedFd<'_> {
        self.life.as_fd()
    }

    /// `complaints` are those of our own end of its sockets.
    pub(super) fn finish(&mut self, complaints: &[String]) -> Result<Stop, EngineError> {
        let status = self.child.wait().doing("wait for QEMU")?;
        let (mut events, mut errors) = (Vec::new(), Vec::new());
        // Both reads end in an error once all is read, if QEMU left commands unread.
        let _ =
            self.monitor.set_nonblocking(true).and_then(|()| self.monitor.read_to_end(&mut events));
        let _ =
            self.errors.rewind().and_then(|()| (&self.errors).take(4096).read_to_end(&mut errors));
        let events = String::from_utf8_lossy(&events);
        if events.contains("\"guest-shutdown\"") {
            return Ok(Stop::PowerOff);
        }
        if events.contains("\"guest-reset\"") {
            return Ok(Stop::Reset);
        }
        let errors = String::from_utf8_lossy(&errors);
        let lines = errors.lines().chain(complaints.iter().map(String::as_str));
        let why = lines.fold(format!("it ended ({status})"), |text, line| text + "\n" + line);
        Err(io::Error::other(why)).doing("keep QEMU running")
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // These fail only where it is already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Makes the child die with us and not at the terminal's word, and leaves it `descriptors`.
#[expect(unsafe_code, reason = "these must happen between fork and exec")]
fn confine(command: &mut Command, descriptors: &[BorrowedFd<'_>]) {
    let parent = rustix::process::getpid();
    let numbers: Vec<_> = descriptors.iter().map(AsRawFd::as_raw_fd).collect();
    let prepare = move || {
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        if rustix::process::getppid() != Some(parent) {
            return Err(ErrorKind::BrokenPipe.into());
        }
        rustix::process::setsid()?;
        for &number in &numbers {
            // SAFETY: the caller keeps each of them open until the child has been spawned.
            rustix::io::fcntl_setfd(unsafe { BorrowedFd::borrow_raw(number) }, FdFlags::empty())?;
        }
        Ok(())
    };
    // SAFETY: the closure makes only system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(prepare) };
}

#[cfg(test)]
mod tests {
    use super::usable_version;

    #[test]
    fn versions_are_compared_as_numbers() {
        let of = |version| usable_version(&format!("QEMU emulator version {version} (Debian)\n"));
        assert_eq!(of("10.0.2"), Ok("10.0.2".into()));
        assert_eq!(of("7.2.22"), Err("QEMU 7.2.22 is older than 9.2".into()));
        assert!(usable_version("").is_err());
    }
}
