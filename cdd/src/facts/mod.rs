//! Facts: the named values that rules are about.

mod audio;
mod display;
mod gamut;
mod geometry;
mod graphics;
mod input;
mod platform;
mod registry;
pub(crate) mod sensors;
mod software;
mod timing;
mod value;
mod vr;

use serde::{Serialize, Serializer};

#[cfg(feature = "truth")]
pub(crate) use graphics::APIS;
pub use registry::Fact;
pub(crate) use registry::{FactId, Kind};
pub use timing::Timing;
pub use value::Value;

use crate::Catalogue;

/// What is known of one device.
#[derive(Clone, Debug, PartialEq)]
pub struct Facts {
    /// One slot for each of [`Fact::all`].
    values: Vec<Option<Value>>,
}

impl Default for Facts {
    fn default() -> Self {
        Self { values: vec![None; Fact::all().len()] }
    }
}

impl Facts {
    /// Records a fact. Numbers keep nine significant digits, so that a value which is on a bound
    /// by arithmetic is on it in floating point too.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        let id = FactId::find(name);
        debug_assert!(id.is_some(), "{name} is not in the registry");
        if let Some(id) = id {
            self.values[id.index()] = value.into().rounded();
        }
    }

    /// A fact, if it is known.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.by_id(FactId::find(name)?)
    }

    /// A numeric fact, if it is known.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name)?.as_number()
    }

    /// The known facts, in the registry's order.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Fact, &Value)> {
        Fact::all()
            .iter()
            .zip(&self.values)
            .filter_map(|(fact, value)| Some((fact, value.as_ref()?)))
    }

    /// Adds the facts that follow from the others by the CDD's definitions.
    pub fn derive(&mut self, catalogue: &Catalogue) {
        geometry::derive(self, catalogue);
        gamut::derive(self);
        vr::derive(self);
        graphics::derive(self);
        platform::derive(self);
        sensors::derive(self);
    }

    pub(crate) fn by_id(&self, id: FactId) -> Option<&Value> {
        self.values[id.index()].as_ref()
    }

    fn list(&self, name: &str) -> Option<&[Value]> {
        self.get(name)?.as_list()
    }

    fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        self.list(name)?.iter().map(Value::as_number).collect()
    }
}

impl Serialize for Facts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .collect_map(self.iter().map(|(fact, value)| (&fact.name, value.to_json(fact.kind))))
    }
}
