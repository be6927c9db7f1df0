//! The `etalon` command line.

mod args;
mod attach_options;
mod case_options;
mod commands;
mod destinations;
mod failure;
mod image_options;
mod logging;
mod machine_options;
mod ndk;
mod output;
mod progress;
mod signals;
mod viewer;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::{
    calibrate, cases, ctl, doctor, image, import, locate, presets, report, rules, run, serve,
    setup, start, suggest, truth, validate,
};
use crate::failure::Failure;

/// The guest's executable, which build.rs builds.
static AGENT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/etalon-guest"));

const AFTER_HELP: &str = "\
Exit status: 0 done, 1 the checker was wrong, 2 bad usage or input, 3 the host or an engine failed. \
`run` passes its program's status on, and uses 125 for its own failures.

The guest is kept in $ETALON_CACHE, or else in $XDG_CACHE_HOME/etalon or ~/.cache/etalon.";

/// A virtual Android reference device: run a checker against hardware whose truth is known.
#[derive(Parser)]
#[command(version, after_long_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Say more on standard error; twice for all. Without it, $ETALON_LOG gives the level.
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Run a checker on many devices and say where it is wrong.
    Validate(validate::Args),
    /// Find where a checker really flips on one requirement, beside the CDD's bound.
    Locate(locate::Args),
    /// Sweep one fact, and compare the number that a measuring tool prints with the truth.
    Calibrate(calibrate::Args),
    /// Merge the shards of a validation, or show its report again.
    Report(report::Args),
    /// Run a program on one device.
    Run(run::Args),
    /// Keep one device running for `adb connect`, until interrupted.
    Start(start::Args),
    /// Watch and handle a device that `start` runs.
    Ctl(ctl::Args),
    /// Offer one device's hardware to QEMU, crosvm or any vhost-user VMM, until interrupted.
    Serve(serve::Args),
    /// Print a profile's facts and verdicts, without running anything.
    Truth(truth::Args),
    /// Print a smallest change that mends every MUST that a profile breaks.
    Suggest(suggest::Args),
    /// List the devices that `validate` would use.
    Cases(cases::Args),
    /// List the CDD's requirements and how each is realised.
    Rules(rules::Args),
    /// List the built-in profiles, or print one.
    Presets(presets::Args),
    /// Print a profile for a device in an SDK devices.xml or an AVD's config.ini.
    Import(import::Args),
    /// Look into an Android image, or try it out.
    #[command(subcommand)]
    Image(image::Command),
    /// Write Android's native libraries, for linking a program that will run in the guest.
    Ndk(commands::ndk::Args),
    /// Build the guest kernel and file system, once.
    Setup(setup::Args),
    /// Say what works on this host, and how to mend the rest.
    Doctor,
    /// Print the JSON Schema of profiles, for editors.
    Schema,
    /// Print a shell's completion script.
    Completions(commands::completions::Args),
    /// Write the man pages.
    Man(commands::man::Args),
    /// Inside the guest: measure the device and judge it.
    Probe(InGuest),
    /// Inside the guest: use the lab around the device.
    Rig(InGuest),
}

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
struct InGuest {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    words: Vec<String>,
}

impl InGuest {
    fn refuse(&self, name: &str) -> Result<ExitCode, Failure> {
        let command = format!("etalon {name} {}", self.words.join(" "));
        Err(Failure::usage(format!(
            "`{name}` runs inside the guest: etalon run phone -- {}",
            command.trim_end()
        )))
    }
}

fn main() -> ExitCode {
    // `run` passes the program's status on, so its own failures need one that programs avoid.
    let is_run = std::env::args_os()
        .skip(1)
        .find(|word| !word.as_encoded_bytes().starts_with(b"-"))
        .is_some_and(|word| word == "run");
    let status_of = |status: u8| if is_run { run::OWN_FAILURE } else { status };
    let Cli { command, verbose } = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() {
                status_of(failure::BAD_INPUT).into()
            } else {
                ExitCode::SUCCESS
            };
        }
    };
    if let Err(why) = logging::start(verbose) {
        eprintln!("error: {why}");
        return status_of(failure::BAD_INPUT).into();
    }
    // To be interrupted is how `serve` ends well.
    let is_serving = matches!(command, Command::Serve(_));
    let result = signals::end_on_faults(status_of(failure::HOST_FAILED))
        .map_err(Failure::host)
        .and_then(|()| obey(command));
    let status = result.unwrap_or_else(|failure| {
        tracing::error!("{}", failure.message);
        status_of(failure.status).into()
    });
    if !is_serving {
        signals::pass_interrupt_on();
    }
    status
}

fn obey(command: Command) -> Result<ExitCode, Failure> {
    match command {
        Command::Validate(args) => validate::run(&args),
        Command::Locate(args) => locate::run(&args),
        Command::Calibrate(args) => calibrate::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Start(args) => start::run(args),
        Command::Ctl(args) => ctl::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Truth(args) => truth::run(&args),
        Command::Suggest(args) => suggest::run(&args),
        Command::Cases(args) => cases::run(&args),
        Command::Rules(args) => rules::run(&args),
        Command::Presets(args) => presets::run(&args),
        Command::Import(args) => import::run(args),
        Command::Image(command) => image::run(&command),
        Command::Ndk(args) => commands::ndk::run(&args),
        Command::Setup(args) => setup::run(args),
        Command::Doctor => doctor::run(),
        Command::Schema => commands::schema::run(),
        Command::Completions(args) => commands::completions::run(&args, Cli::command()),
        Command::Man(args) => commands::man::run(&args, Cli::command()),
        Command::Probe(args) => args.refuse("probe"),
        Command::Rig(args) => args.refuse("rig"),
    }
}
