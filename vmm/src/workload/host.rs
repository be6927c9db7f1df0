//! A program on the host, beside a guest that it reaches through adb.

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use etalon_adb::SERIAL;
use etalon_link::{ARTIFACTS_VARIABLE, Exit};
use rustix::io::Errno;
use rustix::process::{Pid, PidfdFlags, Signal};

use super::warden;
use crate::error::{Doing, EngineError};
use crate::session::{Ending, Limits, Outcome, Session, Streams, Workload};

impl Session {
    /// Runs `command` on the host once the device is ready, with the session's adb server. Nothing
    /// that the command starts outlives the call.
    pub fn run_beside(
        &mut self,
        mut command: Command,
        limits: Limits,
        mut streams: Streams<'_>,
    ) -> Result<Outcome, EngineError> {
        let address =
            self.adb_address.ok_or(ErrorKind::NotConnected).doing("find the adb server")?;
        let artifacts = tempfile::Builder::new().prefix("etalon-").tempdir();
        let artifacts = self.host_artifacts.insert(artifacts.doing("make a folder in TMPDIR")?);
        // Given an address and not `localhost`, adb takes the server for remote and never starts one.
        command.env(ARTIFACTS_VARIABLE, artifacts.path()).envs([
            ("ANDROID_SERIAL", SERIAL.to_owned()),
            ("ADB_SERVER_SOCKET", format!("tcp:{address}")),
            ("ANDROID_ADB_SERVER_ADDRESS", address.ip().to_string()),
            ("ANDROID_ADB_SERVER_HOST", address.ip().to_string()),
            ("ANDROID_ADB_SERVER_PORT", address.port().to_string()),
        ]);
        warden::appoint(&mut command, artifacts.path()).doing("make a folder in TMPDIR")?;
        self.supervise(&mut HostProgram { command, process: None }, limits, &mut streams)
    }
}

struct HostProgram {
    command: Command,
    process: Option<Process>,
}

impl Workload for HostProgram {
    fn watched(&self) -> Vec<BorrowedFd<'_>> {
        let all = self.process.iter().flat_map(|it| it.outputs.iter().chain([&it.end]));
        all.flatten().map(AsFd::as_fd).collect()
    }

    fn turn(
        &mut self,
        session: &mut Session,
        streams: &mut Streams<'_>,
    ) -> Result<Option<Ending>, EngineError> {
        if self.process.is_none() && session.is_ready() {
            let spawned = Process::spawn(&mut self.command, streams.stdin).map_err(|source| {
                let program = self.command.get_program().to_string_lossy().into();
                match source.kind() {
                    ErrorKind::WouldBlock | ErrorKind::OutOfMemory => {
                        EngineError::Host { doing: "start another process", source }
                    }
                    _ => EngineError::CannotStartOnHost(program, source),
                }
            });
            self.process = Some(spawned?);
        }
        let Some(process) = &mut self.process else { return Ok(None) };
        let exit = process.exit().doing("wait for the program")?;
        let is_drained = process.pass_output(streams)? == 0;
        Ok(exit.filter(|_| is_drained).map(Ending::Exited))
    }
}

struct Process {
    /// It stands in for the program, and ends as that did.
    warden: Child,
    /// The program's standard output and error, while they are open.
    outputs: [Option<OwnedFd>; 2],
    /// Readable once it has ended. Without this that is noticed a turn later.
    end: Option<OwnedFd>,
    buffer: Vec<u8>,
}

impl Process {
    fn spawn(command: &mut Command, stdin: Option<BorrowedFd<'_>>) -> io::Result<Self> {
        let stdin = stdin.map(|fd| fd.try_clone_to_owned()).transpose()?;
        command.stdin(stdin.map_or_else(Stdio::null, Stdio::from));
        let mut warden = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let outputs = [warden.stdout.take().map(Into::into), warden.stderr.take().map(Into::into)];
        let end = rustix::process::pidfd_open(Pid::from_child(&warden), PidfdFlags::empty()).ok();
        let process = Self { warden, outputs, end, buffer: vec![0; 64 << 10] };
        for output in process.outputs.iter().flatten() {
            rustix::io::ioctl_fionbio(output, true)?;
        }
        Ok(process)
    }

    /// How it ended, if it has.
    fn exit(&mut self) -> io::Result<Option<Exit>> {
        let byte = |code: i32| u8::try_from(code).unwrap_or(u8::MAX);
        Ok(self.warden.try_wait()?.map(|status| match status.code() {
            Some(code) => Exit::Status(byte(code)),
            None => Exit::Signal(status.signal().map_or(0, byte)),
        }))
    }

    /// Passes on some of what it has printed, and says how many bytes.
    fn pass_output(&mut self, streams: &mut Streams<'_>) -> Result<usize, EngineError> {
        let mut total = 0;
        for (output, is_error) in self.outputs.iter_mut().zip([false, true]) {
            let Some(fd) = output else { continue };
            match rustix::io::retry_on_intr(|| rustix::io::read(&*fd, &mut self.buffer)) {
                Ok(0) => *output = None,
                Err(Errno::AGAIN) => {}
                read => {
                    let len = read.doing("read the program's output")?;
                    streams.pass_on(&self.buffer[..len], is_error)?;
                    total += len;
                }
            }
        }
        Ok(total)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if matches!(self.warden.try_wait(), Ok(None)) {
            // These fail only where it is already gone.
            let _ = rustix::process::kill_process(Pid::from_child(&self.warden), Signal::USR1);
            let _ = self.warden.wait();
        }
    }
}
