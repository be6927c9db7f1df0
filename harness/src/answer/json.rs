//! Answers in the JSON that `truth` and `probe` print.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::statement::{Statement, Statements, Unreadable, verdict_of};

/// Each attempt may read to the end, so their number is bounded.
const MAX_ATTEMPTS: usize = 64;

#[derive(Deserialize)]
struct Document {
    verdicts: Option<Vec<Entry>>,
}

#[derive(Deserialize)]
struct Entry {
    id: String,
    verdict: String,
    reason: Option<String>,
}

#[derive(Deserialize)]
struct Measurements {
    facts: Map<String, Value>,
}

/// The text from each line on that starts with a brace.
fn candidates(text: &str) -> impl Iterator<Item = &str> {
    let line_starts = text.match_indices('\n').map(|(offset, _)| &text[offset + 1..]);
    let all = [text.trim_start()].into_iter().chain(line_starts);
    all.filter(|rest| rest.starts_with('{')).take(MAX_ATTEMPTS)
}

/// The `facts` of the first object that starts a line and has them.
pub(crate) fn reported_facts(text: &str) -> Option<Map<String, Value>> {
    let read = |rest| Measurements::deserialize(&mut serde_json::Deserializer::from_str(rest)).ok();
    candidates(text).find_map(read).map(|it| it.facts)
}

/// Reads the first object that starts a line and has `verdicts`.
pub(super) fn read(text: &str) -> Statements {
    let mut complaint = None;
    for rest in candidates(text) {
        match Document::deserialize(&mut serde_json::Deserializer::from_str(rest)) {
            Ok(Document { verdicts: Some(entries) }) => {
                return entries.into_iter().map(statement).collect::<Result<_, _>>().map(Some);
            }
            Ok(_) => {}
            Err(error) => complaint = complaint.or(Some(error.into())),
        }
    }
    complaint.map_or(Ok(None), Err)
}

fn statement(Entry { id, verdict, reason }: Entry) -> Result<Statement, Unreadable> {
    let verdict = verdict_of(&verdict).ok_or(Unreadable::Verdict(verdict))?;
    Ok(Statement::new(id, verdict, &reason.unwrap_or_default()))
}
