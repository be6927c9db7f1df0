//! Process 1: prepares the system, runs the host's program and carries its streams.

mod link;
mod modules;
mod program;
mod pulse;
mod rig_relay;
mod sensor_relay;
mod streams;
mod system;

use std::io;
use std::process::ExitCode;

use etalon_link::{ToGuest, ToHost};

use self::link::Link;
use self::rig_relay::RigRelay;
use self::streams::Streams;

/// Returns only on failure. The host ends the guest when the program has ended.
pub(crate) fn run() -> ExitCode {
    if let Err(error) = serve() {
        // The host shows the kernel's last messages when init dies.
        let _ = std::fs::write("/dev/kmsg", format!("<2>etalon agent: {error}\n"));
    }
    ExitCode::FAILURE
}

fn serve() -> io::Result<()> {
    system::mount_file_systems()?;
    modules::load_for_devices()?;
    let (link, mut inbox) = Link::open()?;
    system::show_declared_memory()?;
    system::detect_displays()?;
    system::clear_boot_log();
    let rig = RigRelay::start(link.clone())?;
    let mut stdin = None;
    let mut streams = None;
    loop {
        match etalon_link::read(&mut inbox)? {
            ToGuest::Start(start) => {
                system::seed_randomness(&start.entropy)?;
                sensor_relay::start(start.sensor_count)?;
                start.pulse_ns.map_or(Ok(()), |period_ns| pulse::start(&link, period_ns))?;
                if start.argv.is_empty() {
                    streams = Some(Streams::start(start, link.clone())?);
                    continue;
                }
                match program::start(&start, &link) {
                    Ok(sender) => stdin = Some(sender),
                    Err(error) => link.send(&ToHost::CannotStart(error.to_string()))?,
                }
            }
            // Sending fails once the program has closed its input, which it is free to do.
            ToGuest::Stdin(bytes) => drop(stdin.as_ref().map(|stdin| stdin.send(bytes))),
            ToGuest::StdinEnd => stdin = None,
            ToGuest::Stream(id, message) => {
                streams.as_ref().map_or(Ok(()), |streams| streams.obey(id, message))?
            }
            ToGuest::Rig { caller, reply } => rig.answer(caller, &reply),
        }
    }
}
