//! What values a key accepts.

use std::fmt;

use crate::text::nearest;
use crate::units::round_i64;
use crate::{Key, Value};

const MAX_LIST_ITEMS: usize = 1024;
pub(crate) const MAX_TEXT_BYTES: usize = 200;

/// The type and range of a key. It prints as a phrase: "a whole number from 32 to 8192".
#[derive(Clone, Debug)]
pub enum Shape {
    /// `true` or `false`.
    Flag,
    /// A whole number within these bounds.
    Integer(i64, i64),
    /// A finite number within these bounds.
    Number(f64, f64),
    /// One line of text.
    Text,
    /// A name such as an Android feature's: letters, digits, `.`, `_` and `-`.
    Name,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// A list, of this length if one is given.
    List(Box<Shape>, Option<usize>),
    /// An inline table with these keys.
    Record(Vec<Key>),
}

impl Shape {
    /// Checks a value and returns its canonical form, or says what is wrong with it.
    pub(crate) fn admit(&self, value: Value) -> Result<Value, String> {
        let refuse = |value: &Value| Err(format!("{value} is not {self}"));
        match (self, value) {
            (Self::Flag, value @ Value::Flag(_)) => Ok(value),
            (Self::Integer(..), Value::Number(number))
                if number.fract() == 0.0 && number.abs() < 1e15 =>
            {
                self.admit(Value::Integer(round_i64(number)))
            }
            (Self::Integer(min, max), Value::Integer(whole)) if (*min..=*max).contains(&whole) => {
                Ok(Value::Integer(whole))
            }
            (Self::Number(min, max), value) => match value.as_f64() {
                Some(number) if (*min..=*max).contains(&number) => Ok(value),
                _ => refuse(&value),
            },
            (Self::Text, Value::Text(text)) if is_line(&text) => Ok(Value::Text(text)),
            (Self::Name, Value::Text(text)) if is_name(&text) => Ok(Value::Text(text)),
            (Self::Choice(words), Value::Text(text)) => {
                match words.iter().find(|word| word.eq_ignore_ascii_case(text.trim())) {
                    Some(word) => Ok(Value::from(*word)),
                    None => Err(format!(
                        "{} is not {self}; did you mean \"{}\"?",
                        Value::from(text.as_str()),
                        nearest(&text, words.iter().copied()).unwrap_or_default()
                    )),
                }
            }
            (Self::List(..), Value::List(items)) if items.len() > MAX_LIST_ITEMS => {
                Err(format!("a list holds at most {MAX_LIST_ITEMS} items"))
            }
            (Self::List(item, length), Value::List(items))
                if length.is_none_or(|n| n == items.len()) =>
            {
                items
                    .into_iter()
                    .map(|value| item.admit(value))
                    .collect::<Result<_, _>>()
                    .map(Value::List)
            }
            (Self::Record(keys), Value::Record(fields)) => admit_record(keys, &fields),
            (_, value) => refuse(&value),
        }
    }
}

fn is_line(text: &str) -> bool {
    text.len() <= MAX_TEXT_BYTES && !text.chars().any(char::is_control)
}

fn is_name(text: &str) -> bool {
    (1..=MAX_TEXT_BYTES).contains(&text.len())
        && text
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || "._-".contains(character))
}

/// The canonical record has every key, in the schema's order.
fn admit_record(keys: &[Key], fields: &[(String, Value)]) -> Result<Value, String> {
    if let Some((name, _)) =
        fields.iter().find(|(name, _)| keys.iter().all(|key| key.name != *name))
    {
        let meant = nearest(name, keys.iter().map(|key| key.name.as_str())).unwrap_or_default();
        return Err(format!("unknown key {name}; did you mean {meant}?"));
    }
    let admit_field = |key: &Key| {
        let given = fields.iter().find(|(name, _)| *name == key.name).map(|(_, value)| value);
        let value = given.or(key.default.as_ref()).ok_or(format!("{} is missing", key.name))?;
        let value = key.shape.admit(value.clone()).map_err(|why| format!("{}: {why}", key.name))?;
        Ok((key.name.clone(), value))
    };
    keys.iter().map(admit_field).collect::<Result<_, String>>().map(Value::Record)
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag => write!(out, "true or false"),
            Self::Integer(min, max) => write!(out, "a whole number from {min} to {max}"),
            Self::Number(min, max) => write!(out, "a number from {min} to {max}"),
            Self::Text => write!(out, "one line of text, of at most {MAX_TEXT_BYTES} bytes"),
            Self::Name => write!(out, "a name of letters, digits, dots, dashes and underscores"),
            Self::Choice(words) => write!(out, "one of {}", words.join(", ")),
            Self::List(item, None) => write!(out, "a list, each item {item}"),
            Self::List(item, Some(length)) => write!(out, "a list of {length}, each item {item}"),
            Self::Record(keys) => {
                let names: Vec<&str> = keys.iter().map(|key| key.name.as_str()).collect();
                write!(out, "a table of {}", names.join(", "))
            }
        }
    }
}
