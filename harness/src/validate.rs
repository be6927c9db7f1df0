//! Runs a checker on a suite, several cases at a time.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use etalon_cdd::Case;
use etalon_profile::{Profile, ProfileError};
use sha2::{Digest, Sha256};

use crate::checkpoint::Checkpoint;
use crate::{
    CaseResult, Examiner, KnownFailures, ProgramError, Report, ReportError, Shard, SuiteId,
};

/// Why a validation could not be finished. A checker's own faults are results, not errors.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ValidationError {
    /// A case's base profile can no longer be read.
    #[error(transparent)]
    Profile(#[from] ProfileError),
    /// A case could not be run.
    #[error("case {case}: {source}")]
    Run {
        /// The case's id.
        case: String,
        /// What failed.
        source: ProgramError,
    },
    /// Results could not be saved.
    #[error(transparent)]
    Report(#[from] ReportError),
}

/// What to run, and where the results go.
pub struct Plan<'a> {
    /// The whole suite.
    pub cases: &'a [Case],
    /// The part of it to run, if not all.
    pub shard: Option<Shard>,
    /// How many guests run at once.
    pub jobs: NonZeroUsize,
    /// The mistakes that are expected.
    pub known: &'a KnownFailures,
    /// The folder for the report's files. A run that has one resumes if it is interrupted.
    pub folder: Option<&'a Path>,
}

/// How far a validation has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The cases to run.
    pub total: usize,
    /// Those that are finished.
    pub done: usize,
    /// Those that an earlier run finished.
    pub resumed: usize,
    /// Those where the checker was wrong.
    pub wrong: usize,
}

impl Examiner<'_> {
    /// Runs the plan. `show` is called at the start and after each case.
    pub fn validate(
        &self,
        plan: &Plan<'_>,
        show: &mut dyn FnMut(Progress),
    ) -> Result<Report, ValidationError> {
        let suite = identify(plan.cases);
        let opened = plan
            .folder
            .map(|folder| Checkpoint::open(folder, &self.fingerprint(&suite, plan.shard)));
        let (mut checkpoint, results) = opened.transpose()?.unzip();
        let mut results = results.unwrap_or_default();

        let finished: BTreeSet<usize> = results.iter().map(|result| result.index).collect();
        let is_due = |index: &usize| {
            plan.shard.is_none_or(|shard| shard.has(*index)) && !finished.contains(index)
        };
        let due: Vec<usize> = (0..plan.cases.len()).filter(is_due).collect();
        let wrong = results.iter().filter(|result| result.is_mistake()).count();
        let mut progress = Progress {
            total: due.len() + results.len(),
            done: results.len(),
            resumed: results.len(),
            wrong,
        };
        show(progress);
        results.reserve_exact(due.len());
        self.examine_all(plan, &due, &mut |result| {
            checkpoint.as_mut().map_or(Ok(()), |checkpoint| checkpoint.add(&result))?;
            progress.done += 1;
            progress.wrong += usize::from(result.is_mistake());
            results.push(result);
            show(progress);
            Ok(())
        })?;

        let mut report = Report::new(
            self.catalogue.edition(),
            self.checker.command(),
            suite,
            plan.shard,
            results,
        );
        report.mark(plan.known);
        if let Some((folder, checkpoint)) = plan.folder.zip(checkpoint) {
            report.save(folder)?;
            checkpoint.discard()?;
        }
        Ok(report)
    }

    fn examine_all(
        &self,
        plan: &Plan<'_>,
        due: &[usize],
        finish: &mut dyn FnMut(CaseResult) -> Result<(), ValidationError>,
    ) -> Result<(), ValidationError> {
        let next = AtomicUsize::new(0);
        let (sender, finished) = mpsc::channel();
        std::thread::scope(|scope| {
            for sender in vec![sender; plan.jobs.get().min(due.len())] {
                let next = &next;
                scope.spawn(move || {
                    while let Some(&index) = due.get(next.fetch_add(1, Ordering::Relaxed)) {
                        let case = &plan.cases[index];
                        let first_of_its_kind =
                            index == 0 || plan.cases[index - 1].expected.id != case.expected.id;
                        // After an error nobody listens, and the workers stop.
                        if sender.send(self.examine(case, index, first_of_its_kind)).is_err() {
                            return;
                        }
                    }
                });
            }
            finished.into_iter().try_for_each(|result| finish(result?))
        })
    }

    fn fingerprint(&self, suite: &SuiteId, shard: Option<Shard>) -> String {
        let mut hash = Sha256::new();
        hash.update(format!(
            "{suite:?} {shard:?} {:?} {:?}",
            self.limits,
            self.checker.run_words()
        ));
        self.checker.contents().into_iter().for_each(|bytes| hash.update(bytes));
        self.checker.host_files().for_each(|bytes| hash.update(bytes));
        short_hex(hash)
    }
}

/// The same on every machine, so that shards can be told to belong together.
fn identify(cases: &[Case]) -> SuiteId {
    let mut hash = Sha256::new();
    for base in cases.iter().map(|case| &case.base).collect::<BTreeSet<_>>() {
        // A base that is whole only with its overrides has nothing more to add.
        hash.update(Profile::load(base, &[]).map(|profile| profile.to_toml()).unwrap_or_default());
    }
    for case in cases {
        hash.update(format!("{} {}\n", case.id, case.expected.verdict.as_str()));
    }
    SuiteId { id: short_hex(hash), cases: cases.len() }
}

fn short_hex(hash: Sha256) -> String {
    hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}
