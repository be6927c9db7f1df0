use std::path::PathBuf;
use std::process::ExitCode;

use etalon_harness::{KnownFailures, Report};

use crate::failure::{CHECKER_WRONG, Failure, HOST_FAILED};
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Folders that `validate --report` wrote, or the JSON of reports.
    #[arg(required = true, value_name = "PATH")]
    reports: Vec<PathBuf>,
    #[command(flatten)]
    reporting: Reporting,
}

/// How `validate` and `report` both end.
#[derive(clap::Args)]
pub(crate) struct Reporting {
    /// Write JSON, JUnit XML and an HTML page here. With it, an interrupted validation resumes.
    #[arg(long = "report", value_name = "DIR")]
    pub(crate) folder: Option<PathBuf>,
    /// Exit 0 if the only mistakes are those that this file lists.
    #[arg(long, value_name = "FILE")]
    known_failures: Option<PathBuf>,
    /// List every mistake in this file, for --known-failures.
    #[arg(long, value_name = "FILE")]
    save_known_failures: Option<PathBuf>,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

impl Reporting {
    pub(crate) fn known(&self) -> Result<KnownFailures, Failure> {
        Ok(self.known_failures.as_deref().map(KnownFailures::load).transpose()?.unwrap_or_default())
    }

    pub(crate) fn conclude(
        &self,
        report: &Report,
        known: &KnownFailures,
    ) -> Result<ExitCode, Failure> {
        if self.json { output::print_json(report) } else { output::print(report) }?;
        for place in known.outdated(report) {
            output::log(&format!("note: {place}: this failure no longer happens"));
        }
        if let Some(folder) = &self.folder {
            output::log(&format!("The report is in {}", folder.display()));
        }
        self.save_known_failures
            .as_deref()
            .map_or(Ok(()), |path| report.save_known_failures(path))?;
        // A run that scored nothing must not pass for one that found nothing. A shard may be so.
        if report.is_all_void() && report.shard.is_none() {
            return Ok(HOST_FAILED.into());
        }
        Ok(if report.is_clean() { ExitCode::SUCCESS } else { CHECKER_WRONG.into() })
    }
}

pub(crate) fn run(Args { reports: paths, reporting }: &Args) -> Result<ExitCode, Failure> {
    let known = reporting.known()?;
    let mut reports = Vec::new();
    for path in paths {
        reports.extend(Report::load(path)?);
    }
    let mut report = Report::merge(reports)?;
    // Without a file of its own, it keeps what the runs were told.
    if reporting.known_failures.is_some() {
        report.mark(&known);
    }
    reporting.folder.as_deref().map_or(Ok(()), |folder| report.save(folder))?;
    reporting.conclude(&report, &known)
}
