use std::net::{Ipv4Addr, TcpListener};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::ExitCode;

use etalon_harness::Asked;
use etalon_vmm::{EngineError, Limits};

use super::run::Lab;
use crate::args::{Device, GuestOptions, Requirements};
use crate::attach_options::AttachOptions;
use crate::failure::Failure;
use crate::{output, socket, viewer};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: Device,
    #[command(flatten)]
    requirements: Requirements,
    /// The port on 127.0.0.1 for `adb connect`; 0 picks a free one.
    #[arg(long, value_name = "N", default_value_t = 0)]
    adb_port: u16,
    /// Where to put the socket for `etalon ctl` [default: where that finds it].
    #[arg(long, value_name = "PATH")]
    control: Option<PathBuf>,
    #[command(flatten)]
    viewer: viewer::Options,
    #[command(flatten)]
    lab: Lab,
    #[command(flatten)]
    guest: GuestOptions,
    #[command(flatten)]
    attach: AttachOptions,
}

pub(crate) fn run(mut args: Args) -> Result<ExitCode, Failure> {
    if args.viewer.is_wanted() {
        args.guest.prefer_real_time();
    }
    let profile = args.device.load()?;
    let catalogue = args.requirements.catalogue()?;
    let ids: Vec<&str> =
        args.requirements.select(&catalogue)?.iter().map(|rule| rule.id.as_str()).collect();
    let asked = Asked {
        catalogue: &catalogue,
        ids: &ids,
        limits: Limits::default(),
        // `etalon ctl` may ask for the last frame at any time.
        screenshot: true,
        scenario: &args.lab.scenario()?,
    };
    let cannot_listen =
        |error| Failure::host(format!("cannot listen on 127.0.0.1:{}: {error}", args.adb_port));
    let listener =
        TcpListener::bind((Ipv4Addr::LOCALHOST, args.adb_port)).map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    let logs = args.guest.image.is_given()?.then(|| args.guest.image.log_folder());
    let program = args.guest.over_adb(&[], logs.as_deref())?.attaching(args.attach.open()?);
    let (mut control, socket) = socket::listen(args.control.as_deref(), &args.requirements)?;
    let mut viewer = args.viewer.is_wanted().then(|| args.viewer.launch(&socket)).transpose()?;
    let mut journal = args.lab.create_journal(&args.device)?;
    let mut device = program.start(&profile, asked, listener, journal.is_some())?;
    if let Some(logs) = logs {
        output::log(&format!(
            "booting; adb will be at {address}, and the logs are in {}",
            logs.display()
        ));
    }
    let mut is_announced = false;
    while !control.is_told_to_stop() {
        let turn = device.turn(&[control.as_fd()]).and_then(|()| control.serve(&mut device));
        journal.as_mut().map_or(Ok(()), |journal| device.write_journal(journal))?;
        device.take_notices().iter().for_each(|notice| output::log(notice));
        if device.is_ready() && !std::mem::replace(&mut is_announced, true) {
            output::print(format!("ready: adb connect {address}\n"))?;
        }
        match turn {
            Err(EngineError::KernelStopped { status, .. }) if status.success() => {
                output::log("the guest was powered off");
                return Ok(ExitCode::SUCCESS);
            }
            Err(EngineError::KernelStopped { status, log }) => {
                return Err(Failure::host(format!("the guest stopped ({status})\n{log}")));
            }
            turn => turn?,
        }
        if let Some(ending) = viewer.as_mut().and_then(viewer::Viewer::ending) {
            return ending;
        }
    }
    Ok(ExitCode::SUCCESS)
}
