//! The value of one key, before it has a type.

use std::fmt::{self, Write};

use toml::de::DeValue;

/// A TOML value. It prints as TOML.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// `true` or `false`.
    Flag(bool),
    /// A whole number.
    Integer(i64),
    /// A number with a fraction.
    Number(f64),
    /// A string.
    Text(String),
    /// An array.
    List(Vec<Value>),
    /// An inline table.
    Record(Vec<(String, Value)>),
}

impl Value {
    /// The word that takes an inherited optional key away again.
    pub fn none() -> Self {
        Self::from("none")
    }

    /// The value as a number, whole or not.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Integer(whole) => Some(whole as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    pub(crate) fn from_toml(value: &DeValue<'_>) -> Result<Self, String> {
        Ok(match value {
            DeValue::Boolean(flag) => Self::Flag(*flag),
            DeValue::String(text) => Self::Text(text.to_string()),
            DeValue::Integer(whole) => i64::from_str_radix(whole.as_str(), whole.radix())
                .map(Self::Integer)
                .map_err(|_| format!("{} is too large", whole.as_str()))?,
            DeValue::Float(number) => number
                .as_str()
                .parse()
                .map(Self::Number)
                .map_err(|_| format!("{} is not a number", number.as_str()))?,
            DeValue::Datetime(_) => return Err("no key takes a date or a time".into()),
            DeValue::Array(items) => Self::List(
                items
                    .iter()
                    .map(|item| Self::from_toml(item.get_ref()))
                    .collect::<Result<_, _>>()?,
            ),
            DeValue::Table(table) => Self::Record(
                table
                    .iter()
                    .map(|(name, item)| {
                        Ok((name.get_ref().to_string(), Self::from_toml(item.get_ref())?))
                    })
                    .collect::<Result<_, String>>()?,
            ),
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => write!(out, "{flag}"),
            Self::Integer(whole) => write!(out, "{whole}"),
            Self::Number(number) => write!(out, "{number:?}"),
            Self::Text(text) => write_quoted(out, text),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Self::to_string).collect();
                write!(out, "[{}]", items.join(", "))
            }
            Self::Record(fields) => {
                let fields: Vec<String> =
                    fields.iter().map(|(name, value)| format!("{name} = {value}")).collect();
                write!(out, "{{ {} }}", fields.join(", "))
            }
        }
    }
}

fn write_quoted(out: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' => write!(out, "\\{character}")?,
            _ if character.is_control() => write!(out, "\\u{:04X}", u32::from(character))?,
            _ => out.write_char(character)?,
        }
    }
    out.write_char('"')
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<i32> for Value {
    fn from(whole: i32) -> Self {
        Self::Integer(whole.into())
    }
}

impl From<u32> for Value {
    fn from(whole: u32) -> Self {
        Self::Integer(whole.into())
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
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

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}
