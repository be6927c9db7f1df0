use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::PathBuf;
use std::process::ExitCode;

use etalon_harness::{Asked, Control};
use etalon_vmm::{Ending, EngineError, Exit, Limits, Session, Streams, Workload};

use super::run::Lab;
use crate::args::{Device, GuestOptions, Requirements};
use crate::attach_options::AttachOptions;
use crate::failure::Failure;
use crate::{output, signals, viewer};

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
    let mut destinations = args.lab.destinations();
    let attachments = args.attach.open(&mut destinations)?;
    let program =
        args.guest.over_adb(&[], logs.as_deref(), &mut destinations)?.attaching(attachments);
    let program = program.interrupted_by(signals::catch_interrupts()?);
    let (control, socket) = listen(&args)?;
    let viewer = args.viewer.is_wanted().then(|| args.viewer.launch(&socket)).transpose()?;
    let mut journal = args.lab.journal();
    let mut session =
        program.power_on(&profile, asked, program.adb_device(listener), journal.is_some())?;
    if let Some(logs) = logs {
        tracing::info!("booting; adb will be at {address}, and the logs are in {}", logs.display());
    }
    let mut operator = Operator { control, viewer, unannounced: Some(address), ended: None };
    let mut streams = Streams {
        stdin: None,
        stdout: &mut io::sink(),
        stderr: &mut io::sink(),
        journal: journal.as_mut().map(|file| file as &mut dyn Write),
    };
    let outcome = session.supervise(&mut operator, Limits::default(), &mut streams)?;
    match (outcome.ending, outcome.kernel_status) {
        (_, Some(status)) if status.success() => tracing::info!("the guest was powered off"),
        (Ending::GuestStopped(log), Some(status)) => {
            return Err(Failure::host(format!("the guest stopped ({status})\n{log}")));
        }
        _ => {}
    }
    operator.ended.unwrap_or(Ok(ExitCode::SUCCESS))
}

/// Listens at `--control`, or where `etalon ctl` looks.
fn listen(args: &Args) -> Result<(Control, PathBuf), Failure> {
    let path =
        args.control.clone().map_or_else(etalon_control::new_socket_path, Ok).map_err(|error| {
            Failure::host(format!("cannot make a control socket: {error}; name one with --control"))
        })?;
    let control =
        Control::listen(&path, args.requirements.catalogue()?, args.requirements.only.clone());
    let refuse = |error| Failure::host(format!("cannot listen on {}: {error}", path.display()));
    Ok((control.map_err(refuse)?, path))
}

/// Whoever is at the control socket or the window.
struct Operator {
    viewer: Option<viewer::Viewer>,
    control: Control,
    /// adb's address, until the device is ready.
    unannounced: Option<SocketAddr>,
    ended: Option<Result<ExitCode, Failure>>,
}

impl Workload for Operator {
    fn watched(&self) -> Vec<BorrowedFd<'_>> {
        vec![self.control.as_fd()]
    }

    fn turn(
        &mut self,
        session: &mut Session,
        _: &mut Streams<'_>,
    ) -> Result<Option<Ending>, EngineError> {
        self.control.serve(session)?;
        session.take_notices().iter().for_each(|notice| tracing::info!("{notice}"));
        let announced = self.unannounced.take_if(|_| session.is_ready());
        let unheard =
            announced.and_then(|it| output::print(format!("ready: adb connect {it}\n")).err());
        self.ended = unheard.map(Err).or_else(|| self.viewer.as_mut()?.ending());
        let is_over = self.ended.is_some() || self.control.is_told_to_stop();
        Ok(is_over.then_some(Ending::Exited(Exit::Status(0))))
    }
}
