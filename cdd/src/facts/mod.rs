//! Facts: the named values that rules are about.

#[macro_use]
mod key;

mod audio;
mod display;
mod each_sensor;
mod eight_bits;
mod gamut;
mod geometry;
mod graphics;
mod input;
mod platform;
mod registry;
mod sensor_type;
mod sensors;
mod software;
mod timing;
mod value;
mod vr;
mod worst_sensor;

pub use key::{FactType, Fits, Key, List, SensorKey, Word};
#[cfg(feature = "truth")]
pub(crate) use registry::OnImage;
pub use registry::{Fact, Section, fact};
pub(crate) use registry::{FactId, Kind};
pub use sensor_type::SensorType;
use serde::{Serialize, Serializer};
pub use timing::Timing;
pub use value::Value;
#[cfg(feature = "truth")]
pub(crate) use worst_sensor::DETECTORS;

use crate::Catalogue;

/// What is known of one device.
#[derive(Clone, Debug, PartialEq)]
pub struct Facts {
    /// One slot for each of [`Fact::all`].
    values: Vec<Option<Value>>,
    /// The standard errors of those that are means of the device's own noise.
    errors: Vec<(FactId, f64)>,
    /// Whether they are measurements, and so may really be off by those.
    pub(crate) is_measured: bool,
}

impl Default for Facts {
    fn default() -> Self {
        Self { values: vec![None; Fact::all().len()], errors: Vec::new(), is_measured: false }
    }
}

impl Facts {
    /// None yet, for a program that measures them. A verdict that their noise leaves open is unknown.
    pub fn measured() -> Self {
        Self { is_measured: true, ..Self::default() }
    }

    /// Records a number, and the standard error with which a checker can measure it on this device.
    pub fn put_mean(&mut self, key: Key<f64>, value: f64, standard_error: f64) {
        self.put(key, value);
        self.put_error(key, standard_error);
    }

    pub(crate) fn put_error(&mut self, key: Key<f64>, standard_error: f64) {
        self.errors.retain(|(id, _)| *id != key.0);
        self.errors.extend((standard_error > 0.0).then_some((key.0, standard_error)));
    }

    pub(crate) fn standard_error(&self, id: FactId) -> f64 {
        self.errors.iter().find(|(known, _)| *known == id).map_or(0.0, |(_, error)| *error)
    }

    /// Records a fact. Numbers keep nine significant digits, so that a value which is on a bound
    /// by arithmetic is on it in floating point too.
    pub fn put<T>(&mut self, key: Key<T>, value: impl Fits<T>) {
        self.store(key.0, value.into());
    }

    /// Records a fact, if its value could be worked out.
    pub fn put_known<T>(&mut self, key: Key<T>, value: Option<impl Fits<T>>) {
        value.into_iter().for_each(|value| self.put(key, value));
    }

    /// Records a sensor's fact, if sensors of its kind have that one.
    pub fn put_for<T>(&mut self, sensor: SensorType, key: SensorKey<T>, value: impl Fits<T>) {
        if let Some(key) = key.of(sensor) {
            self.put(key, value);
        }
    }

    /// A fact, if it is known.
    pub fn read<T: FactType>(&self, key: Key<T>) -> Option<T::Read<'_>> {
        T::read(self.by_id(key.0)?)
    }

    /// A sensor's fact, if it is known.
    pub fn read_for<T: FactType>(&self, of: SensorType, key: SensorKey<T>) -> Option<T::Read<'_>> {
        self.read(key.of(of)?)
    }

    /// Records a fact by a name that was not known at compile time. Says whether there is one.
    #[must_use = "the name may be no fact's"]
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> bool {
        Fact::find(name).map(|fact| self.store(fact.id, value.into())).is_some()
    }

    /// A fact by a name that was not known at compile time, if it is known.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.by_id(Fact::find(name)?.id)
    }

    /// As [`Facts::get`], for a number.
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
        worst_sensor::derive(self);
        eight_bits::derive(self);
    }

    pub(crate) fn by_id(&self, id: FactId) -> Option<&Value> {
        self.values[id.index()].as_ref()
    }

    pub(crate) fn store(&mut self, id: FactId, value: Value) {
        self.values[id.index()] = value.rounded();
    }

    fn numbers(&self, key: Key<List>) -> Option<Vec<f64>> {
        self.read(key)?.iter().map(Value::as_number).collect()
    }
}

impl Serialize for Facts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .collect_map(self.iter().map(|(fact, value)| (&fact.name, value.to_json(fact.kind))))
    }
}
