//! What is declared of each fact, and the list of them all.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::{Key, SensorKey, SensorType, Timing};

/// The type of a fact's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Flag,
    Count,
    Quantity,
    Word,
    List,
}

/// Who controls a fact when the guest is an Android image, which brings its own declarations, HALs
/// and timing, and has no rig inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnImage {
    /// The image does.
    Lost,
    /// Etalon does.
    Kept,
    /// With no ruler, it shows only where the EDID tells the truth.
    WithTrueEdid,
    /// Android rounds it to a whole number.
    IfWhole,
}

/// One thing that can be known of a device.
#[derive(Clone, Debug)]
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
    pub(crate) id: FactId,
    pub(crate) kind: Kind,
    pub(super) timing: Timing,
    #[cfg_attr(not(feature = "truth"), expect(dead_code, reason = "only the truth reads it"))]
    pub(crate) on_image: OnImage,
    /// How far a careful measurement may be off: so much, plus such a share of the value.
    uncertainty: (f64, f64),
    /// The facts that must be measured before this one can be known.
    needs: Vec<FactId>,
    /// The sensors that have it, while it is declared for several.
    pub(super) sensors: &'static [SensorType],
}

impl Fact {
    /// Every fact.
    pub fn all() -> &'static [Fact] {
        &REGISTRY.facts
    }

    /// The fact with this name.
    pub fn find(name: &str) -> Option<&'static Fact> {
        static BY_NAME: LazyLock<HashMap<&str, &Fact>> =
            LazyLock::new(|| Fact::all().iter().map(|fact| (fact.name.as_str(), fact)).collect());
        BY_NAME.get(name).copied()
    }

    /// Whether its value is a number.
    pub fn is_numeric(&self) -> bool {
        matches!(self.kind, Kind::Count | Kind::Quantity)
    }

    /// Whether `key` names it.
    pub fn is<T>(&self, key: Key<T>) -> bool {
        self.id == key.0
    }

    /// The file of facts that declares it.
    pub fn section(&self) -> Section {
        self.id.row.section
    }

    /// The facts that must be measured before this one can be known.
    pub fn sources(&self) -> impl Iterator<Item = &'static Fact> {
        self.needs.iter().filter(|id| id.exists()).map(|id| id.fact())
    }

    /// How far a careful measurement of `value` may be off. No case lies closer than this to a
    /// bound, and the probe is tested to be within it.
    pub fn uncertainty(&self, value: f64) -> f64 {
        self.uncertainty.0 + self.uncertainty.1 * value.abs()
    }

    pub(super) fn new(kind: Kind, timing: Timing, [name, label, unit]: [&'static str; 3]) -> Self {
        Self {
            name: name.into(),
            label: label.into(),
            unit,
            property: None,
            // The registry gives it its place.
            id: FactId { row: Row { section: Section::Software, position: 0 }, sensor: None },
            kind,
            timing,
            on_image: OnImage::Lost,
            uncertainty: (0.0, 0.0),
            needs: Vec::new(),
            sensors: &SensorType::ALL,
        }
    }

    pub(super) fn declared_as(self, property: &'static str) -> Self {
        Self { property: Some(property), ..self }
    }

    /// Marks a fact that can only be measured to within `absolute`, plus `relative` of its value.
    pub(super) fn within(self, absolute: f64, relative: f64) -> Self {
        Self { uncertainty: (absolute, relative), ..self }
    }

    pub(super) fn on_image(self, on_image: OnImage) -> Self {
        Self { on_image, ..self }
    }

    pub(super) fn only(self, sensors: &'static [SensorType]) -> Self {
        Self { sensors, ..self }
    }

    pub(super) fn needs<T>(mut self, source: Key<T>) -> Self {
        self.needs.push(source.0);
        self
    }

    pub(super) fn needs_of<T>(mut self, sensor: SensorType, source: SensorKey<T>) -> Self {
        self.needs.push(FactId { row: source.0, sensor: Some(sensor) });
        self
    }

    pub(super) fn needs_each<T>(self, source: SensorKey<T>) -> Self {
        SensorType::ALL.into_iter().fold(self, |fact, sensor| fact.needs_of(sensor, source))
    }
}

macro_rules! sections {
    ($($(#[doc = $doc:literal])+ $section:ident in $module:ident,)+) => {
        /// A group of facts that are declared, and mostly measured, together.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Section {
            $($(#[doc = $doc])+ $section),+
        }

        fn declarations() -> Vec<(Section, Vec<Fact>)> {
            vec![$((Section::$section, super::$module::declarations())),+]
        }

        /// The name of each fact, typed, so that a wrong name or a wrong value does not compile.
        pub mod fact {
            $(pub use crate::facts::$module::*;)+
        }
    };
}

sections! {
    /// What the software declares of the device as a whole.
    Software in software,
    /// The panel.
    Display in display,
    /// The panel's timing, and VR mode.
    Vr in vr,
    /// Touch, keys and controllers.
    Input in input,
    /// Sound.
    Audio in audio,
    /// The graphics stack.
    Graphics in graphics,
    /// The build, memory, decoders and outputs.
    Platform in platform,
    /// What several sensors have, each its own.
    EachSensor in each_sensor,
    /// The rest about sensors.
    Sensors in sensors,
}

/// A declaration's place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub(super) section: Section,
    pub(super) position: usize,
}

/// A fact of any type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FactId {
    pub(super) row: Row,
    pub(crate) sensor: Option<SensorType>,
}

/// Where a row's facts are in [`Fact::all`]: that of each sensor, or the only one first.
type Places = [Option<usize>; SensorType::ALL.len()];

struct Registry {
    facts: Vec<Fact>,
    /// By section and position.
    places: Vec<Vec<Places>>,
}

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = Registry { facts: Vec::new(), places: Vec::new() };
    for (section, rows) in declarations() {
        let mut places = vec![Places::default(); rows.len()];
        let each = SensorType::ALL.map(Some);
        for &sensor in if section == Section::EachSensor { &each[..] } else { &[None] } {
            for (position, row) in rows.iter().enumerate() {
                let Some(fact) = sensor.map_or_else(|| Some(row.clone()), |it| it.fact(row)) else {
                    continue;
                };
                let id = FactId { row: Row { section, position }, sensor };
                places[position][id.slot()] = Some(registry.facts.len());
                registry.facts.push(Fact { id, ..fact });
            }
        }
        registry.places.push(places);
    }
    registry
});

impl FactId {
    fn slot(self) -> usize {
        self.sensor.map_or(0, |sensor| sensor as usize)
    }

    fn place(self) -> Option<usize> {
        REGISTRY.places[self.row.section as usize][self.row.position][self.slot()]
    }

    pub(super) fn exists(self) -> bool {
        self.place().is_some()
    }

    /// Its position in [`Fact::all`].
    pub(super) fn index(self) -> usize {
        self.place().expect("ids are given out only for declared facts")
    }

    pub(crate) fn fact(self) -> &'static Fact {
        &Fact::all()[self.index()]
    }
}
