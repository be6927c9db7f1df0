//! Which facts are asked for, so that nothing else is measured.

use std::collections::BTreeMap;

use etalon_cdd::{Fact, Key, Section};

use crate::Failure;

/// Whether any of these facts is wanted.
macro_rules! wants {
    ($wanted:expr, $($key:ident),+) => { ($($wanted.has(etalon_cdd::fact::$key))||+) };
}

/// By their names.
#[derive(Default)]
pub(crate) struct Wanted(BTreeMap<&'static str, &'static Fact>);

impl Wanted {
    pub(super) fn only<T>(key: Key<T>) -> Self {
        let mut wanted = Self::default();
        wanted.add(key.fact());
        wanted
    }

    /// With all that it is worked out from.
    pub(super) fn add(&mut self, fact: &'static Fact) {
        if self.0.insert(&fact.name, fact).is_none() {
            fact.sources().for_each(|source| self.add(source));
        }
    }

    pub(super) fn add_prefix(&mut self, prefix: &str) -> Result<(), Failure> {
        let mut facts = Fact::all().iter().filter(|it| it.name.starts_with(prefix)).peekable();
        facts.peek().ok_or(Failure::Usage(format!("no fact's name starts with '{prefix}'")))?;
        facts.for_each(|fact| self.add(fact));
        Ok(())
    }

    pub(super) fn has<T>(&self, key: Key<T>) -> bool {
        self.0.contains_key(key.fact().name.as_str())
    }

    /// The wanted facts of these sections that are not declarations.
    pub(super) fn of(&self, sections: &[Section]) -> impl Iterator<Item = &'static Fact> {
        let measured = self.0.values().copied().filter(|fact| fact.property.is_none());
        measured.filter(move |fact| sections.contains(&fact.section()))
    }

    pub(super) fn any_of(&self, sections: &[Section]) -> bool {
        self.of(sections).next().is_some()
    }
}
