//! Offers the devices to a VMM that somebody else starts.

mod folder;
mod front_ends;

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use etalon_devices::Board;
use etalon_link::{Exit, ToGuest, ToHost};
use etalon_profile::Profile;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use self::folder::{SocketFolder, public_path};
pub use self::front_ends::FrontEnds;
use crate::error::Doing;
use crate::hosted::{Boot, SharedBoard, base_memory_bytes};
use crate::run::{pass_on, start_message};
use crate::vhost_user::{Server, Sockets};
use crate::{Engine, EngineError, Job, Platform, Streams};

/// The longest that the caller waits for a turn.
const TURN: Duration = Duration::from_millis(50);

/// How to serve.
#[derive(Clone, Copy, Debug)]
pub struct ServeOptions<'a> {
    /// Where the sockets are to be. Without this they have no name outside `/proc`.
    pub socket_folder: Option<&'a Path>,
    /// The guest's RAM, for the arguments.
    pub memory_bytes: Option<u64>,
    /// Whether to keep a journal.
    pub keep_journal: bool,
}

/// A profile's devices on sockets. They outlast any number of front ends and reboots.
pub struct Service {
    server: Server,
    board: SharedBoard,
    front_ends: FrontEnds,
    _folder: SocketFolder,
    _boot: Option<Boot>,
}

impl Service {
    /// Serves the devices alone, to a guest of the user's.
    pub fn of_devices(profile: &Profile, options: ServeOptions<'_>) -> Result<Self, EngineError> {
        Self::start(Board::new(profile)?, None, options)
    }

    /// Also offers a kernel and an initrd, which run the job's program at each boot.
    pub fn of_job(job: &Job<'_>, options: ServeOptions<'_>) -> Result<Self, EngineError> {
        Engine::Qemu.check(job.profile)?;
        let mut board = Board::new(job.profile)?;
        board.play(job.scenario)?;
        board.greet(&ToGuest::Start(start_message(job, Engine::Qemu)))?;
        // Every VMM loads a bzImage, but not all enter an ELF file the same way.
        let kernel =
            File::open(job.guest.stock_kernel()?.bz_image()).doing("open Debian's kernel")?;
        Self::start(board, Some(Boot { kernel, ..Boot::of_job(job)? }), options)
    }

    fn start(
        mut board: Board,
        boot: Option<Boot>,
        options: ServeOptions<'_>,
    ) -> Result<Self, EngineError> {
        if options.keep_journal {
            board.keep_journal();
        }
        let initrd_bytes =
            boot.as_ref().map_or(Ok(0), |boot| boot.initrd.metadata().map(|it| it.len()));
        let platform = Platform {
            engine: Engine::Qemu,
            memory_bytes: options.memory_bytes,
            ..Platform::default()
        };
        let memory_bytes = platform
            .ram_bytes(base_memory_bytes(&mut board), initrd_bytes.doing("read the initrd")?)?;
        let mut folder = SocketFolder::new(options.socket_folder)?;
        let (listeners, paths) = Sockets::open(&board, |name| folder.listen(name))?;
        let booted = boot.as_ref().map(|boot| {
            [public_path(&boot.kernel), public_path(&boot.initrd), boot.command_line.clone()]
        });
        let displays = board.panels_mut().count();
        let board = SharedBoard::new(board, rustix::time::ClockId::Monotonic)?;
        Ok(Self {
            front_ends: FrontEnds::new(&paths, displays, memory_bytes, booted.as_ref())?,
            server: Server::start(&board, listeners)?,
            board,
            _folder: folder,
            _boot: boot,
        })
    }

    /// How to attach a VMM.
    pub fn front_ends(&self) -> &FrontEnds {
        &self.front_ends
    }

    /// Passes on the program's output and the journal for a moment, and gives what there is to
    /// tell the user.
    pub fn turn(&mut self, streams: &mut Streams<'_>) -> Result<Vec<String>, EngineError> {
        let mut polled = [PollFd::from_borrowed_fd(self.board.attention(), PollFlags::IN)];
        rustix::io::retry_on_intr(|| poll(&mut polled, Timespec::try_from(TURN).ok().as_ref()))
            .doing("wait for the guest")?;
        self.board.attend()?;
        let mut notices = self.server.take_complaints();
        let messages: Vec<ToHost> = std::iter::from_fn(|| self.board.lock().receive()).collect();
        for message in messages {
            match message {
                ToHost::Stdout(bytes) => pass_on(&bytes, streams.stdout)?,
                ToHost::Stderr(bytes) => pass_on(&bytes, streams.stderr)?,
                ToHost::StdinWanted => self.board.lock().send(&ToGuest::StdinEnd)?,
                ToHost::Exit(Exit::Status(status)) => {
                    notices.push(format!("the program exited with status {status}"));
                }
                ToHost::Exit(Exit::Signal(signal)) => {
                    notices.push(format!("signal {signal} killed the program"));
                }
                ToHost::CannotStart(why) => return Err(EngineError::CannotStart(why)),
                _ => {}
            }
        }
        if let Some(journal) = &mut streams.journal {
            let lines = self.board.lock().take_journal();
            journal.write_all(lines.as_bytes()).doing("write the journal")?;
        }
        Ok(notices)
    }
}
