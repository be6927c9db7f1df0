//! Finds requirements by patterns, also under ids that they no longer have.

use wildmatch::WildMatch;

use super::{Catalogue, Fate, Retired, Rule};
use crate::Edition;

/// A pattern matches no requirement that gets a verdict.
#[derive(Debug, thiserror::Error)]
#[error("`{pattern}` matches no requirement that Etalon realises for CDD {edition}; {hint}")]
pub struct SelectionError {
    pattern: String,
    edition: Edition,
    hint: String,
}

impl Catalogue {
    /// The realised requirements whose id matches any pattern (`*` and `?`); all, if there is none.
    /// An id that moved stands for its successor, and one that was deleted for nothing.
    pub fn select(&self, patterns: &[String]) -> Result<Vec<&Rule>, SelectionError> {
        self.filter(self.realised().collect(), patterns)
    }

    /// As [`Catalogue::select`], with those that are out of scope.
    pub fn matching(&self, patterns: &[String]) -> Result<Vec<&Rule>, SelectionError> {
        self.filter(self.rules.iter().collect(), patterns)
    }

    /// What became of the ids that `pattern` means, where it does not find them as they are now.
    pub fn notes_on(&self, pattern: &str) -> Vec<String> {
        let matcher = WildMatch::new(pattern);
        let finds_any = self.realised().any(|rule| matcher.matches(&rule.id));
        let is_news = |it: &&Retired| match it.fate {
            Fate::Moved(now) => !matcher.matches(now),
            Fate::Gone(_) => !finds_any,
        };
        let meant = self.retired.iter().filter(|it| matcher.matches(it.id));
        meant.filter(is_news).map(|it| self.note_on(it)).collect()
    }

    /// Each id that moved or was deleted, and what became of it.
    pub fn retired_ids(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.retired.iter().map(|it| (it.id, self.note_on(it)))
    }

    fn note_on(&self, Retired { id, fate }: &Retired) -> String {
        match fate {
            Fate::Moved(now) => format!("{id} is {now} in CDD {}", self.edition),
            Fate::Gone(why) => {
                format!("{id} is not in CDD {}, and is not scored: {why}", self.edition)
            }
        }
    }

    /// The ids that a requirement had before.
    pub(crate) fn former_ids(&self, id: &str) -> impl Iterator<Item = &'static str> {
        let moved_here = move |it: &&Retired| matches!(it.fate, Fate::Moved(now) if now == id);
        self.retired.iter().filter(moved_here).map(|it| it.id)
    }

    fn filter<'a>(
        &self,
        mut rules: Vec<&'a Rule>,
        patterns: &[String],
    ) -> Result<Vec<&'a Rule>, SelectionError> {
        let matchers: Vec<WildMatch> = patterns.iter().map(|it| WildMatch::new(it)).collect();
        let finds = |matcher: &WildMatch, rule: &Rule| {
            matcher.matches(&rule.id) || self.former_ids(&rule.id).any(|id| matcher.matches(id))
        };
        for (pattern, matcher) in patterns.iter().zip(&matchers) {
            let is_gone = |it: &Retired| matches!(it.fate, Fate::Gone(_)) && matcher.matches(it.id);
            if !rules.iter().any(|rule| finds(matcher, rule)) && !self.retired.iter().any(is_gone) {
                let (pattern, hint) = (pattern.clone(), self.hint(pattern));
                return Err(SelectionError { pattern, edition: self.edition, hint });
            }
        }
        rules.retain(|rule| matchers.is_empty() || matchers.iter().any(|it| finds(it, rule)));
        Ok(rules)
    }

    fn hint(&self, pattern: &str) -> String {
        let matcher = WildMatch::new(pattern);
        if let Some(rule) = self.rules.iter().find(|rule| matcher.matches(&rule.id)) {
            return format!("{} is out of scope: {}", rule.id, rule.reason);
        }
        if self.realised().any(|rule| rule.id.starts_with(pattern)) {
            return format!("did you mean '{pattern}*'?");
        }
        let nearest = self.realised().min_by_key(|rule| {
            strsim::osa_distance(&pattern.to_uppercase(), &rule.id.to_uppercase())
        });
        format!("did you mean {}?", nearest.map_or("", |rule| &rule.id))
    }
}
