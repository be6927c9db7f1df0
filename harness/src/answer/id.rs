//! Finds a requirement's id in a test's name, as the CDD spells it or as a method's name can.

/// One id, and those that start with it.
pub(super) struct Id {
    own: String,
    longer: Vec<String>,
}

impl Id {
    pub(super) fn among<'a>(id: &str, all: impl IntoIterator<Item = &'a str>) -> Self {
        let longer =
            all.into_iter().filter(|other| other.len() > id.len() && other.starts_with(id));
        Self { own: id.to_ascii_uppercase(), longer: longer.map(str::to_ascii_uppercase).collect() }
    }

    /// Whether `text` holds the id whole: `7.1.6/C-0-3` is not in `7.1.6/C-0-3#2` or `17.1.6/C-0-3`.
    pub(super) fn is_in(&self, text: &str) -> bool {
        let text = text.to_ascii_uppercase();
        let found = |spelt: &str, dot: char, starts: fn(&str, &str) -> bool| {
            text.match_indices(spelt).any(|(start, _)| {
                let (before, rest) = text.split_at(start);
                !ends_in_digit(before.strip_suffix(dot).unwrap_or(before))
                    && starts(rest, &self.own)
                    && !self.longer.iter().any(|longer| starts(rest, longer))
            })
        };
        found(&self.own, '.', starts_with_id)
            || found(&as_method(&self.own), '_', starts_with_method)
    }
}

/// Whether a test's name holds any id: a section's number, and then such as `C-0`, `SR` or `SHOULD`.
pub(super) fn holds_any(text: &str) -> bool {
    let text = text.to_ascii_uppercase();
    let words: Vec<&str> = text.split(|it: char| !it.is_ascii_alphanumeric()).collect();
    let is_kind = |word| {
        ["C", "H", "T", "A", "W", "TAB", "SR", "SHOULD", "MUST", "RTL", "TTL"].contains(word)
    };
    words.windows(3).any(|it| ends_in_digit(it[0]) && is_number(it[1]) && is_kind(&it[2]))
}

fn starts_with_id(text: &str, id: &str) -> bool {
    text.strip_prefix(id).is_some_and(|after| {
        !after.starts_with(|it: char| it.is_ascii_alphanumeric() || "#+".contains(it))
            && !after
                .strip_prefix('-')
                .is_some_and(|it| it.starts_with(|it: char| it.is_ascii_digit()))
    })
}

fn starts_with_method(text: &str, id: &str) -> bool {
    let Some(after) = text.strip_prefix(&as_method(id)) else { return false };
    let is_word = |it: char| it.is_ascii_alphanumeric();
    let next = after.strip_prefix('_').and_then(|it| it.split(|it| !is_word(it)).next());
    // In `test_7_1_6_C_0_3_should_be_square` the word is English.
    let is_sentence = id.ends_with("+SHOULD") && next.is_some_and(|word| !word.is_empty());
    !after.starts_with(is_word) && !next.is_some_and(is_number) && !is_sentence
}

fn as_method(id: &str) -> String {
    id.replace(|it: char| !it.is_ascii_alphanumeric(), "_")
}

fn ends_in_digit(text: &str) -> bool {
    text.ends_with(|it: char| it.is_ascii_digit())
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|it| it.is_ascii_digit())
}
