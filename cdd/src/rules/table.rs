//! Reads the rule tables. `rules/README.md` describes their format.

use std::collections::HashMap;

use wildmatch::WildMatch;

use super::{Catalogue, Definition, Level, Rule, Status, parse};
use crate::Edition;

macro_rules! tables {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../../rules/", $name, ".rules")))),+]
    };
}

/// In the order they are read: a row can refer only to what came before it.
const TABLES: &[(&str, &str)] = tables![
    "common",
    "display",
    "graphics",
    "memory",
    "outputs",
    "sensors",
    "hifi",
    "audio",
    "audio_latency",
    "audio_devices",
    "input",
    "vr",
    "performance_class",
];

/// A built-in rule table is malformed, which is a bug in Etalon.
#[derive(Debug, thiserror::Error)]
#[error("rules/{table}.rules:{line}: {message}")]
pub struct CatalogueError {
    table: &'static str,
    line: usize,
    message: String,
}

impl Catalogue {
    /// The requirements of an edition, in the CDD's order of sections.
    pub fn load(edition: Edition) -> Result<Self, CatalogueError> {
        let mut catalogue = Self { edition, rules: Vec::new(), definitions: HashMap::new() };
        for &(table, text) in TABLES {
            for (line, row) in rows(text) {
                catalogue.read_row(row).map_err(|message| CatalogueError {
                    table,
                    line,
                    message,
                })?;
            }
        }
        catalogue.mark_carried_over();
        catalogue.rules.sort_by_cached_key(|rule| {
            let section = rule.id.split('/').next().unwrap_or_default();
            section.split('.').map(|part| part.parse().unwrap_or(0)).collect::<Vec<u32>>()
        });
        Ok(catalogue)
    }

    /// Notes which rules stand in for text of this edition that was not to be had.
    fn mark_carried_over(&mut self) {
        let set = |name| match self.definitions.get(name) {
            Some(Definition::Set(patterns)) => {
                patterns.iter().map(|it| WildMatch::new(&it.to_string())).collect()
            }
            _ => Vec::new(),
        };
        let (carried, read): (Vec<WildMatch>, _) = (set("carried_over"), set("not_carried_over"));
        let Some(earlier) = Edition::ALL.into_iter().rfind(|edition| *edition < self.edition)
        else {
            return;
        };
        for rule in &mut self.rules {
            let matches =
                |patterns: &[WildMatch]| patterns.iter().any(|pattern| pattern.matches(&rule.id));
            if matches(&carried) && !matches(&read) {
                rule.carried_over_from = Some(earlier);
                rule.reason += &format!(" (carried over from edition {earlier})");
            }
        }
    }

    fn read_row(&mut self, row: &'static str) -> Result<(), String> {
        let cells: Vec<&'static str> = row.split('|').map(str::trim).collect();
        let Some(name) =
            self.name_in_this_edition(cells[0].strip_prefix("let ").unwrap_or(cells[0]))?
        else {
            return Ok(());
        };
        if self.definitions.contains_key(name) || self.rules.iter().any(|rule| rule.id == name) {
            return Err(format!("{name} is given twice for edition {}", self.edition));
        }
        let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let (level, status, when, requires, reason) = match cells[1..] {
            [text] if row.starts_with("let ") => {
                self.definitions.insert(name, parse::definition(text, self)?);
                return Ok(());
            }
            [level, status @ "out_of_scope", why] => {
                (level, status, "never", "always", one_line(why))
            }
            [level, status, when, requires, ref note @ ..] if note.len() <= 1 => {
                let note = note.first().map(|note| format!(" ({note})")).unwrap_or_default();
                let lead = if when == "always" { String::new() } else { format!("when {when}: ") };
                (level, status, when, requires, one_line(&format!("{lead}{requires}{note}")))
            }
            _ => return Err("the row has the wrong number of cells".into()),
        };
        let level = [Level::Must, Level::Should, Level::Sr]
            .into_iter()
            .find(|known| known.as_str() == level);
        let status = [Status::Hardware, Status::Declared, Status::OutOfScope]
            .into_iter()
            .find(|known| known.as_str() == status);
        self.rules.push(Rule {
            id: name.to_owned(),
            level: level.ok_or("unknown level")?,
            status: status.ok_or("unknown status")?,
            reason,
            carried_over_from: None,
            when: parse::condition(when, self)?,
            requires: parse::condition(requires, self)?,
        });
        Ok(())
    }

    /// Picks from `name editions, name editions`, where editions are `9`, `9-11` or `15+`.
    fn name_in_this_edition(&self, cell: &'static str) -> Result<Option<&'static str>, String> {
        let edition =
            |text: &str| text.parse::<Edition>().map_err(|error| format!("`{text}`: {error}"));
        for entry in cell.split(',') {
            let (name, range) = entry.trim().split_once(' ').ok_or("a name needs its editions")?;
            let (first, last) = match range.trim().strip_suffix('+') {
                Some(first) => (edition(first)?, self.edition),
                None => {
                    let (first, last) = range.split_once('-').unwrap_or((range, range));
                    (edition(first)?, edition(last)?)
                }
            };
            if (first..=last).contains(&self.edition) {
                return Ok(Some(name));
            }
        }
        Ok(None)
    }
}

/// Each row with its line number. A row runs on over indented lines.
fn rows(text: &'static str) -> Vec<(usize, &'static str)> {
    let mut spans: Vec<(usize, std::ops::Range<usize>)> = Vec::new();
    let mut start = 0;
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        let end = start + line.len();
        match spans.last_mut() {
            _ if line.trim().is_empty() || line.starts_with('#') => {}
            Some((_, span)) if line.starts_with(' ') => span.end = end,
            _ => spans.push((number, start..end)),
        }
        start = end;
    }
    spans.into_iter().map(|(number, span)| (number, &text[span])).collect()
}
