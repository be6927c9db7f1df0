//! The qemu engine: QEMU's emulator runs the guest, and reaches our devices over vhost-user.

pub(crate) mod arguments;
mod process;

use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

pub use process::qemu_version;

use self::process::Process;
use crate::EngineError;
use crate::error::Doing;
use crate::hosted::{SharedBoard, Stop, Vm, VmSpec};
use crate::socket::listen_unnamed;
use crate::vhost_user::{Server, Sockets};

pub(crate) struct Qemu {
    process: Process,
    server: Server,
}

impl Qemu {
    pub(crate) fn start(spec: VmSpec<'_>, board: &SharedBoard) -> Result<Self, EngineError> {
        const DOING: &str = "create sockets in TMPDIR";
        let path = |fd: BorrowedFd<'_>| format!("/proc/self/fd/{}", fd.as_raw_fd());
        let mut handles = Vec::new();
        let (listeners, paths) = Sockets::open(&board.lock(), |_| {
            let (listener, handle) = listen_unnamed(1).doing(DOING)?.remove(0);
            let socket = (listener, path(handle.as_fd()));
            handles.push(handle);
            Ok(socket)
        })?;
        let [kernel, initrd] = [&spec.boot.kernel, &spec.boot.initrd].map(AsFd::as_fd);
        let displays = board.lock().panels_mut().count();
        let words = [
            arguments::emulator(spec.cpus),
            arguments::memory(spec.memory_bytes),
            arguments::boot(&path(kernel), &path(initrd), &spec.boot.command_line),
            arguments::devices(&paths, displays)?,
        ];
        let inherited: Vec<_> = handles.iter().map(AsFd::as_fd).chain([kernel, initrd]).collect();
        let server = Server::start(board, listeners)?;
        Ok(Self { process: Process::spawn(&words.concat(), &inherited, spec.serial)?, server })
    }
}

impl Vm for Qemu {
    fn ended(&self) -> BorrowedFd<'_> {
        self.process.ended()
    }

    fn finish(&mut self) -> Result<Stop, EngineError> {
        self.process.finish(&self.server.take_complaints())
    }
}
