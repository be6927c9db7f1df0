//! Process 1: prepares the system, runs the host's program and carries its streams.

mod artifacts;
mod child;
mod link;
mod modules;
mod preempt;
mod program;
mod pulse;
mod reaper;
mod rig_relay;
mod root;
mod sensor_relay;
mod stdin;
mod streams;
mod system;
mod tasks;

use std::io;
use std::process::ExitCode;

use etalon_link::{ToGuest, ToHost};

use self::link::Link;
use self::reaper::Reaper;
use self::rig_relay::RigRelay;
use self::streams::Streams;
use self::tasks::Tasks;
use crate::context;

/// Returns only on failure. The host ends the guest when the program has ended.
pub(crate) fn run() -> ExitCode {
    if let Err(error) = serve() {
        // A kernel that is powering off takes its devices away first, and must not then lose init.
        while error.raw_os_error() == Some(libc::ENODEV) {
            std::thread::park();
        }
        // The host shows the kernel's last messages when init dies.
        let _ = std::fs::write("/dev/kmsg", format!("<2>etalon agent: {error}\n"));
    }
    ExitCode::FAILURE
}

fn serve() -> io::Result<()> {
    system::mount_file_systems()?;
    modules::load_for_devices()?;
    let (link, mut inbox) = Link::open()?;
    let ToGuest::Start(start) = etalon_link::read(&mut inbox)? else {
        return Err(io::Error::other("the host did not begin by naming a program"));
    };
    system::show_declared_memory()?;
    if start.has_share {
        context(root::overlay_share(), "mount the host's files")?;
    }
    etalon_android_hal::property_area::write_for_bionic()?;
    modules::offer()?;
    system::detect_displays()?;
    context(system::start_loopback(), "start the loopback network")?;
    system::seed_randomness(&start.entropy)?;
    system::clear_boot_log();

    let tasks = Tasks::started_from_now()?;
    // Before any other thread, as they inherit what signals it blocks.
    start.pulse_ns.map_or_else(|| preempt::start(tasks), |_| Ok(()))?;
    let rig = RigRelay::start(link.clone())?;
    let reaper = Reaper::start(link.clone())?;
    sensor_relay::start(start.sensor_count)?;
    start.pulse_ns.map_or(Ok(()), |period_ns| pulse::start(&link, period_ns))?;
    let (mut program, mut streams) = (None, None);
    if start.argv.is_empty() {
        streams = Some(Streams::start(start, link.clone(), reaper)?);
    } else {
        match program::start(&start, &link, &reaper, tasks) {
            Ok(running) => program = Some(running),
            Err(error) => link.send(&ToHost::CannotStart(error.to_string()))?,
        }
    }
    loop {
        match etalon_link::read(&mut inbox)? {
            ToGuest::Stream(id, message) => {
                streams.as_ref().map_or(Ok(()), |streams| streams.obey(id, message))?
            }
            ToGuest::Rig { caller, reply } => rig.answer(caller, &reply),
            ToGuest::Collect => artifacts::send(&link)?,
            message => {
                if let Some(program) = &mut program {
                    program.obey(message);
                }
            }
        }
    }
}
