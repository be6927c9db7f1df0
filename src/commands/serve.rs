use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use etalon_harness::{Asked, Variable};
use etalon_vmm::{
    Access, Engine, FrontEnds, Limits, Platform, Scenario, Session, SessionSpec, Streams, System,
};
use serde_json::json;

use crate::args::{Device, Requirements, in_guest};
use crate::destinations::{Destinations, LazyFile};
use crate::failure::Failure;
use crate::machine_options::memory_bytes;
use crate::{output, signals};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: Device,
    #[command(flatten)]
    requirements: Requirements,
    /// Put the sockets in this folder. Without it they have paths under /proc, and leave no file.
    #[arg(long, value_name = "DIR")]
    socket_dir: Option<PathBuf>,
    /// The guest's RAM in the printed arguments, such as 512M or 5G.
    #[arg(long, value_name = "SIZE", value_parser = memory_bytes)]
    memory: Option<u64>,
    /// Save what the devices really did, and when, as lines of JSON.
    #[arg(long, value_name = "F")]
    journal: Option<PathBuf>,
    /// Print the sockets and the arguments as one line of JSON.
    #[arg(long)]
    json: bool,
    /// Also show the guest this file, folder or program. Repeatable.
    #[arg(long, value_name = "PATH", requires = "command")]
    with: Vec<PathBuf>,
    /// Give the program this variable. Without a value it has the one that it has here. Repeatable.
    #[arg(long, value_name = "NAME[=VALUE]", requires = "command")]
    env: Vec<Variable>,
    /// Also print a kernel and an initrd that run this program at each boot, with the sensors and the rig.
    #[arg(last = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let mut session = start(args)?;
    session.front_ends().map_or(Ok(()), |it| output::print(describe(it, args.json)))?;
    tracing::info!("serving until interrupted");
    let mut journal = args.journal.as_deref().map(LazyFile::new);
    let streams = Streams {
        stdin: None,
        stdout: &mut io::stdout(),
        stderr: &mut io::stderr(),
        journal: journal.as_mut().map(|file| file as &mut dyn Write),
    };
    session.run_program(Limits::default(), streams)?;
    Ok(ExitCode::SUCCESS)
}

fn start(args: &Args) -> Result<Session, Failure> {
    let (profile, catalogue) = (args.device.load()?, args.requirements.catalogue()?);
    let rules = args.requirements.select(&catalogue)?;
    let platform =
        Platform { engine: Engine::Qemu, memory_bytes: args.memory, ..Platform::default() };
    let (access, keep_journal) =
        (Access::VhostUser(args.socket_dir.as_deref()), args.journal.is_some());
    let mut destinations = Destinations::default();
    destinations.files("--journal", &args.journal).folder(
        "--socket-dir",
        args.socket_dir.as_deref(),
        &[],
    );
    if args.command.is_empty() {
        destinations.check()?;
        let mut spec = SessionSpec::new(&profile, System::Foreign);
        (spec.platform, spec.access, spec.keep_journal) = (platform, access, keep_journal);
        spec.interrupt = signals::catch_interrupts()?;
        return Ok(Session::start(spec)?);
    }
    let asked = Asked {
        catalogue: &catalogue,
        ids: &rules.iter().map(|rule| rule.id.as_str()).collect::<Vec<_>>(),
        limits: Limits::default(),
        screenshot: false,
        scenario: &Scenario::default(),
    };
    let program = destinations.check_with(in_guest(&args.command, &args.with, &args.env)?)?;
    let program = program.on(platform).interrupted_by(signals::catch_interrupts()?);
    Ok(program.power_on(&profile, asked, access, keep_journal)?)
}

fn describe(FrontEnds { devices, qemu, crosvm, .. }: &FrontEnds, as_json: bool) -> String {
    if as_json {
        let device = |(name, id, socket): &(_, _, _)| json!({ "name": name, "virtio_id": id, "socket": socket });
        let devices: Vec<_> = devices.iter().map(device).collect();
        return format!(
            "{}\n",
            json!({ "format": 1, "devices": devices, "qemu": qemu, "crosvm": crosvm })
        );
    }
    let line =
        |words: &[String]| shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
    format!("qemu: {}\ncrosvm: {}\n", line(qemu), line(crosvm))
}
