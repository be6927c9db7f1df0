//! What every format of answer is read into.

use etalon_cdd::Verdict;

use super::exception::{self, Thrown};

/// One thing that a checker said.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Statement {
    /// An id, or a test's name that may hold one. Nothing if it is said of the whole run.
    pub(super) subject: Option<String>,
    /// Nothing if the test crashed.
    pub(super) verdict: Option<Verdict>,
    pub(super) reason: String,
}

impl Statement {
    pub(super) fn new(subject: impl Into<String>, verdict: Verdict, reason: &str) -> Self {
        Self { subject: Some(subject.into()), verdict: Some(verdict), reason: reason.trim().into() }
    }

    pub(super) fn crash(subject: Option<String>, reason: String) -> Self {
        Self { subject, verdict: None, reason }
    }

    /// Runners record any exception as a failure, so the test's `trace` has the last word.
    pub(super) fn unless_thrown(self, trace: &str) -> Self {
        match exception::in_test(trace) {
            Some(Thrown::Other(what)) => {
                Self::crash(self.subject, format!("its test threw {what}"))
            }
            Some(Thrown::Assumption) => Self { verdict: Some(Verdict::NotApplicable), ..self },
            Some(Thrown::Assertion) | None => self,
        }
    }
}

/// Why output that was meant as an answer cannot be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unreadable {
    #[error("its output is not text")]
    NotText,
    #[error("its JSON is malformed: {0}")]
    Json(#[from] serde_json::Error),
    #[error("{0:?} is not a verdict")]
    Verdict(String),
    #[error("its {0} XML is malformed: {1}")]
    Xml(&'static str, roxmltree::Error),
    #[error("its {0} XML cannot be read: {1}")]
    XmlLimit(&'static str, etalon_profile::xml::LimitError),
}

/// Nothing if the output is not in the format.
pub(super) type Statements = Result<Option<Vec<Statement>>, Unreadable>;

pub(super) fn verdict_of(word: &str) -> Option<Verdict> {
    let word = word.trim().to_ascii_lowercase().replace(['-', ' '], "_");
    match word.as_str() {
        "n/a" | "na" | "skip" | "skipped" => Some(Verdict::NotApplicable),
        "passed" => Some(Verdict::Pass),
        "failed" => Some(Verdict::Fail),
        _ => Verdict::ALL.into_iter().find(|verdict| verdict.as_str() == word),
    }
}
