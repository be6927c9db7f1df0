//! Controls: how to change a profile so that a fact changes.
//!
//! A fact that is named after a profile key needs no entry here: the key is its control.

/// A `match` on a fact, whose arms are keys of any type. It gives `None` for any other fact.
macro_rules! by_fact {
    ($fact:expr; $($($key:ident)|+ => $control:expr,)+) => {
        $(if $($fact.is($crate::fact::$key))||+ { Some($control) } else)+ { None }
    };
}

mod audio;
mod display;
mod graphics;
mod input;
mod other_displays;
mod platform;
mod sensor_faults;
mod sensors;
mod vr;

use etalon_profile::{Key, Name, Profile, Setting, Shape};

use super::trial::Trial;
use crate::{Fact, Value, fact};

type Settings = Vec<Setting>;
type Turn = Box<dyn Fn(&Profile, f64) -> Settings>;
type Alternatives = Box<dyn Fn(&Profile) -> Vec<Settings>>;
type Change = Box<dyn Fn(&Profile) -> Settings>;
type Membership = Box<dyn Fn(&Profile, &Value, bool) -> Settings>;

pub(super) enum Control {
    Dial(Dial),
    /// Changes that between them give the fact each of its interesting values.
    Options(Alternatives),
    /// Puts a member into a list, or takes it out.
    Members(Membership),
}

/// Sets a quantity to about the value asked for. Asking for more never gives less.
pub(super) struct Dial {
    /// The distance that counts as "just".
    pub(super) step: f64,
    settings: Turn,
    /// Another way to the same value. It gets cases of its own, and mends a rule where the first
    /// way would spoil the case.
    fallback: Option<Turn>,
    /// Ways that put the fault in one place only, such as one axis, each with where that is.
    narrow: Vec<(String, Turn)>,
    /// Faults that real devices are known for, each with what it is.
    pub(super) landmarks: Vec<(&'static str, Change)>,
}

impl Dial {
    fn new(step: f64, settings: Turn) -> Self {
        Self { step, settings, fallback: None, narrow: Vec::new(), landmarks: Vec::new() }
    }

    /// A dial for each of its narrow ways.
    pub(super) fn take_narrow(&mut self) -> Vec<(String, Self)> {
        self.narrow.drain(..).map(|(place, turn)| (place, Self::new(self.step, turn))).collect()
    }

    pub(super) fn snap(&self, value: f64) -> f64 {
        tidy((value / self.step).round() * self.step)
    }

    pub(super) fn turn<'a>(&self, trial: &Trial<'a>, value: f64) -> Option<Trial<'a>> {
        trial.with(self.settings(&trial.profile, value))
    }

    pub(super) fn settings(&self, profile: &Profile, value: f64) -> Settings {
        (self.settings)(profile, value)
    }
}

fn dial(step: f64, settings: impl Fn(&Profile, f64) -> Settings + 'static) -> Control {
    Control::Dial(Dial::new(step, Box::new(settings)))
}

impl Control {
    fn or_else(mut self, settings: impl Fn(&Profile, f64) -> Settings + 'static) -> Self {
        if let Self::Dial(dial) = &mut self {
            dial.fallback = Some(Box::new(settings));
        }
        self
    }

    fn or_only(
        mut self,
        place: impl Into<String>,
        settings: impl Fn(&Profile, f64) -> Settings + 'static,
    ) -> Self {
        if let Self::Dial(dial) = &mut self {
            dial.narrow.push((place.into(), Box::new(settings)));
        }
        self
    }

    fn landmark(
        mut self,
        what: &'static str,
        settings: impl Fn(&Profile) -> Settings + 'static,
    ) -> Self {
        if let Self::Dial(dial) = &mut self {
            dial.landmarks.push((what, Box::new(settings)));
        }
        self
    }

    pub(super) fn into_fallback(self) -> Option<Self> {
        let Self::Dial(Dial { step, fallback, .. }) = self else { return None };
        Some(Self::Dial(Dial::new(step, fallback?)))
    }
}

fn options(options: impl Fn(&Profile) -> Vec<Settings> + 'static) -> Control {
    Control::Options(Box::new(options))
}

fn members(settings: impl Fn(&Profile, &Value, bool) -> Settings + 'static) -> Control {
    Control::Members(Box::new(settings))
}

fn set(key: &str, value: impl Into<etalon_profile::Value>) -> Settings {
    vec![Setting::new(key, value)]
}

/// To seven significant digits unless it is whole, so that a reproducing command is short.
fn tidy(value: f64) -> f64 {
    if value.fract() == 0.0 {
        return value;
    }
    format!("{value:.6e}").parse().unwrap_or(value)
}

pub(super) fn control_of(fact: &'static Fact) -> Option<Control> {
    // A case keeps its base's type; the other types have bases of their own.
    if fact.is(fact::DEVICE_TYPE) {
        return None;
    }
    let sections = [
        display::control,
        audio::control,
        graphics::control,
        input::control,
        vr::control,
        platform::control,
        other_displays::control,
        sensor_faults::control,
        sensors::control,
    ];
    by_fact!(fact; FEATURES => members(feature),)
        .or_else(|| sections.iter().find_map(|control| control(fact)))
        .or_else(|| key_control(Key::find(&fact.name)?))
}

fn key_control(key: &'static Key) -> Option<Control> {
    let name = key.name.as_str();
    Some(match key.shape {
        Shape::Flag => options(move |_| vec![set(name, true), set(name, false)]),
        Shape::Choice(words) => {
            options(move |_| words.iter().map(|&word| set(name, word)).collect())
        }
        Shape::Integer(..) => dial(1.0, move |_, value| {
            set(name, etalon_profile::Value::Integer(etalon_profile::units::round_i64(value)))
        }),
        Shape::Number(..) => dial(0.1, move |_, value| set(name, value)),
        Shape::List(..) => members(move |profile, member, present| {
            let member: etalon_profile::Value =
                member.as_number().map_or_else(|| member.to_string().into(), Into::into);
            let mut items = match profile.get(name) {
                Some(etalon_profile::Value::List(items)) => items.clone(),
                _ => Vec::new(),
            };
            items.retain(|item| {
                *item != member && (item.as_f64().is_none() || item.as_f64() != member.as_f64())
            });
            items.extend(present.then_some(member));
            set(name, items)
        }),
        _ => return None,
    })
}

fn feature(profile: &Profile, feature: &Value, present: bool) -> Settings {
    let feature = feature.to_string();
    vec![
        listing("features.add", &profile.features.add, &feature, present),
        listing("features.remove", &profile.features.remove, &feature, !present),
    ]
}

/// Sets `key` to `names`, with or without one more.
fn listing(key: &str, names: &[Name], name: &str, listed: bool) -> Setting {
    let others = names.iter().map(Name::as_str).filter(|other| *other != name);
    Setting::new(key, others.chain(listed.then_some(name)).collect::<Vec<_>>())
}
