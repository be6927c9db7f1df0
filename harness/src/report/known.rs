//! The file of known failures, so that CI fails only on new ones.
//!
//! After the line `format = 1`, each line is an outcome and a case's id. Both may hold `*`.

use std::fmt::Write;
use std::path::Path;

use etalon_profile::text;
use wildmatch::WildMatch;

use super::{Report, ReportError, Summary, files};
use crate::{CaseResult, Outcome};

const FORMAT_LINE: &str = "format = 1";

#[derive(Debug)]
struct Entry {
    place: String,
    outcome: WildMatch,
    case: WildMatch,
}

impl Entry {
    fn covers(&self, result: &CaseResult) -> bool {
        self.case.matches(&result.case) || self.case.matches(&result.truth.id)
    }

    fn excuses(&self, result: &CaseResult) -> bool {
        result.is_mistake() && self.outcome.matches(result.outcome.as_str()) && self.covers(result)
    }
}

/// The mistakes that a checker is known to make.
#[derive(Debug, Default)]
pub struct KnownFailures(Vec<Entry>);

impl KnownFailures {
    /// Reads the file.
    pub fn load(path: &Path) -> Result<Self, ReportError> {
        let refuse = |place: String, why: String| ReportError::Unreadable { place, why };
        let text = text::read(path)
            .map_err(|error| refuse(path.display().to_string(), error.to_string()))?;
        let lines = (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let mut lines = lines.map(|(number, line)| (format!("{}:{number}", path.display()), line));
        let (place, first) = lines.next().unwrap_or((path.display().to_string(), ""));
        if !first
            .replace(char::is_whitespace, "")
            .eq_ignore_ascii_case(&FORMAT_LINE.replace(' ', ""))
        {
            return Err(refuse(
                place,
                format!("a file of known failures starts with `{FORMAT_LINE}`"),
            ));
        }
        let entry = |(place, line): (String, &str)| {
            // An id has a `#` of its own, but never after a space.
            let mut words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
            let outcome = words.next().unwrap_or_default();
            let case = &words.collect::<Vec<_>>().join(" ");
            let outcome = WildMatch::new(&outcome.to_ascii_lowercase());
            let mistakes =
                Outcome::ALL.into_iter().filter(|it| it.is_mistake()).map(Outcome::as_str);
            if case.is_empty() || !mistakes.clone().any(|mistake| outcome.matches(mistake)) {
                let why = format!(
                    "expected an outcome ({} or *) and a case",
                    mistakes.collect::<Vec<_>>().join(", ")
                );
                return Err(refuse(place, why));
            }
            Ok(Entry { place, outcome, case: WildMatch::new_case_insensitive(case) })
        };
        lines.map(entry).collect::<Result<_, _>>().map(Self)
    }

    /// The place of each line whose cases were run and came out otherwise. A shard cannot tell.
    pub fn outdated<'a>(&'a self, report: &'a Report) -> impl Iterator<Item = &'a str> {
        let is_outdated = |entry: &&Entry| {
            report.shard.is_none()
                && report.results.iter().any(|result| entry.covers(result))
                && !report.results.iter().any(|result| {
                    entry.excuses(result) || entry.covers(result) && result.outcome == Outcome::Void
                })
        };
        self.0.iter().filter(is_outdated).map(|entry| entry.place.as_str())
    }
}

impl Report {
    /// Marks the mistakes that are known, and no others.
    pub fn mark(&mut self, known: &KnownFailures) {
        for result in &mut self.results {
            result.known = known.0.iter().any(|entry| entry.excuses(result));
        }
        self.summary = Summary::of(&self.results);
    }

    /// Writes a file of known failures that lists every mistake in this report.
    pub fn save_known_failures(&self, path: &Path) -> Result<(), ReportError> {
        let mut text = format!("{FORMAT_LINE}\n");
        for result in self.results.iter().filter(|result| result.is_mistake()) {
            let _ = writeln!(
                text,
                "{} {}  # {}",
                result.outcome.as_str(),
                result.case,
                result.position
            );
        }
        files::replace(path, |file| file.write_all(text.as_bytes()))
    }
}
