use std::path::PathBuf;
use std::process::ExitCode;

use etalon_harness::{KnownFailures, Report, Shard};

use crate::destinations::Destinations;
use crate::failure::{CHECKER_WRONG, Failure, HOST_FAILED};
use crate::output;

const SAVE: &str = "--save-known-failures";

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
    /// Exit 1 also if the checker's JSON reports a fact that is not so.
    #[arg(long)]
    strict_facts: bool,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

impl Reporting {
    pub(crate) fn known(&self) -> Result<KnownFailures, Failure> {
        Ok(self.known_failures.as_deref().map(KnownFailures::load).transpose()?.unwrap_or_default())
    }

    pub(crate) fn destinations(&self, shard: Option<Shard>) -> Destinations {
        let mut destinations = Destinations::default();
        let names = Report::file_names(shard);
        destinations.folder(
            "--report",
            self.folder.as_deref(),
            &names.each_ref().map(String::as_str),
        );
        destinations
            .files(SAVE, &self.save_known_failures)
            .updating(SAVE, self.known_failures.as_deref().as_slice());
        destinations
    }

    pub(crate) fn conclude(
        &self,
        report: &Report,
        known: &KnownFailures,
    ) -> Result<ExitCode, Failure> {
        if self.json { output::print_json(report) } else { output::print(report) }?;
        known.renamed(report).iter().for_each(|note| tracing::warn!("{note}"));
        for place in known.outdated(report) {
            tracing::warn!("{place}: this failure no longer happens");
        }
        if let Some(folder) = &self.folder {
            tracing::info!("The report is in {}", folder.display());
        }
        self.save_known_failures
            .as_deref()
            .map_or(Ok(()), |path| report.save_known_failures(path))?;
        // A run that scored nothing must not pass for one that found nothing. A shard may be so.
        if report.is_all_void() && report.shard.is_none() {
            return Ok(HOST_FAILED.into());
        }
        let misreports = self.strict_facts && report.summary.with_wrong_facts > 0;
        Ok(if report.is_clean() && !misreports { ExitCode::SUCCESS } else { CHECKER_WRONG.into() })
    }
}

pub(crate) fn run(Args { reports: paths, reporting }: &Args) -> Result<ExitCode, Failure> {
    let known = reporting.known()?;
    let mut reports = Vec::new();
    for path in paths {
        reports.extend(Report::load(path)?);
    }
    let merged = Vec::from_iter(paths.iter().map(PathBuf::as_path));
    reporting.destinations(None).updating("--report", &merged).check()?;
    let mut report = Report::merge(reports)?;
    // Without a file of its own, it keeps what the runs were told.
    if reporting.known_failures.is_some() {
        report.mark(&known);
    }
    reporting.folder.as_deref().map_or(Ok(()), |folder| report.save(folder))?;
    reporting.conclude(&report, &known)
}
