//! Limits on XML from outside, to be checked before it is parsed.

/// Real files reach 7.
const MAX_DEPTH: usize = 100;
/// The parser compares each attribute or namespace with all the others.
const MAX_ATTRIBUTES: usize = 200;

/// Real files have one in 25 bytes, and the parser takes up to 150 bytes for each.
const MAX_PARTS: usize = 750_000;

/// Markup that holds no elements, and what ends it.
const OPAQUE: [(&str, &str); 3] = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];

/// The limit that a text is over.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LimitError {
    /// Elements nest too deep.
    #[error("elements nest more than {MAX_DEPTH} deep")]
    Depth,
    /// An element has too many attributes.
    #[error("an element and its parents have over {MAX_ATTRIBUTES} attributes")]
    Attributes,
    /// The text has too many tags and attributes.
    #[error("it has over {MAX_PARTS} tags and attributes")]
    Parts,
}

/// The parser claims room by these signs, wherever they stand. A namespace copies those around it.
fn counted(text: &str) -> Result<&str, LimitError> {
    let parts = text.matches(['<', '=']).count() + 8 * text.matches("xmlns").count();
    if parts > MAX_PARTS { Err(LimitError::Parts) } else { Ok(text) }
}

/// Says why a text is not safe to parse. What is merely malformed is left to the parser.
pub fn check_size(whole: &str) -> Result<(), String> {
    let mut text = whole;
    while !text.is_empty() {
        text = &text[first_element(text).map_err(|limit| limit.to_string())?.len()..];
    }
    counted(whole).map(drop).map_err(|limit| limit.to_string())
}

/// The text up to the end of its first element, or all if that has none, if it is safe to parse.
pub fn first_element(whole: &str) -> Result<&str, LimitError> {
    // For each open element, its attributes and those of the elements around it.
    let (mut open, mut text) = (Vec::<usize>::new(), whole);
    while let Some((_, markup)) = text.split_once('<') {
        let opaque =
            OPAQUE.iter().find_map(|(start, end)| Some((markup.strip_prefix(start)?, end)));
        if let Some((body, end)) = opaque {
            text = body.split_once(end).map_or("", |(_, rest)| rest);
            continue;
        }
        let (tag, own) = tag(markup);
        let attributes = open.last().unwrap_or(&0) + own;
        if tag.starts_with('/') {
            open.pop();
        } else if !tag.ends_with('/') {
            open.push(attributes);
        }
        if open.len() > MAX_DEPTH {
            return Err(LimitError::Depth);
        } else if attributes > MAX_ATTRIBUTES {
            return Err(LimitError::Attributes);
        }
        text = markup.get(tag.len() + 1..).unwrap_or_default();
        if open.is_empty() {
            return counted(&whole[..whole.len() - text.len()]);
        }
    }
    counted(whole)
}

/// The text up to the first `>` outside quotes, and how many quoted values it has.
fn tag(markup: &str) -> (&str, usize) {
    let (mut quote, mut values) = (None, 0);
    for (at, byte) in markup.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return (&markup[..at], values),
            (None, b'"' | b'\'') => (quote, values) = (Some(byte), values + 1),
            _ => quote = quote.filter(|&quote| quote != byte),
        }
    }
    (markup, values)
}

#[cfg(test)]
mod tests {
    use super::check_size;

    #[test]
    fn nesting_is_counted_however_it_is_disguised() {
        for level in
            ["<a>", "<a b='/>'>", "<a><!--></a>-->", "<a><![CDATA[</a>]]>", "<a><?b </a>?>"]
        {
            assert_eq!(check_size(&level.repeat(100)), Ok(()), "{level}");
            assert!(check_size(&level.repeat(101)).is_err(), "{level}");
        }
        assert_eq!(check_size(&"<a b=\"'\"/><c d='>'>it's</c><!-- <e> -->".repeat(300)), Ok(()));
    }
}
