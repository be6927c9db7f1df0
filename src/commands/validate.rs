use std::num::NonZeroUsize;
use std::process::ExitCode;

use etalon_cdd::Verdict;
use etalon_harness::{Plan, Shard};

use super::report::Reporting;
use crate::args::{Checker, Suite};
use crate::failure::Failure;
use crate::progress::Bar;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    suite: Suite,
    /// How many guests run at once [default: one for each core; with an image, 1].
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Run only part I of N, counted from 1. `etalon report` merges the parts.
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    checker: Checker,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let catalogue = args.suite.requirements.catalogue()?;
    let known = args.reporting.known()?;
    let has_image = args.checker.has_image()?;
    let cases = if has_image {
        args.suite.cases_for_image(&catalogue)
    } else {
        args.suite.cases(&catalogue)
    }?;
    // Requirements that the edition deleted have no cases, and a note has said so.
    let is_all_deleted = catalogue.select(&args.suite.requirements.only)?.is_empty();
    if cases.is_empty() && !is_all_deleted {
        return Err(Failure::usage(
            "these requirements have no case that can be scored; `etalon rules` says why",
        ));
    }
    if !is_all_deleted && cases.iter().all(|case| case.expected.verdict != Verdict::Fail) {
        tracing::warn!(
            "no case fails, so a checker that does nothing is right too; \
             these requirements may bind other presets"
        );
    }
    let plan = Plan {
        cases: &cases,
        shard: args.shard,
        jobs: args
            .jobs
            .or(std::thread::available_parallelism().ok().filter(|_| !has_image))
            .unwrap_or(NonZeroUsize::MIN),
        known: &known,
        folder: args.reporting.folder.as_deref(),
    };
    let mut bar = Bar::new();
    let report =
        args.checker.examine(&catalogue, args.reporting.destinations(args.shard), |examiner| {
            Ok(examiner.validate(&plan, &mut |progress| bar.show(progress))?)
        })?;
    args.reporting.conclude(&report, &known)
}
