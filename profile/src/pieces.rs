//! Cuts TOML down to what is safe to parse: the parser takes up to 500 bytes for each byte.

use std::iter::Peekable;

use toml_parser::Source;
use toml_parser::lexer::{Lexer, TokenKind};

/// Several times what a profile has with every list full.
const MAX_TOKENS: usize = 150_000;
const MAX_MIB: usize = 2;
/// A piece ends at the first chance after this share of either limit.
const USUAL_SHARE: usize = 16;

/// Too much stands in one table or list.
#[derive(Debug, thiserror::Error)]
#[error(
    "there are over {MAX_TOKENS} words and signs, or {MAX_MIB} MiB, of keys and values up to here"
)]
#[non_exhaustive]
pub struct TooLarge {
    /// Where the limit was passed.
    pub line: usize,
}

/// TOML without its comments and spare white space.
#[derive(Default)]
pub struct Piece {
    text: String,
    tokens: usize,
    /// Offsets in `text`, each with its line in the file.
    lines: Vec<(usize, usize)>,
}

impl Piece {
    /// All of a file as one piece.
    pub(crate) fn whole(file: &str) -> Result<Self, TooLarge> {
        Pieces { may_cut: false, ..Pieces::of(file) }.next().unwrap_or(Ok(Self::default()))
    }

    /// What to parse.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file's line, from 1, for an offset in [`Piece::text`].
    pub fn line_at(&self, offset: usize) -> usize {
        let passed = self.lines.partition_point(|&(start, _)| start <= offset);
        let Some(&(start, line)) = self.lines[..passed].last() else { return 1 };
        line + self.text.get(start..offset).map_or(0, |it| it.matches('\n').count())
    }

    fn push(&mut self, word: &str, line: usize) {
        self.lines.push((self.text.len(), line));
        self.text.push_str(word);
        self.tokens += 1;
    }

    fn is_over(&self, share: usize, more_bytes: usize) -> bool {
        self.tokens > MAX_TOKENS / share || self.text.len() + more_bytes > (MAX_MIB << 20) / share
    }
}

/// A file of lists of tables, cut between those tables. Each piece is a document of its own.
pub struct Pieces<'a> {
    file: &'a str,
    tokens: Peekable<Lexer<'a>>,
    may_cut: bool,
    line: usize,
    /// How many brackets are open.
    depth: usize,
    has_header: bool,
    /// The key of the list that is open, if that is written `key = [{ ... }]` above any header.
    list: Option<&'a str>,
}

impl<'a> Pieces<'a> {
    /// The pieces of a file's text. There is at least one.
    pub fn of(file: &'a str) -> Self {
        let tokens = Source::new(file).lex().peekable();
        Self { file, tokens, may_cut: true, line: 1, depth: 0, has_header: false, list: None }
    }
}

impl Iterator for Pieces<'_> {
    type Item = Result<Piece, TooLarge>;

    fn next(&mut self) -> Option<Self::Item> {
        self.tokens.peek()?;
        let (mut piece, mut last_atom, mut last) = (Piece::default(), "", TokenKind::Newline);
        if let Some(key) = self.list {
            piece.push(&format!("{key} = ["), self.line);
        }
        while let Some(&token) = self.tokens.peek() {
            let (kind, rest) = (token.kind(), &self.file[token.span().start()..]);
            let word = &rest[..token.span().len()];
            let starts_statement = self.depth == 0 && last == TokenKind::Newline;
            let is_full = self.may_cut && piece.is_over(USUAL_SHARE, 0);
            if is_full && starts_statement && rest.starts_with("[[") {
                break;
            } else if is_full && self.depth == 1 && self.list.is_some() && word == "{" {
                piece.text.push(']');
                break;
            }
            self.tokens.next();
            match kind {
                TokenKind::Atom | TokenKind::BasicString | TokenKind::LiteralString => {
                    last_atom = word
                }
                TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                    self.has_header |= starts_statement;
                    if self.depth == 0 && word == "[" && !self.has_header {
                        self.list = Some(last_atom);
                    }
                    self.depth += 1;
                }
                TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                    self.depth = self.depth.saturating_sub(1);
                    self.list.take_if(|_| self.depth == 0);
                }
                _ => {}
            }
            match kind {
                TokenKind::Comment => {}
                TokenKind::Whitespace | TokenKind::Newline if last == TokenKind::Newline => {}
                TokenKind::Whitespace => piece.text.push(' '),
                _ if piece.is_over(1, word.len()) => {
                    self.tokens = Source::new("").lex().peekable();
                    self.tokens.next();
                    return Some(Err(TooLarge { line: self.line }));
                }
                _ => {
                    piece.push(word, self.line);
                    last = kind;
                }
            }
            self.line += word.bytes().filter(|&byte| byte == b'\n').count();
        }
        Some(Ok(piece))
    }
}

#[cfg(test)]
mod tests {
    use toml::de::DeTable;

    use super::*;

    #[test]
    fn comments_go_and_lines_are_kept_count_of() {
        let piece = Piece::whole("# a\n\n  a  = '#'  # b\n\n\nb = '''\n\n'''\nc = 1").unwrap();
        assert_eq!(piece.text(), "a = '#' \nb = '''\n\n'''\nc = 1");
        let lines = ['a', 'b', 'c'].map(|key| piece.line_at(piece.text().find(key).unwrap()));
        assert_eq!(lines, [3, 6, 9]);
    }

    #[test]
    fn a_long_list_of_tables_is_cut_between_them_however_it_is_written() {
        let under_headers = "[[step]]\nset = [\n[[1]], {}]\n".repeat(20_000);
        let inline = format!("step = [\n{}]", "{ set = [{}, {}] }, # [\n".repeat(20_000));
        for file in [under_headers, inline] {
            let count = |piece: Piece| {
                let table = DeTable::parse(piece.text()).unwrap().into_inner();
                table["step"].get_ref().as_array().unwrap().len()
            };
            assert_eq!(Pieces::of(&file).map(|it| count(it.unwrap())).sum::<usize>(), 20_000);
            assert!(Piece::whole(&file).is_err());
        }
    }
}
