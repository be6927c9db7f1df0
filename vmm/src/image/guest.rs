//! Watches an image boot, and then serves its adb clients.

use std::net::{SocketAddr, TcpListener};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use etalon_adb::{Role, Stage};
use etalon_images::android::Family;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::logs::Logs;
use super::query::Query;
use super::relay::{self, Adbd};
use crate::EngineError;
use crate::error::Doing;
use crate::machine::Machine;
use crate::spec::ImageSystem;

const TURN: Duration = Duration::from_millis(20);
/// Between two questions to a guest that is still booting.
const ASKING_INTERVAL: Duration = Duration::from_secs(1);
/// An emulated guest on a busy host may take this long to run a command.
const PATIENCE: Duration = Duration::from_secs(120);
/// Android restarts once or twice to wipe its data. More is a boot loop.
const MAX_BOOTS: u32 = 3;

const COMPLETED: &str = "VIRTUAL_DEVICE_BOOT_COMPLETED";
/// Cuttlefish's check starts once Android has booted, and gives up like this without Bluetooth.
const LACKS_A_PEER: &str = "VIRTUAL_DEVICE_BOOT_FAILED: Dependencies not ready";
const FATAL: [&str; 2] = ["VIRTUAL_DEVICE_BOOT_FAILED", "Kernel panic - not syncing"];
/// Words in the kernel's log, and what they mean.
const MILESTONES: [(&str, &str); 7] = [
    ("Linux version ", "the kernel has started"),
    ("init first stage started", "init is mounting the system"),
    ("init second stage started", "init is starting services"),
    ("GUEST_BUILD_FINGERPRINT", "the data partition is mounted"),
    ("VIRTUAL_DEVICE_BOOT_STARTED", "the framework has started"),
    ("VIRTUAL_DEVICE_BOOT_PENDING", "Cuttlefish's own check is waiting"),
    (COMPLETED, "the guest reports that it has booted"),
];

/// One way to the guest's `adbd`, and the question that is on its way there.
struct Path {
    name: &'static str,
    address: SocketAddr,
    query: Option<Query>,
    next_try: Instant,
}

pub(crate) struct ImageGuest {
    logs: Logs,
    paths: Vec<Path>,
    adbd: Option<Arc<Adbd>>,
    listener: TcpListener,
    role: Role,
    /// Boot images alone bring no framework, so nothing follows `adbd`.
    has_framework: bool,
    launched: Instant,
    boot_timeout: Duration,
    reached: Vec<&'static str>,
    has_booted: bool,
    notices: Vec<String>,
}

impl ImageGuest {
    pub(crate) fn new(
        system: ImageSystem<'_>,
        logs: Logs,
        [over_vsock, over_tcp]: [SocketAddr; 2],
        listener: TcpListener,
        role: Role,
    ) -> Result<Self, EngineError> {
        listener.set_nonblocking(true).doing("listen for adb")?;
        let launched = Instant::now();
        let path = |(name, address)| Path { name, address, query: None, next_try: launched };
        Ok(Self {
            logs,
            paths: [("vsock", over_vsock), ("TCP", over_tcp)].map(path).into(),
            adbd: None,
            listener,
            role,
            has_framework: system.image.family() != Family::Ramdisk,
            launched,
            boot_timeout: system.boot_timeout,
            reached: Vec::new(),
            has_booted: false,
            notices: Vec::new(),
        })
    }

    /// Whether it has booted and its `adbd` answers.
    pub(crate) fn is_ready(&self) -> bool {
        self.has_booted && self.adbd.is_some()
    }

    /// The boot's progress since the last call.
    pub(crate) fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    /// Attends to the guest for some 20 ms, and less if one of `others` is readable.
    pub(crate) fn turn(
        &mut self,
        machine: &mut Machine,
        others: &[BorrowedFd<'_>],
    ) -> Result<(), EngineError> {
        let clients = self.is_ready().then(|| self.listener.as_fd());
        let watched = others.iter().copied().chain(clients);
        let mut polled: Vec<_> =
            watched.map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)).collect();
        let timeout = Timespec::try_from(TURN).ok();
        rustix::io::retry_on_intr(|| poll(&mut polled, timeout.as_ref()))
            .doing("wait for adb clients")?;

        machine.pause_at(0);
        let pause = machine.resume(Instant::now() + PATIENCE);
        // No agent is there, but the guest could still write to its port.
        while machine.receive().is_some() {}
        let lines = self.logs.kernel.advance(machine.take_console())?;
        self.logs.logcat.advance(Vec::new())?;
        if self.is_ready() {
            pause?;
        } else {
            self.follow_boot(&lines, pause.err(), machine.boot_count())?;
            if self.is_ready() {
                let now = machine.now();
                machine.board().start_scenario(now);
            }
        }
        // A boot that hangs can be looked into as soon as adbd is there.
        self.adbd.iter().for_each(|adbd| relay::admit(&self.listener, self.role, adbd));
        Ok(())
    }

    /// What a command prints in the guest's shell; nothing, if `adbd` does not run it to its end.
    pub(crate) fn shell(
        &mut self,
        machine: &mut Machine,
        command: &str,
    ) -> Result<Option<Vec<u8>>, EngineError> {
        let Some(adbd) = &self.adbd else { return Ok(None) };
        let mut query = Query::start(adbd.address, command).doing("reach the guest's adbd")?;
        while query.goes_on(PATIENCE) {
            self.turn(machine, &[])?;
        }
        Ok((query.tunnel.stage() == Stage::Closed).then_some(query.output))
    }

    fn follow_boot(
        &mut self,
        lines: &[String],
        stop: Option<EngineError>,
        boot_count: u32,
    ) -> Result<(), EngineError> {
        for line in lines {
            self.has_booted |= line.contains(COMPLETED) || line.contains(LACKS_A_PEER);
            if let Some((_, meaning)) = MILESTONES.iter().find(|it| line.contains(it.0)) {
                self.reach(meaning);
            }
        }
        self.ask_adbd()?;
        let is_fatal = |line: &&String| FATAL.iter().any(|words| line.contains(words));
        let fatal = lines.iter().filter(|line| !line.contains(LACKS_A_PEER)).find(is_fatal);
        let why = match (fatal, stop) {
            (Some(line), _) => format!("its kernel's log says: {line}"),
            (None, Some(EngineError::KernelStopped { .. })) => "it powered off".into(),
            (None, Some(error)) => return Err(error),
            _ if boot_count > MAX_BOOTS => format!("it has restarted {MAX_BOOTS} times"),
            _ if self.is_ready() || self.launched.elapsed() < self.boot_timeout => return Ok(()),
            _ => {
                let missing = match self.adbd {
                    Some(_) => "adbd answers, but sys.boot_completed is not 1",
                    None => "no adbd answers on port 5555, over vsock or TCP",
                };
                format!(
                    "after the {} s of --boot-timeout, {missing}",
                    self.boot_timeout.as_secs_f64()
                )
            }
        };
        Err(EngineError::ImageBoot { why, last_words: self.logs.last_words() })
    }

    /// Cuttlefish's own marker waits for Bluetooth, which nothing here provides. So Android is asked.
    fn ask_adbd(&mut self) -> Result<(), EngineError> {
        // TCP backs off ever longer, so a fresh call finds a late adbd sooner.
        let redial_after = 5 * ASKING_INTERVAL + self.launched.elapsed() / 4;
        for index in 0..self.paths.len() {
            let path = &mut self.paths[index];
            if path.query.is_none() && path.next_try <= Instant::now() {
                let query = Query::start(path.address, "getprop sys.boot_completed");
                path.query = Some(query.doing("reach the guest's adbd")?);
            }
            let is_over = |query: &mut Query| {
                let is_unanswered = query.tunnel.stage() == Stage::Connecting;
                !query.goes_on(if is_unanswered { redial_after } else { PATIENCE })
            };
            let Some(query) = path.query.take_if(is_over) else { continue };
            path.next_try = Instant::now() + ASKING_INTERVAL;
            let (name, address, stage) = (path.name, path.address, query.tunnel.stage());
            if matches!(stage, Stage::Connecting | Stage::Broken) {
                continue;
            }
            if self.adbd.is_none() {
                self.adbd =
                    Some(Arc::new(Adbd { address, features: query.tunnel.features().into() }));
                self.note(&format!("adbd answers over {name}"));
            }
            if stage == Stage::Unauthorised {
                self.reach(
                    "adbd wants a key to be accepted on the screen; the boot may not be over",
                );
            }
            self.has_booted |= !self.has_framework
                || stage == Stage::Unauthorised
                || query.output.trim_ascii() == b"1";
        }
        if self.is_ready() {
            self.paths.clear();
        }
        Ok(())
    }

    fn reach(&mut self, milestone: &'static str) {
        if !self.reached.contains(&milestone) {
            self.reached.push(milestone);
            self.note(milestone);
        }
    }

    fn note(&mut self, text: &str) {
        self.notices.push(format!("[{:5.1} s] {text}", self.launched.elapsed().as_secs_f64()));
    }
}
