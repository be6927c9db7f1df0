use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use etalon_harness::{Asked, Program};
use etalon_images::Cache;
use etalon_vmm::{FrontEnds, Limits, Scenario, ServeOptions, Service, Streams};
use serde_json::json;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::args::{Device, Requirements};
use crate::failure::Failure;
use crate::machine_options::memory_bytes;
use crate::{AGENT, output};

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
    /// Also take this file, folder or program into the guest. Repeatable.
    #[arg(long, value_name = "PATH", requires = "command")]
    with: Vec<PathBuf>,
    /// Also print a kernel and an initrd that run this program at each boot, with the sensors and the rig.
    #[arg(last = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        // The second one ends us even where our output is blocked.
        signal_hook::flag::register_conditional_default(signal, interrupted.clone())
            .and_then(|_| signal_hook::flag::register(signal, interrupted.clone()))
            .map_err(Failure::host)?;
    }
    let mut service = start(args)?;
    let create = |path: &PathBuf| {
        File::create(path)
            .map_err(|it| Failure::usage(format!("cannot write {}: {it}", path.display())))
    };
    let mut journal = args.journal.as_ref().map(create).transpose()?;
    output::print(describe(service.front_ends(), args.json))?;
    output::log("serving until interrupted");
    let mut streams = Streams {
        stdin: None,
        stdout: &mut io::stdout(),
        stderr: &mut io::stderr(),
        journal: journal.as_mut().map(|file| file as &mut dyn Write),
    };
    while !interrupted.load(Ordering::Relaxed) {
        service.turn(&mut streams)?.iter().for_each(|notice| output::log(notice));
    }
    Ok(ExitCode::SUCCESS)
}

fn start(args: &Args) -> Result<Service, Failure> {
    let (profile, catalogue) = (args.device.load()?, args.requirements.catalogue()?);
    let rules = args.requirements.select(&catalogue)?;
    let options = ServeOptions {
        socket_folder: args.socket_dir.as_deref(),
        memory_bytes: args.memory,
        keep_journal: args.journal.is_some(),
    };
    if args.command.is_empty() {
        return Ok(Service::of_devices(&profile, options)?);
    }
    let asked = Asked {
        catalogue: &catalogue,
        ids: &rules.iter().map(|rule| rule.id.as_str()).collect::<Vec<_>>(),
        limits: Limits::default(),
        screenshot: false,
        scenario: &Scenario::default(),
    };
    let program = Program::pack(Cache::locate()?.guest()?, AGENT, &args.command, &args.with)?
        .providing(&crate::ndk::FILES)?;
    Ok(program.serve(&profile, asked, options)?)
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
