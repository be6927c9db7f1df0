//! XML elements by their local name, whatever the namespace, prefix or letter case.

use roxmltree::{Document, Node};

use super::field::Field;
use super::{ImportError, Source};

/// Real files reach 7.
const MAX_DEPTH: usize = 100;

pub(super) fn parse(source: &Source) -> Result<Document<'_>, ImportError> {
    if nests_too_deeply(&source.text) {
        return Err(source.error(format!("elements nest more than {MAX_DEPTH} deep")));
    }
    Document::parse(&source.text)
        .map_err(|error| source.error(format!("this XML cannot be read: {error}")))
}

fn nests_too_deeply(text: &str) -> bool {
    let mut depth: usize = 0;
    text.split('<').skip(1).any(|rest| {
        let tag = rest.split('>').next().unwrap_or_default();
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['!', '?']) && !tag.ends_with('/') {
            depth += 1;
        }
        depth > MAX_DEPTH
    })
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    source: &'a Source,
    node: Node<'a, 'a>,
}

impl<'a> Element<'a> {
    pub(super) fn root(source: &'a Source, document: &'a Document<'a>) -> Self {
        Self { source, node: document.root_element() }
    }

    pub(super) fn name(&self) -> &'a str {
        self.node.tag_name().name()
    }

    fn line(&self) -> usize {
        self.source.text[..self.node.range().start].matches('\n').count() + 1
    }

    pub(super) fn refuse(&self, why: &str) -> ImportError {
        self.source.error_at(self.line(), format!("<{}> {why}", self.name()))
    }

    /// Its text, less any comments within, with each run of white space as one space.
    pub(super) fn text(&self) -> String {
        let pieces = self.node.children().filter(Node::is_text).filter_map(|node| node.text());
        pieces.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub(super) fn children(self, name: &'a str) -> impl Iterator<Item = Self> {
        let children = self.node.children().map(move |node| Self { node, ..self });
        children.filter(move |child| child.name().eq_ignore_ascii_case(name))
    }

    /// The child that must be there exactly once.
    pub(super) fn only(self, name: &'a str) -> Result<Self, ImportError> {
        let mut children = self.children(name);
        let first = children.next().ok_or_else(|| self.refuse(&format!("has no <{name}>")))?;
        children.next().map_or(Ok(first), |second| Err(second.refuse("is given twice")))
    }

    pub(super) fn get(self, name: &'a str) -> Result<Option<Field<'a>>, ImportError> {
        Field::agreed(self.children(name).map(|it| it.field(format!("<{name}>"), it.text())))
    }

    pub(super) fn require(self, name: &'a str) -> Result<Field<'a>, ImportError> {
        self.get(name)?.ok_or_else(|| self.refuse(&format!("has no value for <{name}>")))
    }

    pub(super) fn attribute(&self, name: &str) -> Option<Field<'a>> {
        let found = self.node.attributes().find(|it| it.name().eq_ignore_ascii_case(name))?;
        Some(self.field(name.to_owned(), found.value().trim().to_owned()))
    }

    fn field(&self, label: String, text: String) -> Field<'a> {
        Field { source: self.source, line: self.line(), label, text }
    }
}
