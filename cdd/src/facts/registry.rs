//! The list of all facts.

use std::collections::HashMap;
use std::sync::LazyLock;

/// The type of a fact's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Flag,
    Count,
    Quantity,
    Word,
    List,
}

/// One thing that can be known of a device.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fact {
    /// Its name in JSON and in rules: that of the profile key, where there is one.
    pub name: String,
    /// What reasons call it.
    pub label: String,
    /// Its unit; empty if it has none.
    pub unit: &'static str,
    /// The system property that shows it to the guest, if it is a declaration.
    pub property: Option<&'static str>,
    pub(crate) kind: Kind,
    /// How far a careful measurement may be off: so much, plus such a share of the value.
    uncertainty: (f64, f64),
}

impl Fact {
    /// Every fact.
    pub fn all() -> &'static [Fact] {
        static FACTS: LazyLock<Vec<Fact>> = LazyLock::new(|| {
            [
                super::software::facts,
                super::display::facts,
                super::vr::facts,
                super::input::facts,
                super::audio::facts,
                super::graphics::facts,
                super::platform::facts,
                super::sensors::facts,
            ]
            .iter()
            .flat_map(|list| list())
            .collect()
        });
        &FACTS
    }

    fn new(
        kind: Kind,
        name: impl Into<String>,
        label: impl Into<String>,
        unit: &'static str,
    ) -> Self {
        Self {
            name: name.into(),
            label: label.into(),
            unit,
            property: None,
            kind,
            uncertainty: (0.0, 0.0),
        }
    }

    pub(super) fn flag(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self::new(Kind::Flag, name, label, "")
    }

    pub(super) fn count(
        name: impl Into<String>,
        label: impl Into<String>,
        unit: &'static str,
    ) -> Self {
        Self::new(Kind::Count, name, label, unit)
    }

    pub(super) fn quantity(
        name: impl Into<String>,
        label: impl Into<String>,
        unit: &'static str,
    ) -> Self {
        Self::new(Kind::Quantity, name, label, unit)
    }

    pub(super) fn word(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self::new(Kind::Word, name, label, "")
    }

    pub(super) fn list(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self::new(Kind::List, name, label, "")
    }

    pub(super) fn declared_as(self, property: &'static str) -> Self {
        Self { property: Some(property), ..self }
    }

    /// Marks a fact that can only be measured to within `absolute`, plus `relative` of its value.
    pub(super) fn within(self, absolute: f64, relative: f64) -> Self {
        Self { uncertainty: (absolute, relative), ..self }
    }

    /// How far a careful measurement of `value` may be off. No case lies closer than this to a
    /// bound, and the probe is tested to be within it.
    pub fn uncertainty(&self, value: f64) -> f64 {
        self.uncertainty.0 + self.uncertainty.1 * value.abs()
    }
}

/// A position in [`Fact::all`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FactId(usize);

impl FactId {
    pub(crate) fn find(name: &str) -> Option<Self> {
        static IDS: LazyLock<HashMap<&str, FactId>> = LazyLock::new(|| {
            Fact::all()
                .iter()
                .enumerate()
                .map(|(index, fact)| (fact.name.as_str(), FactId(index)))
                .collect()
        });
        IDS.get(name).copied()
    }

    pub(super) fn index(self) -> usize {
        self.0
    }

    pub(crate) fn fact(self) -> &'static Fact {
        &Fact::all()[self.0]
    }
}
