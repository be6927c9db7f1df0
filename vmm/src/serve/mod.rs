//! Offers the devices to a VMM that somebody else starts.

mod folder;
mod front_ends;

use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use etalon_devices::Board;
use rustix::time::ClockId;

use self::folder::{SocketFolder, public_path};
pub use self::front_ends::FrontEnds;
use crate::boot::Boot;
use crate::error::{Doing, EngineError};
use crate::hosted::{Monitor, Notifier, SharedBoard, Stop, Vm};
use crate::vhost_user::{Server, Sockets};

/// The devices on their sockets. They outlast any number of front ends and reboots.
struct Offer {
    server: Server,
    never: Notifier,
    _kept: (SocketFolder, Option<Boot>),
}

impl Vm for Offer {
    fn ended(&self) -> BorrowedFd<'_> {
        self.never.as_fd()
    }

    fn finish(&mut self) -> Result<Stop, EngineError> {
        Ok(Stop::PowerOff)
    }

    fn take_notices(&mut self) -> Vec<String> {
        self.server.take_complaints()
    }
}

/// With `boot`, the VMM is also told of a kernel and an initrd.
pub(crate) fn offer(
    mut board: Board,
    boot: Option<Boot>,
    memory_bytes: u64,
    folder: Option<&Path>,
) -> Result<(Monitor, FrontEnds), EngineError> {
    const DOING: &str = "serve the devices";
    let mut folder = SocketFolder::new(folder)?;
    let (listeners, paths) = Sockets::open(&board, |name| folder.listen(name))?;
    let booted = boot.as_ref().map(|boot| {
        [public_path(&boot.kernel), public_path(&boot.initrd), boot.command_line.clone()]
    });
    let displays = board.panels_mut().count();
    let front_ends = FrontEnds::new(&paths, displays, memory_bytes, booted.as_ref())?;
    let mut parts = Some((listeners, (folder, boot)));
    let launch = move |board: &SharedBoard, _| -> Result<Box<dyn Vm>, EngineError> {
        let (listeners, _kept) = parts.take().ok_or(std::io::ErrorKind::AddrInUse).doing(DOING)?;
        let server = Server::start(board, listeners)?;
        Ok(Box::new(Offer { server, never: Notifier::new().doing(DOING)?, _kept }))
    };
    Ok((Monitor::start(board, ClockId::Monotonic, Box::new(launch))?, front_ends))
}
