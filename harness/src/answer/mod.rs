//! Makes out what a checker said about a requirement.

mod exception;
mod id;
mod instrumentation;
mod json;
mod junit;
mod lines;
mod statement;
#[cfg(test)]
mod tests;
mod tradefed;
mod xml;

use etalon_cdd::Verdict;

use self::exception::Thrown;
use self::id::Id;
pub(crate) use self::json::reported_facts;
use self::statement::{Statement, Statements, Unreadable};

/// The first format that speaks of the requirement is the answer.
const FORMATS: [fn(&str) -> Statements; 5] =
    [json::read, junit::read, lines::read, tradefed::read, instrumentation::read];

/// What a checker's output amounts to.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// A verdict on the requirement, with the checker's reason.
    Given(Verdict, String),
    /// The requirement's test crashed, in this way.
    Crashed(String),
    /// Verdicts, but none on this requirement.
    Omitted,
    /// No verdict at all, so the exit status speaks.
    Nothing,
    /// Output that was meant as an answer, or is not text, and cannot be read.
    Rubbish(String),
}

/// `all_ids` are the edition's, so that a longer one is not taken for `id`.
pub(crate) fn read<'a>(
    stdout: &[u8],
    id: &str,
    all_ids: impl IntoIterator<Item = &'a str>,
) -> Answer {
    let (text, is_text) = as_text(stdout);
    let (id, mut has_verdicts) = (Id::among(id, all_ids), false);
    let mut complaint = (!is_text).then_some(Unreadable::NotText);
    for read in FORMATS {
        match read(&text) {
            Ok(Some(statements)) => match about(&id, statements) {
                Some(answer) => return answer,
                None => has_verdicts = true,
            },
            Ok(None) => {}
            Err(why) => complaint = complaint.or(Some(why)),
        }
    }
    match complaint {
        _ if has_verdicts => Answer::Omitted,
        Some(why) => Answer::Rubbish(why.to_string()),
        None => Answer::Nothing,
    }
}

/// The uncaught exception that a checker died of, unless that is a failed assertion.
pub(crate) fn fatal_exception(stdout: &[u8], stderr: &[u8]) -> Option<String> {
    let texts = [stderr, stdout].map(|bytes| as_text(bytes).0);
    match texts.iter().find_map(|text| exception::uncaught(text))? {
        Thrown::Other(what) => Some(what.to_owned()),
        Thrown::Assumption => Some("a failed assumption".into()),
        Thrown::Assertion => None,
    }
}

/// The output without its colours, and whether it is text at all.
pub(crate) fn as_text(bytes: &[u8]) -> (String, bool) {
    let decoded = etalon_profile::text::decode(bytes);
    let is_text = decoded
        .as_ref()
        .is_ok_and(|text| !text.chars().any(|it| it.is_control() && !"\n\t\x1b\x0c".contains(it)));
    let text = decoded.unwrap_or_else(|_| String::from_utf8_lossy(bytes).into_owned());
    let mut parts = text.split("\x1b[");
    let plain = parts.next().into_iter().chain(parts.map(|part| {
        let command = part.trim_start_matches(|it: char| it.is_ascii_digit() || ";:?".contains(it));
        command.strip_prefix(|it: char| it.is_ascii_alphabetic()).unwrap_or(command)
    }));
    (plain.collect(), is_text)
}

/// A requirement may be checked in parts, so the gravest statement on it counts. What is said of
/// the whole run counts where there is none.
fn about(id: &Id, statements: Vec<Statement>) -> Option<Answer> {
    use Verdict::{Disputed, Fail, NotApplicable, Pass, Unknown};
    let order = [Some(NotApplicable), Some(Pass), Some(Disputed), Some(Unknown), None, Some(Fail)];
    let Statement { verdict, reason, .. } = statements
        .into_iter()
        .filter(|statement| statement.subject.as_ref().is_none_or(|it| id.is_in(it)))
        .max_by_key(|it| {
            (it.subject.is_some(), order.iter().position(|other| *other == it.verdict))
        })?;
    Some(match verdict {
        Some(verdict) => Answer::Given(verdict, reason),
        None => Answer::Crashed(reason),
    })
}
