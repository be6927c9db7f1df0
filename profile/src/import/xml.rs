//! XML elements by their local name, whatever the namespace, prefix or letter case.

use roxmltree::{Document, Node};

use super::field::Field;
use super::{ImportError, Source};

pub(super) fn parse(source: &Source) -> Result<Document<'_>, ImportError> {
    crate::xml::check_size(&source.text).map_err(|why| source.error(why))?;
    Document::parse(&source.text)
        .map_err(|error| source.error(format!("this XML cannot be read: {error}")))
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

    pub(super) fn refuse(&self, why: &str) -> ImportError {
        self.source.error_at(self.node.range().start, format!("<{}> {why}", self.name()))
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
        Field { source: self.source, offset: self.node.range().start, label, text }
    }
}
