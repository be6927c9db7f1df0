//! Runs a checker on a suite, several cases at a time.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use etalon_cdd::Case;
use sha2::{Digest, Sha256};

use crate::checkpoint::{Checkpoint, Finished};
use crate::examine::{Examiner, ValidationError};
use crate::identity::{self, Digests, short_hex};
use crate::parallel;
use crate::report::{KnownFailures, Report, ReportError, SuiteId};
use crate::score::CaseResult;
use crate::shard::Shard;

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
        let opened = plan.folder.map(|folder| self.resume(folder, &suite, plan.shard));
        let (mut checkpoint, earlier) = opened.transpose()?.unzip();
        let Finished { mut results, mut files, .. } = earlier.unwrap_or_default();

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
            let used = self.checker.ledger.take_new();
            checkpoint.as_mut().map_or(Ok(()), |checkpoint| checkpoint.add(&used, &result))?;
            files.extend(used);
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
        files.retain(|name, _| !identity::is_systems(name));
        report.checker_files = files.into_iter().chain(self.options()).collect();
        report.mark(plan.known);
        if let Some((folder, checkpoint)) = plan.folder.zip(checkpoint) {
            report.save(folder)?;
            checkpoint.discard()?;
        }
        Ok(report)
    }

    /// Opens the run's checkpoint, and keeps what it holds only if the checker is known to be the same.
    fn resume(
        &self,
        folder: &Path,
        suite: &SuiteId,
        shard: Option<Shard>,
    ) -> Result<(Checkpoint, Finished), ReportError> {
        let (mut checkpoint, earlier) = Checkpoint::open(folder, &self.fingerprint(suite, shard))?;
        let mut changed =
            earlier.files.iter().filter(|(name, then)| identity::digest(name.as_ref()) != **then);
        let doubt = match changed.next() {
            _ if earlier.results.is_empty() => None,
            Some((name, _)) => Some(format!("{name} has changed")),
            None => self.checker.adb.map(|_| {
                "with --adb the checker runs on the host, where Etalon cannot see what it reads"
                    .into()
            }),
        };
        if let Some(doubt) = &doubt {
            tracing::warn!(
                "starting afresh, without the {} finished cases: {doubt}",
                earlier.results.len()
            );
        } else if !earlier.results.is_empty() {
            let cwd = std::env::current_dir().unwrap_or_default();
            let paths = earlier
                .files
                .keys()
                .map(|name| cwd.join(name).components().collect::<std::path::PathBuf>());
            paths.for_each(|path| self.checker.ledger.note(&path));
            return Ok((checkpoint, earlier));
        }
        for (path, count) in checkpoint.others() {
            tracing::warn!(
                "starting afresh: the {count} finished cases in {} are of another checker, suite, shard or release",
                path.display()
            );
        }
        checkpoint.cut(0)?;
        Ok((checkpoint, Finished::default()))
    }

    /// What makes one checker of a command besides its files. A variable that is passed on by name
    /// may be a secret, or differ from one machine to the next, so only its name counts.
    fn options(&self) -> Digests {
        let digest = |it: &crate::Variable| short_hex(Sha256::new_with_prefix(it.to_string()));
        self.checker.env.iter().map(|it| (format!("--env {}", it.name), digest(it))).collect()
    }

    fn examine_all(
        &self,
        plan: &Plan<'_>,
        due: &[usize],
        finish: &mut dyn FnMut(CaseResult) -> Result<(), ValidationError>,
    ) -> Result<(), ValidationError> {
        let examine = |&index: &usize| {
            let case = &plan.cases[index];
            let first_of_its_kind =
                index == 0 || plan.cases[index - 1].expected.id != case.expected.id;
            self.examine_into(plan.folder, case, index, first_of_its_kind)
        };
        parallel::each(due, plan.jobs, examine, finish, |error| ValidationError::Run {
            case: plan.cases[due[0]].id.clone(),
            source: error.into(),
        })
    }

    fn fingerprint(&self, suite: &SuiteId, shard: Option<Shard>) -> String {
        let mut hash = Sha256::new();
        hash.update(format!(
            "{suite:?} {shard:?} {:?} {:?}",
            self.limits,
            self.checker.run_words()
        ));
        hash.update(self.checker.system_stamp());
        self.checker.env.iter().for_each(|variable| hash.update(variable.value.as_bytes()));
        short_hex(hash)
    }
}

/// The same on every machine, so that shards can be told to belong together.
fn identify(cases: &[Case]) -> SuiteId {
    let mut hash = Sha256::new();
    let bases: std::collections::BTreeMap<_, _> =
        cases.iter().map(|case| (&case.base, case)).collect();
    bases.values().for_each(|case| hash.update(case.base_profile().to_toml()));
    for case in cases {
        hash.update(format!("{} {}\n", case.id, case.expected.verdict.as_str()));
    }
    SuiteId { id: short_hex(hash), cases: cases.len() }
}
