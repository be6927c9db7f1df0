use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::process::ExitCode;
use std::time::Duration;

use etalon_harness::{Outcome, Validation};
use etalon_vmm::Limits;

use crate::args::{GuestProgram, Suite, seconds};
use crate::failure::{CHECKER_WRONG, Failure};
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    suite: Suite,
    /// How many guests run at once [default: one for each core].
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// A checker has hung after this many seconds on one case, by the host's clock.
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,
    /// The same by the guest's clock, which races ahead while the checker waits.
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "600")]
    guest_timeout: Duration,
    /// Print JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    checker: GuestProgram,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let catalogue = args.suite.requirements.catalogue()?;
    let cases = args.suite.cases(&catalogue)?;
    if cases.is_empty() {
        return Err(Failure::usage(
            "these requirements have no case that can be scored; `etalon rules` says why",
        ));
    }
    let validation = Validation {
        checker: &args.checker.pack()?,
        catalogue: &catalogue,
        limits: Limits { wall: Some(args.timeout), guest: Some(args.guest_timeout) },
        jobs: args.jobs.or(std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN),
    };
    let (mut done, mut wrong) = (0, 0);
    let report = validation.run(&cases, &mut |result| {
        done += 1;
        wrong += usize::from(result.outcome != Outcome::Right);
        show_progress(done, wrong, cases.len());
    })?;
    if args.json { output::print_json(&report) } else { output::print(&report) }?;
    Ok(if report.is_clean() { ExitCode::SUCCESS } else { CHECKER_WRONG.into() })
}

/// One line that rewrites itself on a terminal, and a line now and then in a log.
fn show_progress(done: usize, wrong: usize, total: usize) {
    let line = format!("{done}/{total} cases, {wrong} wrong");
    if io::stderr().is_terminal() {
        let _ = write!(io::stderr(), "\r\x1b[K{}", if done < total { &line } else { "" });
    } else if done % 100 == 0 {
        output::log(&line);
    }
}
