//! Answers as lines: `PASS 7.1.6/C-0-3`, `FAIL 7.1.6/C-0-3 why`.

use super::statement::{Statement, Statements, verdict_of};

#[expect(clippy::unnecessary_wraps, reason = "every format has this signature")]
pub(super) fn read(text: &str) -> Statements {
    let statements: Vec<Statement> = text.lines().filter_map(statement).collect();
    Ok((!statements.is_empty()).then_some(statements))
}

fn statement(line: &str) -> Option<Statement> {
    let (first, rest) = first_word(line);
    let (second, reason) = first_word(rest);
    let is_id = |id: &str| id.starts_with(|it: char| it.is_ascii_digit()) && id.contains('/');
    let (verdict, id) = if is_id(first) { (second, first) } else { (first, second) };
    let verdict = verdict_of(verdict).filter(|_| is_id(id))?;
    Some(Statement::new(id, verdict, reason))
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word.trim_matches(['[', ']', ':']), rest)
}
