//! A checked profile, and the overrides that make one from another.

use std::collections::HashMap;
use std::fmt::{self, Write};
use std::ops::Deref;
use std::path::Path;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use toml::de::DeValue;

use crate::document::{Assignment, Loader};
use crate::error::{Conflict, Place};
use crate::pieces::Piece;
use crate::schema::{Cursor, Missing, Node};
use crate::text::nearest;
use crate::{Device, FORMAT, Key, ProfileError, Shape, Value, keys};

/// One override, as `--set KEY=VALUE` gives it. It prints in that form.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setting {
    /// The dotted key.
    pub key: String,
    /// Its new value.
    pub value: Value,
}

impl Setting {
    /// An override. It is checked when it is applied.
    pub fn new(key: impl Into<String>, value: impl Into<Value>) -> Self {
        Self { key: key.into(), value: value.into() }
    }
}

impl FromStr for Setting {
    type Err = ProfileError;

    /// Reads `KEY=VALUE`. The value is TOML, except that text needs no quotes.
    fn from_str(text: &str) -> Result<Self, ProfileError> {
        let Some((key, value)) = text.split_once('=') else {
            return Err(ProfileError::at(Place::Override, format!("`{text}` is not KEY=VALUE")));
        };
        let (key, value) = (key.trim(), value.trim());
        let wants_text =
            Key::find(key).is_some_and(|key| matches!(key.shape, Shape::Text | Shape::Choice(_)));
        let parsed = Piece::whole(value)
            .ok()
            .and_then(|_| DeValue::parse(value).ok())
            .and_then(|parsed| Value::from_toml(parsed.get_ref()).ok());
        let parsed = parsed.filter(|parsed| !wants_text || matches!(parsed, Value::Text(_)));
        Ok(Self::new(key, parsed.unwrap_or_else(|| value.into())))
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Value::Text(word) if word.chars().all(|it| it.is_ascii_alphabetic() || it == '_') => {
                write!(out, "{}={word}", self.key)
            }
            value => write!(out, "{}={value}", self.key),
        }
    }
}

impl Key {
    /// The key with this dotted name.
    pub fn find(name: &str) -> Option<&'static Key> {
        position_of(name).map(|position| &keys()[position])
    }
}

fn position_of(name: &str) -> Option<usize> {
    static POSITIONS: LazyLock<HashMap<&str, usize>> = LazyLock::new(|| {
        keys().iter().enumerate().map(|(at, key)| (key.name.as_str(), at)).collect()
    });
    POSITIONS.get(name).copied()
}

#[derive(Debug)]
struct Entry {
    value: Value,
    place: Place,
    /// Later assignments have higher numbers.
    sequence: usize,
}

/// A complete and valid description of one device. Its fields are those of [`Device`].
#[derive(Clone, Debug)]
pub struct Profile {
    device: Device,
    source: Arc<str>,
    /// One slot for each of [`keys`].
    entries: Vec<Option<Arc<Entry>>>,
}

impl Deref for Profile {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.device
    }
}

impl Profile {
    /// Loads a preset by its name, or else a file, and applies the overrides.
    pub fn load(name: impl AsRef<Path>, overrides: &[Setting]) -> Result<Self, ProfileError> {
        let source: Arc<str> = name.as_ref().display().to_string().into();
        let mut loader = Loader::default();
        loader.read_named(name.as_ref(), Path::new(""), Place::Source(source.clone()))?;
        let assignments = loader.assignments.into_iter().chain(assignments_of(overrides));
        Self::build(source, vec![None; keys().len()], assignments)
    }

    /// Parses a profile's text. `source` names it in errors.
    pub fn parse(text: &str, source: &str) -> Result<Self, ProfileError> {
        let mut loader = Loader::default();
        loader.read_text(text.into(), source.into(), Path::new(""))?;
        Self::build(source.into(), vec![None; keys().len()], loader.assignments)
    }

    /// This profile with some keys changed.
    pub fn with(&self, overrides: &[Setting]) -> Result<Self, ProfileError> {
        Self::build(self.source.clone(), self.entries.clone(), assignments_of(overrides))
    }

    /// The value of a key as it was asked for, or its default: before any quantisation.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let position = position_of(key)?;
        self.entries[position]
            .as_deref()
            .map(|entry| &entry.value)
            .or(keys()[position].default.as_ref())
    }

    /// Whether it has the part with this section, such as `audio.jack`.
    pub fn has_part(&self, section: &str) -> bool {
        let prefix = format!("{section}.");
        match self.get(&format!("{prefix}present")) {
            Some(said) => *said == Value::Flag(true),
            None => (keys().iter().zip(&self.entries))
                .any(|(key, entry)| entry.is_some() && key.name.starts_with(&prefix)),
        }
    }

    /// Whether a key has its value from a preset or by default, and not from the user.
    pub fn is_inherited(&self, key: &str) -> bool {
        let entry = position_of(key).and_then(|position| self.entries[position].as_deref());
        entry.is_none_or(|entry| entry.place.is_in_preset())
    }

    /// The profile as one file that extends nothing.
    pub fn to_toml(&self) -> String {
        let mut sections: Vec<(&str, String)> = vec![("", format!("format = {FORMAT}\n"))];
        for (key, entry) in keys().iter().zip(&self.entries) {
            let Some(entry) = entry else { continue };
            let (section, name) = key.name.rsplit_once('.').unwrap_or(("", &key.name));
            let position =
                sections.iter().position(|(known, _)| *known == section).unwrap_or_else(|| {
                    sections.push((section, format!("\n[{section}]\n")));
                    sections.len() - 1
                });
            // Writing to a String cannot fail.
            let _ = writeln!(sections[position].1, "{name} = {}", entry.value);
        }
        sections.into_iter().map(|(_, text)| text).collect()
    }

    fn build(
        source: Arc<str>,
        mut entries: Vec<Option<Arc<Entry>>>,
        assignments: impl IntoIterator<Item = Assignment>,
    ) -> Result<Self, ProfileError> {
        let first = entries.iter().flatten().map(|entry| entry.sequence + 1).max().unwrap_or(0);
        for (sequence, Assignment { key: name, value, place }) in (first..).zip(assignments) {
            let refuse = |why: String| ProfileError::of_key(place.clone(), &name, why);
            let position = position_of(&name).ok_or_else(|| refuse(unknown_key(&name)))?;
            let key = &keys()[position];
            restore_parts(&name, &place, &mut entries);
            entries[position] = if key.optional && value == Value::none() {
                None
            } else {
                let value = key.shape.admit(value).map_err(refuse)?;
                Some(Arc::new(Entry { value, place, sequence }))
            };
        }
        let given: Vec<Option<&Value>> =
            entries.iter().map(|entry| entry.as_deref().map(|it| &it.value)).collect();
        let device =
            Device::read(&mut Cursor::new(keys(), &given)).map_err(|Missing(position)| {
                let key = &keys()[position];
                let message = format!("missing; give {}, or extend a preset that does", key.shape);
                ProfileError::of_key(Place::Source(source.clone()), &key.name, message)
            })?;
        let profile = Self { device, source, entries };
        profile.device.check().map_err(|conflict| profile.blame(conflict))?;
        Ok(profile)
    }

    /// Points at whichever of the conflicting keys was set last: the others held until then.
    fn blame(&self, conflict: Conflict) -> ProfileError {
        let entry_of = |key: &str| self.entries[position_of(key)?].as_deref();
        let set = conflict.keys.iter().filter_map(|key| Some((key, entry_of(key)?)));
        match set.max_by_key(|(_, entry)| entry.sequence) {
            Some((key, entry)) => ProfileError::of_key(entry.place.clone(), key, conflict.message),
            None => ProfileError::at(Place::Source(self.source.clone()), conflict.message),
        }
    }
}

/// Setting a key of a part that an earlier file took away brings the part back, as the key would
/// otherwise have no effect.
fn restore_parts(key: &str, place: &Place, entries: &mut [Option<Arc<Entry>>]) {
    for (end, _) in key.match_indices('.') {
        let Some(position) = position_of(&format!("{}.present", &key[..end])) else { continue };
        let same_file = |entry: &Entry| matches!((&entry.place, place), (Place::Line(a, _), Place::Line(b, _)) if a == b);
        entries[position].take_if(|entry| entry.value == Value::Flag(false) && !same_file(entry));
    }
}

fn assignments_of(overrides: &[Setting]) -> impl Iterator<Item = Assignment> {
    overrides.iter().cloned().map(|Setting { key, value }| Assignment {
        key,
        value,
        place: Place::Override,
    })
}

fn unknown_key(name: &str) -> String {
    let names = || keys().iter().map(|key| key.name.as_str()).chain(["format", "extends"]);
    let last_part = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
    if matches!(name, "format" | "extends") {
        return "only a profile file can give this".into();
    }
    if matches!(name, "step" | "trace") {
        return "this belongs in a scenario, which --scenario takes".into();
    }
    // A key in the wrong section, or without its unit, is far by spelling but plain in intent.
    let meant = nearest(name, names().filter(|known| last_part(known) == last_part(name)))
        .or_else(|| nearest(name, names().filter(|known| known.starts_with(name))))
        .or_else(|| nearest(name, names()));
    format!("unknown key; did you mean {}?", meant.unwrap_or_default())
}
