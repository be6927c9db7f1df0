//! One value of either format, with its place.

use super::{ImportError, Source};
use crate::units::round_u32;
use crate::{Key, Orientation, Value};

const MAX_QUOTED_CHARS: usize = 80;

/// The text with a space for each control character, which is safe in a comment and a terminal.
pub(super) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The file's own words, for a message.
pub(super) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(MAX_QUOTED_CHARS).collect();
    let cut = if shown.len() < text.len() { "..." } else { "" };
    format!("`{}{cut}`", one_line(&shown))
}

/// A number, and how far from the truth its rounding may have left it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounded {
    pub(super) value: f64,
    pub(super) slack: f64,
}

/// An INI key or an XML element that holds a value.
#[derive(Clone)]
pub(super) struct Field<'a> {
    pub(super) source: &'a Source,
    /// Where it starts in the source.
    pub(super) offset: usize,
    pub(super) label: String,
    pub(super) text: String,
}

impl Field<'_> {
    /// The value of something that is given any number of times. Repeats must agree.
    pub(super) fn agreed(
        mut fields: impl Iterator<Item = Self>,
    ) -> Result<Option<Self>, ImportError> {
        let Some(first) = fields.next() else { return Ok(None) };
        match fields.find(|other| !other.text.eq_ignore_ascii_case(&first.text)) {
            Some(other) => Err(other.refuse(format!(
                "contradicts {} on line {}; remove one of them",
                quoted(&first.text),
                first.source.line_at(first.offset)
            ))),
            None => Ok(Some(first).filter(|field| !field.text.is_empty())),
        }
    }

    pub(super) fn refuse(&self, why: impl AsRef<str>) -> ImportError {
        let message = format!("{}: {} {}", self.label, quoted(&self.text), why.as_ref());
        self.source.error_at(self.offset, message)
    }

    /// A number written with a decimal point or a decimal comma.
    pub(super) fn number(&self) -> Result<Rounded, ImportError> {
        let text = self.text.replace(',', ".");
        let value = text.parse::<f64>().ok().filter(|value| value.is_finite());
        let value = value.ok_or_else(|| self.refuse("is not a number"))?;
        let decimals = text.split_once('.').map_or("", |(_, decimals)| decimals);
        Ok(Rounded { value, slack: decimals.chars().fold(0.5, |slack, _| slack / 10.0) })
    }

    /// A number that the profile key admits.
    pub(super) fn number_for(&self, key: &str) -> Result<Rounded, ImportError> {
        let number = self.number()?;
        match Key::find(key).map(|key| &key.shape) {
            Some(shape) if shape.admit(Value::Number(number.value)).is_err() => {
                Err(self.refuse(format!("is not {shape}")))
            }
            _ => Ok(number),
        }
    }

    /// A whole number that the profile key admits.
    pub(super) fn whole_for(&self, key: &str) -> Result<u32, ImportError> {
        Ok(round_u32(self.number_for(key)?.value))
    }

    /// An amount of memory, given in units of 1024 to the `power` MiB, in whole MiB.
    pub(super) fn mebibytes(&self, amount: f64, power: i32) -> Result<u32, ImportError> {
        let text = (amount * 1024_f64.powi(power)).floor().to_string();
        let mib = Self { text, ..self.clone() }.whole_for("memory.available_mib");
        mib.map_err(|_| self.refuse("is not an amount of memory from 16 MiB to 1 TiB"))
    }

    /// What the word means, in any letter case.
    pub(super) fn word<T: Copy>(&self, words: &[(&str, T)]) -> Result<T, ImportError> {
        let known = words.iter().find(|(word, _)| word.eq_ignore_ascii_case(&self.text));
        known.map(|&(_, meaning)| meaning).ok_or_else(|| {
            let words: Vec<&str> = words.iter().map(|&(word, _)| word).collect();
            self.refuse(format!("is not one of {}", words.join(", ")))
        })
    }

    pub(super) fn flag(&self) -> Result<bool, ImportError> {
        let (yes, no) = (true, false);
        self.word(&[("yes", yes), ("no", no), ("true", yes), ("false", no), ("1", yes), ("0", no)])
    }

    pub(super) fn orientation(&self) -> Result<Orientation, ImportError> {
        self.word(&[
            ("port", Orientation::Portrait),
            ("portrait", Orientation::Portrait),
            ("square", Orientation::Portrait),
            ("land", Orientation::Landscape),
            ("landscape", Orientation::Landscape),
        ])
    }

    /// A density: a bucket's name, `420dpi` or `420`.
    pub(super) fn density(&self) -> Result<u32, ImportError> {
        const BUCKETS: [(&str, u32); 7] = [
            ("ldpi", 120),
            ("mdpi", 160),
            ("tvdpi", 213),
            ("hdpi", 240),
            ("xhdpi", 320),
            ("xxhdpi", 480),
            ("xxxhdpi", 640),
        ];
        if self.text.starts_with(char::is_alphabetic) {
            return self.word(&BUCKETS);
        }
        let lower = self.text.to_lowercase();
        let text = lower.strip_suffix("dpi").unwrap_or(&lower).trim().to_owned();
        Self { text, ..self.clone() }.whole_for("display.density")
    }
}
