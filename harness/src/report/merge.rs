//! Puts the shards of a run together again.

use super::{Report, ReportError};

impl Report {
    /// The report that one run of the whole suite would have given. Every case must be there once.
    pub fn merge(reports: Vec<Self>) -> Result<Self, ReportError> {
        let refuse = |why: String| Err(ReportError::Mismatch(why));
        let Some(first) = reports.first() else { return refuse("there is no report".into()) };
        let (cdd, checker, suite) = (first.cdd, first.checker.clone(), first.suite.clone());
        let shard_of =
            |report: &Self| report.shard.map_or((1, 1), |shard| (shard.index, shard.count));
        let count = shard_of(first).1;
        let mut files = first.checker_files.clone();
        for report in &reports {
            let options = |report: &'_ Self| {
                Vec::from_iter(
                    report.checker_files.keys().filter(|it| it.starts_with("--")).cloned(),
                )
            };
            let mut theirs = report.checker_files.iter();
            let changed = theirs.find(|&(name, digest)| {
                files.entry(name.clone()).or_insert(digest.clone()) != digest
            });
            if let Some((name, _)) = changed.filter(|_| report.checker == checker) {
                return refuse(format!(
                    "the reports are of different checkers: {name} is not the same in all; run every shard again"
                ));
            } else if options(report) != options(first) {
                return refuse("the reports are of different checkers: their --env differ".into());
            } else if report.checker != checker {
                return refuse(format!(
                    "the reports are of different checkers, {checker:?} and {:?}",
                    report.checker
                ));
            } else if (report.cdd, &report.suite) != (cdd, &suite) {
                return refuse("the reports are of different suites; use the same options and release for every shard".into());
            } else if shard_of(report).1 != count {
                return refuse(format!(
                    "the suite was split into {count} for one report and {} for another",
                    shard_of(report).1
                ));
            }
        }
        for index in 1..=count {
            match reports.iter().filter(|report| shard_of(report).0 == index).count() {
                0 => return refuse(format!("shard {index}/{count} is missing")),
                1 => {}
                _ => return refuse(format!("shard {index}/{count} is given more than once")),
            }
        }
        let mut merged = Self::new(
            cdd,
            checker,
            suite,
            None,
            reports.into_iter().flat_map(|report| report.results).collect(),
        );
        if !merged.results.iter().map(|result| result.index).eq(0..merged.suite.cases) {
            return refuse(format!(
                "the reports do not hold each of the {} cases once",
                merged.suite.cases
            ));
        }
        merged.checker_files = files;
        Ok(merged)
    }
}
