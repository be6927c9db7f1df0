//! The file of known failures, so that CI fails only on new ones.
//!
//! After the line `format = 1`, each line is an outcome and a case's id. Both may hold `*`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;
use std::sync::OnceLock;

use etalon_cdd::Catalogue;
use etalon_profile::text;
use wildmatch::WildMatch;

use super::patterns::Patterns;
use super::{Report, ReportError, Summary, files};
use crate::{CaseResult, Outcome};

const FORMAT_LINE: &str = "format = 1";
const MAX_ENTRIES: usize = 1_000_000;

/// A set of outcomes, a bit for each.
type Outcomes = u16;

fn bit(outcome: Outcome) -> Outcomes {
    1 << outcome as u16
}

#[derive(Debug)]
struct Entry {
    line: u32,
    mistakes: Outcomes,
    /// In lower case.
    case: Box<str>,
    /// Made only for a line that is pointed out.
    place: OnceLock<Box<str>>,
}

/// The mistakes that a checker is known to make.
#[derive(Debug, Default)]
pub struct KnownFailures {
    file: String,
    /// In the order of their cases.
    entries: Vec<Entry>,
}

impl KnownFailures {
    /// Reads the file.
    pub fn load(path: &Path) -> Result<Self, ReportError> {
        let file = path.display().to_string();
        let refuse = |line: Option<u32>, why: String| {
            let place = line.map_or(file.clone(), |line| format!("{file}:{line}"));
            ReportError::Unreadable { place, why }
        };
        let text = text::read(path).map_err(|error| refuse(None, error.to_string()))?;
        let mut lines = (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let (number, first) = lines.next().unzip();
        let first = first.unwrap_or_default().replace(char::is_whitespace, "");
        if !first.eq_ignore_ascii_case(&FORMAT_LINE.replace(' ', "")) {
            let why = format!("a file of known failures starts with `{FORMAT_LINE}`");
            return Err(refuse(number, why));
        }
        let mut entries = Vec::new();
        for (line, text) in lines {
            if entries.len() == MAX_ENTRIES {
                return Err(refuse(Some(line), format!("it lists over {MAX_ENTRIES} failures")));
            }
            entries.push(Entry::parse(line, text).ok_or_else(|| {
                let words = Vec::from_iter(mistakes().map(Outcome::as_str)).join(", ");
                refuse(Some(line), format!("expected an outcome ({words} or *) and a case"))
            })?);
        }
        entries.sort_unstable_by(|a, b| a.case.cmp(&b.case));
        Ok(Self { file, entries })
    }

    /// For each line that names a case or a requirement by an id that it no longer has, its place
    /// and what became of that.
    pub fn renamed(&self, report: &Report) -> Vec<String> {
        let (patterns, mut notes) = (self.patterns(), BTreeMap::new());
        let mut current = BTreeSet::new();
        for result in &report.results {
            current.extend(naming(&patterns, &result.case));
            for former in &result.former_ids {
                let now = format!("this case is now {}", result.case);
                notes.extend(matching(&patterns, former).map(|it| (it, now.clone())));
            }
        }
        let catalogue = Catalogue::load(report.cdd).ok();
        for (id, note) in catalogue.iter().flat_map(Catalogue::retired_ids) {
            notes.extend(matching(&patterns, id).map(|it| (it, note.clone())));
            let of_a_case = self.by_case().enumerate().filter(|(_, entries)| {
                entries[0].case.split_once('@').is_some_and(|it| it.0.eq_ignore_ascii_case(id))
            });
            for (number, _) in of_a_case {
                notes.entry(number).or_insert_with(|| note.clone());
            }
        }
        let noted = self.by_case().enumerate().filter(|(number, _)| !current.contains(number));
        let noted =
            noted.filter_map(|(number, entries)| Some((entries[0].line, notes.get(&number)?)));
        let by_line = BTreeMap::from_iter(noted).into_iter();
        by_line.map(|(line, note)| format!("{}:{line}: {note}", self.file)).collect()
    }

    /// The place of each line whose cases were run and came out otherwise. A shard cannot tell.
    pub fn outdated<'a>(&'a self, report: &'a Report) -> impl Iterator<Item = &'a str> {
        let (patterns, mut seen) = (self.patterns(), vec![0; self.by_case().count()]);
        for result in report.results.iter().filter(|_| report.shard.is_none()) {
            covering(&patterns, result).into_iter().for_each(|it| seen[it] |= bit(result.outcome));
        }
        let covered = self.by_case().zip(seen).filter(|(_, seen)| *seen != 0);
        let mut outdated = Vec::from_iter(covered.flat_map(|(entries, seen)| {
            entries.iter().filter(move |entry| seen & (entry.mistakes | bit(Outcome::Void)) == 0)
        }));
        outdated.sort_unstable_by_key(|entry| entry.line);
        let place = |entry: &Entry| format!("{}:{}", self.file, entry.line).into();
        outdated.into_iter().map(move |entry| &**entry.place.get_or_init(|| place(entry)))
    }

    fn by_case(&self) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunk_by(|a, b| a.case == b.case)
    }

    /// Numbered as [`Self::by_case`] gives them.
    fn patterns(&self) -> Patterns<'_> {
        Patterns::new(self.by_case().map(|entries| &*entries[0].case).collect())
    }
}

impl Entry {
    fn parse(line: u32, text: &str) -> Option<Self> {
        // An id has a `#` of its own, but never after a space.
        let mut words = text.split_whitespace().take_while(|word| !word.starts_with('#'));
        let outcome = WildMatch::new(&words.next()?.to_ascii_lowercase());
        let mistakes = mistakes().filter(|it| outcome.matches(it.as_str())).map(bit).sum();
        let mut case = String::new();
        for letter in words.flat_map(|word| [" ", word]).skip(1).flat_map(str::chars) {
            if letter != '*' || !case.ends_with('*') {
                case.extend(letter.to_lowercase());
            }
        }
        let entry = Self { line, mistakes, case: case.into(), place: OnceLock::new() };
        (mistakes != 0 && !entry.case.is_empty()).then_some(entry)
    }
}

fn mistakes() -> impl Iterator<Item = Outcome> {
    Outcome::ALL.into_iter().filter(|outcome| outcome.is_mistake())
}

fn matching(patterns: &Patterns<'_>, name: &str) -> impl Iterator<Item = usize> + use<> {
    let name = String::from_iter(name.chars().flat_map(char::to_lowercase));
    Vec::from_iter(patterns.matching(&name)).into_iter()
}

/// The patterns that match a case's id, or the requirement that this starts with.
fn naming(patterns: &Patterns<'_>, id: &str) -> impl Iterator<Item = usize> {
    let rule = id.split_once('@').map(|(rule, _)| rule);
    [id].into_iter().chain(rule).flat_map(|name| matching(patterns, name))
}

/// The patterns that name a result, as it is called now or was before.
fn covering(patterns: &Patterns<'_>, result: &CaseResult) -> Vec<usize> {
    let ids = [&result.case, &result.truth.id].into_iter().chain(&result.former_ids);
    ids.flat_map(|id| naming(patterns, id)).collect()
}

impl Report {
    /// Marks the mistakes that are known, and no others.
    pub fn mark(&mut self, known: &KnownFailures) {
        let union = |entries: &[Entry]| entries.iter().fold(0, |all, it| all | it.mistakes);
        let (patterns, excused) = (known.patterns(), Vec::from_iter(known.by_case().map(union)));
        for result in &mut self.results {
            let excuses = |pattern: &usize| excused[*pattern] & bit(result.outcome) != 0;
            result.known = result.is_mistake() && covering(&patterns, result).iter().any(excuses);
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
