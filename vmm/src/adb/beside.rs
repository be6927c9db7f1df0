//! Runs a program on the host, beside a guest that it reaches through adb.

use std::io::{self, ErrorKind, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use etalon_adb::{Role, SERIAL};
use etalon_link::Exit;
use rustix::io::Errno;
use rustix::process::{Pid, PidfdFlags, Signal, WaitId, WaitIdOptions, WaitOptions};

use super::{AdbDevice, Pace};
use crate::error::Doing;
use crate::run::{conclude, pass_on};
use crate::{Ending, EngineError, ImageJob, Job, Limits, Outcome, Streams};

/// Boots the job's guest and runs `command` on the host, with an adb server of its own that has
/// only this device. Neither the guest nor the command's process group outlives the call.
pub fn run_beside(
    job: &Job<'_>,
    command: Command,
    pace: Pace,
    streams: Streams<'_>,
) -> Result<Outcome, EngineError> {
    let keep_journal = streams.journal.is_some();
    beside(command, job.limits, streams, |listener| {
        AdbDevice::boot_as(Role::Server, job, listener, pace, keep_journal)
    })
}

/// As [`run_beside`], with an image for the guest.
pub fn run_beside_image(
    job: &ImageJob<'_>,
    command: Command,
    streams: Streams<'_>,
) -> Result<Outcome, EngineError> {
    let keep_journal = streams.journal.is_some();
    beside(command, job.limits, streams, |listener| {
        let mut device = AdbDevice::start_image_as(Role::Server, job, listener, keep_journal)?;
        while !device.is_ready() {
            device.turn(&[])?;
        }
        Ok(device)
    })
}

fn beside(
    mut command: Command,
    limits: Limits,
    mut streams: Streams<'_>,
    boot: impl FnOnce(TcpListener) -> Result<AdbDevice, EngineError>,
) -> Result<Outcome, EngineError> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).doing("listen for adb")?;
    let address = listener.local_addr().doing("listen for adb")?;
    // Given an address and not `localhost`, adb takes the server for remote and never starts one.
    command.envs([
        ("ANDROID_SERIAL", SERIAL.to_owned()),
        ("ADB_SERVER_SOCKET", format!("tcp:{address}")),
        ("ANDROID_ADB_SERVER_ADDRESS", address.ip().to_string()),
        ("ANDROID_ADB_SERVER_HOST", address.ip().to_string()),
        ("ANDROID_ADB_SERVER_PORT", address.port().to_string()),
    ]);
    let mut device = boot(listener)?;
    let mut program = HostProgram::spawn(&mut command, streams.stdin).map_err(|error| {
        EngineError::CannotStartOnHost(command.get_program().to_string_lossy().into(), error)
    })?;
    let ending = match supervise(&mut device, &mut program, limits, &mut streams) {
        // Only the host can have sent SIGKILL; anything else is the program's doing.
        Err(EngineError::KernelStopped { status, log })
            if status.signal() != Some(libc::SIGKILL) =>
        {
            Ending::GuestStopped(log)
        }
        ending => ending?,
    };
    conclude(&mut device.machine, ending)
}

fn supervise(
    device: &mut AdbDevice,
    program: &mut HostProgram,
    limits: Limits,
    streams: &mut Streams<'_>,
) -> Result<Ending, EngineError> {
    let started = Instant::now();
    loop {
        let watched = program.outputs.iter().chain([&program.end]).flatten().map(AsFd::as_fd);
        let turn = device.turn(&watched.collect::<Vec<_>>());
        streams.journal.as_mut().map_or(Ok(()), |journal| device.write_journal(journal))?;
        turn?;
        let exit = program.exit().doing("wait for the program")?;
        if program.pass_output([streams.stdout, streams.stderr])? == 0 {
            if let Some(exit) = exit {
                return Ok(Ending::Exited(exit));
            }
        }
        if limits.wall.is_some_and(|limit| started.elapsed() > limit) {
            return Ok(Ending::WallTimeout);
        }
        if limits.guest.is_some_and(|limit| device.uptime() > limit) {
            return Ok(Ending::GuestTimeout);
        }
    }
}

/// A process that leads a group of its own.
struct HostProgram {
    child: Child,
    /// Its standard output and error, while they are open.
    outputs: [Option<OwnedFd>; 2],
    /// Readable once it has ended. Without this that is noticed a turn later.
    end: Option<OwnedFd>,
    buffer: Vec<u8>,
}

impl HostProgram {
    fn spawn(command: &mut Command, stdin: Option<BorrowedFd<'_>>) -> io::Result<Self> {
        let stdin = stdin.map(|fd| fd.try_clone_to_owned()).transpose()?;
        command.stdin(stdin.map_or_else(Stdio::null, Stdio::from));
        detach_and_bind(command.stdout(Stdio::piped()).stderr(Stdio::piped()));
        let mut child = command.spawn()?;
        let outputs = [child.stdout.take().map(Into::into), child.stderr.take().map(Into::into)];
        let end = rustix::process::pidfd_open(Pid::from_child(&child), PidfdFlags::empty()).ok();
        let program = Self { child, outputs, end, buffer: vec![0; 64 << 10] };
        for output in program.outputs.iter().flatten() {
            rustix::io::ioctl_fionbio(output, true)?;
        }
        Ok(program)
    }

    /// How it ended, if it has. It is left unreaped, so that its group's number stays its own.
    fn exit(&self) -> io::Result<Option<Exit>> {
        let pid = Pid::from_child(&self.child);
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let Some(status) = rustix::process::waitid(WaitId::Pid(pid), peek)? else {
            return Ok(None);
        };
        // What it left running could go on printing.
        let _ = rustix::process::kill_process_group(pid, Signal::KILL);
        let byte = |code: i32| u8::try_from(code).unwrap_or(u8::MAX);
        let signal = || Exit::Signal(status.terminating_signal().map_or(0, byte));
        Ok(Some(status.exit_status().map_or_else(signal, |code| Exit::Status(byte(code)))))
    }

    /// Passes on some of what it has printed, and says how many bytes.
    fn pass_output(&mut self, sinks: [&mut dyn Write; 2]) -> Result<usize, EngineError> {
        let mut total = 0;
        for (output, sink) in self.outputs.iter_mut().zip(sinks) {
            let Some(fd) = output else { continue };
            match rustix::io::retry_on_intr(|| rustix::io::read(&*fd, &mut self.buffer)) {
                Ok(0) => *output = None,
                Err(Errno::AGAIN) => {}
                read => {
                    let len = read.doing("read the program's output")?;
                    pass_on(&self.buffer[..len], sink)?;
                    total += len;
                }
            }
        }
        Ok(total)
    }
}

impl Drop for HostProgram {
    fn drop(&mut self) {
        let group = Pid::from_child(&self.child);
        // These fail only where the processes are already gone.
        let _ = rustix::process::kill_process_group(group, Signal::KILL);
        let _ = self.child.wait();
        while rustix::process::waitpgid(group, WaitOptions::empty()).is_ok() {}
    }
}

/// Gives the child a session of its own, and makes it die with us.
#[expect(unsafe_code, reason = "these must happen between fork and exec")]
fn detach_and_bind(command: &mut Command) {
    let parent = rustix::process::getpid();
    let prepare = move || {
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        rustix::process::setsid()?;
        if rustix::process::getppid() == Some(parent) {
            Ok(())
        } else {
            Err(ErrorKind::BrokenPipe.into())
        }
    };
    // SAFETY: the closure makes only system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(prepare) };
}
