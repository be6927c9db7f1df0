//! The value of a fact.

use std::fmt;

use super::Kind;

/// The value of a fact.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Yes or no.
    Flag(bool),
    /// A quantity or a count.
    Number(f64),
    /// A word.
    Text(String),
    /// Several words or numbers.
    List(Vec<Value>),
}

impl Value {
    /// The number, if this is one.
    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// The word, if this is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The items, if this is a list.
    pub fn as_list(&self) -> Option<&[Value]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    /// A number if the text is one, and otherwise a word.
    pub(crate) fn from_word(word: &str) -> Self {
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.map_or_else(|| word.into(), Self::Number)
    }

    /// With nine significant digits. What is not finite is not known.
    pub(super) fn rounded(self) -> Option<Self> {
        match self {
            Self::Number(number) if !number.is_finite() => None,
            Self::Number(number) if number.fract() != 0.0 => {
                format!("{number:.8e}").parse().ok().map(Self::Number)
            }
            Self::List(items) => {
                items.into_iter().map(Self::rounded).collect::<Option<_>>().map(Self::List)
            }
            value => Some(value),
        }
    }

    pub(super) fn to_json(&self, kind: Kind) -> serde_json::Value {
        match self {
            Self::Flag(flag) => (*flag).into(),
            Self::Text(text) => text.as_str().into(),
            Self::List(items) => items.iter().map(|item| item.to_json(Kind::Count)).collect(),
            Self::Number(number) => match number.to_string().parse::<i64>() {
                Ok(whole) if kind == Kind::Count => whole.into(),
                _ => (*number).into(),
            },
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(out),
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => text.fmt(out),
            Self::List(items) => write!(
                out,
                "[{}]",
                items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")
            ),
        }
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<u32> for Value {
    fn from(count: u32) -> Self {
        Self::Number(count.into())
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
