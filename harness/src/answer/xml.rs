//! Finds XML documents amid other output.

use etalon_profile::xml;
use roxmltree::{Document, Node};

use super::statement::{Statement, Statements, Unreadable};

/// Each attempt may read to the end, so their number is bounded.
const MAX_FALSE_STARTS: usize = 16;

/// Has `statement` look at each element of every document whose root is one of `roots`.
pub(super) fn read(
    text: &str,
    format: &'static str,
    roots: [&str; 2],
    statement: fn(Node<'_, '_>) -> Option<Statement>,
) -> Statements {
    let (mut statements, mut false_starts, mut read_up_to) = (None::<Vec<_>>, Vec::new(), 0);
    for (start, _) in text.match_indices('<') {
        let (before, rest) = text.split_at(start);
        let is_root = roots.iter().filter_map(|root| rest[1..].strip_prefix(root)).any(|after| {
            after.is_empty()
                || after.starts_with(|it: char| it.is_whitespace() || "/>".contains(it))
        });
        if start < read_up_to || !is_root {
            continue;
        }
        let element = xml::first_element(rest).map_err(|why| Unreadable::XmlLimit(format, why));
        let parse = |it| Document::parse(it).map_err(|why| Unreadable::Xml(format, why));
        match element.and_then(parse) {
            Ok(document) => {
                read_up_to = start + document.input_text().len();
                statements
                    .get_or_insert_default()
                    .extend(document.descendants().filter_map(statement));
            }
            Err(why) if starts_document(before) || false_starts.len() == MAX_FALSE_STARTS => {
                return Err(why);
            }
            Err(why) => false_starts.push(why),
        }
    }
    match false_starts.into_iter().next() {
        Some(why) if statements.is_none() && text.to_ascii_lowercase().contains("<testcase") => {
            Err(why)
        }
        _ => Ok(statements),
    }
}

/// Elsewhere in a line, a tag may be a log's mention of one.
fn starts_document(before: &str) -> bool {
    let before = before.trim_end_matches([' ', '\t']);
    before.is_empty() || before.ends_with(['\n', '>'])
}

/// All the text in an element, however it is split into sections.
pub(super) fn text_in(element: Node<'_, '_>) -> String {
    element.descendants().filter(Node::is_text).filter_map(|it| it.text()).collect()
}
