//! Reads the rule tables. `rules/README.md` describes their format.

use std::collections::HashMap;

use wildmatch::WildMatch;

use super::{Catalogue, Definition, Fate, Level, Retired, Rule, Status, parse};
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
    "pro_audio",
    "audio_devices",
    "input",
    "vr",
    "performance_class",
    "unjudged",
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
        let mut catalogue =
            Self { edition, rules: Vec::new(), retired: Vec::new(), definitions: HashMap::new() };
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
        let set = |name: &str| match self.definitions.get(name) {
            Some(Definition::Set(patterns)) => {
                patterns.iter().map(|it| WildMatch::new(&it.to_string())).collect()
            }
            _ => Vec::new(),
        };
        let read: Vec<WildMatch> = set("not_carried_over");
        // The oldest edition that names a rule is the one that it comes from.
        for earlier in Edition::ALL {
            let carried = set(&format!("carried_over_from_{earlier}"));
            for rule in self.rules.iter_mut().filter(|rule| rule.carried_over_from.is_none()) {
                let is_in = |patterns: &[WildMatch]| patterns.iter().any(|it| it.matches(&rule.id));
                if is_in(&carried) && !is_in(&read) {
                    rule.carried_over_from = Some(earlier);
                    rule.reason += &format!(" (carried over from edition {earlier})");
                }
            }
        }
    }

    fn read_row(&mut self, row: &'static str) -> Result<(), String> {
        let (row, asks) = row.split_once("\n    > ").unwrap_or((row, ""));
        let head = row.split('|').next().unwrap_or_default();
        let Some(name) = self.name_in_this_edition(head.strip_prefix("let ").unwrap_or(head))?
        else {
            return Ok(());
        };
        let is_taken = self.definitions.contains_key(name)
            || self.rules.iter().any(|rule| rule.id == name)
            || self.retired.iter().any(|it| it.id == name);
        if is_taken {
            return Err(format!("{name} is given twice for edition {}", self.edition));
        }
        let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let (cells, asks) = (Vec::from_iter(row.split('|').map(str::trim)), one_line(asks));
        let (level, status, when, requires, reason) = match cells[1..] {
            [text] if row.starts_with("let ") => {
                self.definitions.insert(name, parse::definition(text, self)?);
                return Ok(());
            }
            ["moved", now] if self.rules.iter().all(|rule| rule.id != now) => {
                return Err(format!("no earlier row is {now}"));
            }
            [fate @ ("moved" | "gone"), text] => {
                let fate =
                    if fate == "moved" { Fate::Moved(text) } else { Fate::Gone(one_line(text)) };
                self.retired.push(Retired { id: name, fate });
                return Ok(());
            }
            _ if asks.is_empty() => return Err("the row does not say what it asks".into()),
            [level, status @ "out_of_scope", why] => {
                (level, status, "never", "always", one_line(why))
            }
            [level, status, when, requires] => (level, status, when, requires, asks.clone()),
            [level, status, when, requires, note] => {
                (level, status, when, requires, format!("{asks} ({})", one_line(note)))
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
            asks,
            reason,
            carried_over_from: None,
            when: parse::condition(when, self)?,
            requires: parse::condition(requires, self)?,
        });
        Ok(())
    }

    /// Picks from `name editions, name editions`, where editions are `12+` or `9..12`. A range ends
    /// with the edition that changed the row, so one that is added in between cannot fall out.
    fn name_in_this_edition(&self, cell: &'static str) -> Result<Option<&'static str>, String> {
        let edition =
            |text: &str| text.parse::<Edition>().map_err(|error| format!("`{text}`: {error}"));
        for entry in cell.split(',') {
            let (name, range) = entry.trim().split_once(' ').ok_or("a name needs its editions")?;
            let (first, end) = match (range.trim().strip_suffix('+'), range.split_once("..")) {
                (Some(first), _) => (edition(first)?, None),
                (_, Some((first, end))) => (edition(first)?, Some(edition(end)?)),
                _ => return Err(format!("`{range}` is neither FIRST+ nor FIRST..CHANGED")),
            };
            if first <= self.edition && end.is_none_or(|end| self.edition < end) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edition_that_is_added_has_all_the_rules_of_the_one_before() {
        let rules = |release: &str| {
            let catalogue = Catalogue::load(serde_json::from_str(release).unwrap()).unwrap();
            Vec::from_iter(catalogue.rules.into_iter().map(|rule| (rule.id, rule.reason)))
        };
        assert_eq!(rules("13"), rules("12"));
        assert_eq!(rules("16"), rules("15"));
        assert_ne!(rules("12"), rules("15"));
    }
}
