//! Errors that point at the line and the key.

use std::fmt;
use std::sync::Arc;

/// Where a value was written.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    /// A file or a preset as a whole.
    Source(Arc<str>),
    Line(Arc<str>, usize),
    /// A `--set` argument.
    Override,
}

impl Place {
    pub(crate) fn is_in_preset(&self) -> bool {
        let Self::Line(source, _) = self else { return false };
        let name = source.strip_prefix("preset ");
        crate::PRESETS.iter().any(|preset| Some(preset.name) == name)
    }
}

/// What is wrong with a profile, and where.
#[derive(Debug)]
pub struct ProfileError {
    place: Place,
    key: Option<String>,
    message: String,
}

impl ProfileError {
    pub(crate) fn at(place: Place, message: impl Into<String>) -> Self {
        Self { place, key: None, message: message.into() }
    }

    pub(crate) fn of_key(place: Place, key: &str, message: impl Into<String>) -> Self {
        Self { place, key: Some(key.to_owned()), message: message.into() }
    }

    /// The key and the message, without the place.
    pub fn cause(&self) -> String {
        match &self.key {
            Some(key) => format!("{key}: {}", self.message),
            None => self.message.clone(),
        }
    }
}

impl fmt::Display for ProfileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Place::Source(name) => write!(out, "{name}: ")?,
            Place::Line(name, line) => write!(out, "{name}:{line}: ")?,
            Place::Override => write!(out, "--set: ")?,
        }
        out.write_str(&self.cause())
    }
}

impl std::error::Error for ProfileError {}

/// Keys that are each in range but cannot hold together. The first key is the one to blame
/// unless another of them was set later.
pub(crate) struct Conflict {
    pub(crate) keys: Vec<String>,
    pub(crate) message: String,
}

impl Conflict {
    pub(crate) fn new(keys: &[&str], message: impl Into<String>) -> Self {
        Self { keys: keys.iter().map(|&key| key.to_owned()).collect(), message: message.into() }
    }
}
