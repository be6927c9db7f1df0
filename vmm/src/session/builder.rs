//! From a description to a machine that is booting: the one preflight, and the one board.

use std::ffi::OsString;
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use etalon_adb::{Bridge, Role};
use etalon_devices::Board;
use etalon_images::StockKernel;
use etalon_link::{ARTIFACTS_FOLDER, ARTIFACTS_VARIABLE, Start, TOLERANCE_VARIABLE, ToGuest};
use etalon_profile::Profile;

use super::running::Session;
use crate::adb::AdbPort;
use crate::boot::Boot;
use crate::engine::{Engine, Platform};
use crate::error::{Doing, EngineError};
use crate::image::{self, ImageGuest, Logs};
use crate::lockstep::{KernelSpec, Scheduler};
use crate::machine::Machine;
use crate::spec::{Access, OwnSystem, Pace, SessionSpec, System};
use crate::{attach, initrd, serve};

const ADB: &str = "listen for adb";

impl Session {
    /// Checks the description and powers the device on. It boots as it is given turns.
    pub fn start(mut spec: SessionSpec<'_>) -> Result<Self, EngineError> {
        if matches!(spec.access, Access::VhostUser(_)) {
            // Whichever VMM comes, it reaches the devices as QEMU does.
            spec.platform.engine = Engine::Qemu;
        }
        preflight(&spec)?;
        let SessionSpec { profile, platform, .. } = spec;
        let engine = platform.engine;
        tracing::debug!("starting a {} on the {engine} engine", profile.device_type.as_str());

        if let System::Image(system) = spec.system {
            spec.attachments.rng = true;
            spec.attachments.disks.splice(..0, system.image.disk().cloned());
        }
        let mut backends = spec.attachments.open(engine)?;
        let (mut start, mut booting) = (None, None);
        match &mut spec.system {
            System::Own(own) => {
                start = Some(start_message(own, profile, engine));
                let files = own.files.take().map(|files| attach::shared_files(files, engine));
                backends.peripherals.files = files.transpose()?;
            }
            System::Image(system) => {
                let logs = Logs::create(system.logs)?;
                backends.peripherals.hvc =
                    image::cuttlefish_ports(&logs, system.image.terminal_limit());
                booting = Some((*system, logs, backends.reach(image::ADBD_PORT)?));
            }
            System::Foreign => {}
        }
        let (mut board, inputs) = backends.into_board(profile)?;
        if spec.keep_frames {
            board.panels_mut().for_each(|panel| panel.record_frames());
        }
        if spec.keep_journal {
            board.keep_journal();
        }
        spec.scenario.map_or(Ok(()), |scenario| board.play(scenario))?;
        let has_terminal = start.as_ref().is_some_and(|start| start.terminal.is_some());
        start.map_or(Ok(()), |start| board.greet(&ToGuest::Start(start)))?;

        let mut front_ends = None;
        let mut machine = match (&spec.system, &spec.access, &booting) {
            (system, Access::VhostUser(folder), _) => {
                // Every VMM loads a bzImage, but not all enter an ELF file the same way.
                let own = if let System::Own(own) = system { Some(own) } else { None };
                let boot =
                    own.map(|own| Boot::of_stock_kernel(own, profile, StockKernel::bz_image));
                let boot = boot.transpose()?;
                let memory_bytes =
                    memory_bytes(platform, profile, own, boot.as_ref().map(|it| &it.initrd))?;
                let (monitor, offered) = serve::offer(board, boot, memory_bytes, *folder)?;
                front_ends = Some(offered);
                Machine::Hosted(monitor)
            }
            (System::Own(own), ..) => boot_own(own, platform, board)?,
            (_, _, Some((system, logs, _))) => {
                let memory_bytes = platform.memory_bytes.unwrap_or(image::DEFAULT_MEMORY_BYTES);
                let boot = image::load(system.image, &board, engine, memory_bytes, logs)?;
                let platform = Platform { memory_bytes: Some(memory_bytes), ..platform };
                let memory_bytes = self::memory_bytes(platform, profile, None, Some(&boot.initrd))?;
                Machine::boot_hosted(platform, memory_bytes, boot, board, true)?
            }
            _ => {
                return Err(
                    engine.cannot_realise("a device without a guest", "it can only be served")
                );
            }
        };
        machine.watch(&inputs)?;

        let mut session = Self::new(machine, engine, spec.interrupt);
        (session.front_ends, session.has_terminal) = (front_ends, has_terminal);
        let (listener, role, pace) = match spec.access {
            Access::Program | Access::VhostUser(_) => return Ok(session),
            Access::AdbDevice(listener, pace) => (listener, Role::Device, pace),
            Access::AdbServer(pace) => {
                (TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).doing(ADB)?, Role::Server, pace)
            }
        };
        session.adb_address = Some(listener.local_addr().doing(ADB)?);
        // Only a virtual clock can stand still.
        session.pace = if engine == Engine::Lockstep { pace } else { Pace::Realtime };
        if let Some((system, logs, adbd)) = booting {
            session.image = Some(ImageGuest::new(system, logs, adbd, listener, role)?);
        } else {
            let bridge = Bridge::new(session.pace == Pace::Stepped);
            session.adb = Some(AdbPort::new(listener, role, bridge).doing(ADB)?);
        }
        Ok(session)
    }
}

/// Refuses, before anything is opened or written, what the engine would make differently.
fn preflight(spec: &SessionSpec<'_>) -> Result<(), EngineError> {
    let Platform { engine, cpus, .. } = spec.platform;
    let is_image = matches!(spec.system, System::Image(_));
    let has_adb = matches!(spec.access, Access::AdbDevice(..) | Access::AdbServer(_));
    let is_lockstep = engine == Engine::Lockstep;
    let refusals = [
        (is_image && is_lockstep, "--image", "it runs only its own kernel; use kvm or qemu"),
        (is_image && !has_adb, "an image", "it is reached only through adb"),
        (
            is_image && !spec.attachments.hvc_logs.is_empty(),
            "--hvc",
            "an image has its own terminals; see --logs",
        ),
        (is_lockstep && cpus.get() > 1, "--cpus", "it has one processor"),
    ];
    if let Some((_, what, why)) = refusals.into_iter().find(|refusal| refusal.0) {
        return Err(engine.cannot_realise(what, why));
    }
    engine.check(spec.profile)
}

fn boot_own(own: &OwnSystem<'_>, platform: Platform, board: Board) -> Result<Machine, EngineError> {
    let profile = board.profile();
    if platform.engine != Engine::Lockstep {
        let boot = Boot::of_stock_kernel(own, profile, StockKernel::elf)?;
        let memory_bytes = memory_bytes(platform, profile, Some(own), Some(&boot.initrd))?;
        return Machine::boot_hosted(platform, memory_bytes, boot, board, false);
    }
    let initrd = initrd::assemble(own, None)?;
    let spec = KernelSpec {
        executable: Path::to_owned(own.guest.kernel()),
        memory_bytes: memory_bytes(platform, profile, Some(own), Some(&initrd))?,
        arguments: initrd::kernel_arguments(profile),
        initrd,
    };
    Ok(Machine::Lockstep(Box::new(Scheduler::boot(spec, board)?)))
}

/// Enough for the kernel, its programs and a few frames, unless the platform says how much.
fn memory_bytes(
    platform: Platform,
    profile: &Profile,
    own: Option<&OwnSystem<'_>>,
    initrd: Option<&std::fs::File>,
) -> Result<u64, EngineError> {
    let kernel_bytes: u64 = if platform.engine == Engine::Lockstep { 256 << 20 } else { 512 << 20 };
    let frame_bytes =
        4 * u64::from(profile.display.width_px) * u64::from(profile.display.height_px);
    let initrd_bytes = initrd.map_or(Ok(0), |file| file.metadata().map(|it| it.len()));
    let bytes = platform
        .ram_bytes(kernel_bytes + 4 * frame_bytes, initrd_bytes.doing("read the initrd")?)?;
    let extra = own.filter(|_| platform.memory_bytes.is_none()).map(|own| own.extra_memory_bytes);
    Ok(bytes + extra.unwrap_or(0))
}

fn start_message(own: &OwnSystem<'_>, profile: &Profile, engine: Engine) -> Start {
    let bytes = |text: &OsString| text.as_bytes().to_vec();
    let mut entropy = [0; 32];
    entropy[..8].copy_from_slice(&profile.seed.to_le_bytes());
    let tolerance = engine.tolerance().as_millis().to_string();
    let engines = [
        (engine != Engine::Lockstep).then_some((TOLERANCE_VARIABLE, &*tolerance)),
        (!own.argv.is_empty()).then_some((ARTIFACTS_VARIABLE, ARTIFACTS_FOLDER)),
    ];
    let engines = engines.into_iter().flatten().map(|(name, value)| (name.into(), value.into()));
    Start {
        argv: own.argv.iter().map(bytes).collect(),
        env: own
            .env
            .iter()
            .map(|(name, value)| (bytes(name), bytes(value)))
            .chain(engines)
            .collect(),
        cwd: own.cwd.as_os_str().as_bytes().to_vec(),
        entropy,
        sensor_count: profile.sensors.all().count(),
        pulse_ns: u64::try_from(engine.allowed_lateness().as_nanos()).ok().filter(|&ns| ns > 0),
        has_share: own.files.is_some(),
        terminal: own.terminal.clone(),
    }
}
