//! Keeps text as text in HTML and XML.

use std::fmt::{self, Write};

/// Prints its text so that it is safe in an element and in a quoted attribute.
pub(super) struct Text<T>(pub(super) T);

impl<T: AsRef<str>> fmt::Display for Text<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_ref().chars().try_for_each(|character| match character {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' => out.write_str("&quot;"),
            '\'' => out.write_str("&#39;"),
            '\n' | '\t' => out.write_char(character),
            // XML has no way to hold these, even escaped.
            _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => {
                out.write_char('\u{fffd}')
            }
            _ => out.write_char(character),
        })
    }
}
