//! Makes out what a checker said about a requirement.

mod json;
mod junit;
mod lines;

use etalon_cdd::Verdict;

/// One thing that a checker said.
#[derive(Debug, PartialEq, Eq)]
struct Statement {
    /// An id, or for JUnit a name that may hold one.
    subject: String,
    verdict: Verdict,
    reason: String,
}

/// What a checker's output amounts to.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// A verdict on the requirement, with the checker's reason.
    Given(Verdict, String),
    /// Verdicts, but none on this requirement.
    Omitted,
    /// No verdict at all, so the exit status speaks.
    Nothing,
    /// Output that was meant as an answer, or is not text, and cannot be read.
    Rubbish(String),
}

pub(crate) fn read(stdout: &[u8], id: &str) -> Answer {
    let decoded = etalon_profile::text::decode(stdout);
    let is_text = decoded
        .as_ref()
        .is_ok_and(|text| !text.chars().any(|it| it.is_control() && !"\n\t\x1b\x0c".contains(it)));
    let text = decoded.unwrap_or_else(|_| String::from_utf8_lossy(stdout).into_owned());
    let mut complaint = (!is_text).then(|| "its output is not text".to_owned());
    for statements in [json::read, junit::read, lines::read].map(|read| read(&text)) {
        match statements {
            Ok(Some(statements)) => return about(id, statements),
            Ok(None) => {}
            Err(why) => complaint = complaint.or(Some(why)),
        }
    }
    complaint.map_or(Answer::Nothing, Answer::Rubbish)
}

/// A requirement may be checked in parts, so the gravest statement on it counts.
fn about(id: &str, statements: Vec<Statement>) -> Answer {
    let gravity = |statement: &Statement| {
        [Verdict::NotApplicable, Verdict::Pass, Verdict::Disputed, Verdict::Unknown, Verdict::Fail]
            .iter()
            .position(|verdict| *verdict == statement.verdict)
    };
    let gravest = statements
        .into_iter()
        .filter(|statement| names(&statement.subject, id))
        .max_by_key(gravity);
    gravest.map_or(Answer::Omitted, |statement| Answer::Given(statement.verdict, statement.reason))
}

/// Whether `text` holds the id whole: `7.1.6/C-0-3` is not in `7.1.6/C-0-3#2` or `17.1.6/C-0-3`.
fn names(text: &str, id: &str) -> bool {
    let (text, id) = (text.to_ascii_uppercase(), id.to_ascii_uppercase());
    text.match_indices(&id).any(|(start, _)| {
        let before = text[..start].strip_suffix('.').unwrap_or(&text[..start]);
        let after = &text[start + id.len()..];
        let runs_on = after.starts_with(|it: char| it.is_ascii_alphanumeric() || "#+".contains(it))
            || after
                .strip_prefix('-')
                .is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit()));
        !before.ends_with(|it: char| it.is_ascii_digit()) && !runs_on
    })
}

fn verdict_of(word: &str) -> Option<Verdict> {
    let word = word.trim().to_ascii_lowercase().replace(['-', ' '], "_");
    match word.as_str() {
        "n/a" | "na" | "skip" | "skipped" => Some(Verdict::NotApplicable),
        "passed" => Some(Verdict::Pass),
        "failed" => Some(Verdict::Fail),
        _ => Verdict::ALL.into_iter().find(|verdict| verdict.as_str() == word),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ID: &str = "7.1.6/C-0-3";

    fn verdict(stdout: &str) -> Verdict {
        match read(stdout.as_bytes(), ID) {
            Answer::Given(verdict, _) => verdict,
            other => panic!("{stdout}: {other:?}"),
        }
    }

    #[test]
    fn lines_are_read_among_other_output() {
        let answer = read(b"measuring\r\nPASS 7.1.6/C-0-1\r\nFAIL 7.1.6/C-0-3 too wide\r\n", ID);
        assert_eq!(answer, Answer::Given(Verdict::Fail, "too wide".into()));
    }

    #[test]
    fn lines_may_be_typed_loosely() {
        assert_eq!(verdict("\u{feff}  pass:\t[7.1.6/c-0-3]"), Verdict::Pass);
        assert_eq!(verdict("\x1b[31mFAIL\x1b[0m 7.1.6/C-0-3: why"), Verdict::Fail);
        assert_eq!(verdict("FAILED 7.1.6/C-0-3"), Verdict::Fail);
        assert_eq!(verdict("7.1.6/C-0-3: FAIL too wide"), Verdict::Fail);
        assert_eq!(verdict("N/A 7.1.6/C-0-3"), Verdict::NotApplicable);
    }

    #[test]
    fn one_failing_part_fails_the_requirement() {
        assert_eq!(verdict("PASS 7.1.6/C-0-3\nFAIL 7.1.6/C-0-3\nPASS 7.1.6/C-0-3"), Verdict::Fail);
    }

    #[test]
    fn json_is_read_after_log_lines() {
        let json = r#"{"verdicts": [{"id": "7.1.6/C-0-3", "verdict": "not_applicable"}]}"#;
        assert_eq!(verdict(&format!("starting\n{json}\ndone")), Verdict::NotApplicable);
    }

    #[test]
    fn junit_names_hold_the_id() {
        let suite = |body: &str| {
            format!("<testsuite><testcase name='aspect [{ID}]'>{body}</testcase></testsuite>")
        };
        assert_eq!(verdict(&suite("")), Verdict::Pass);
        assert_eq!(verdict(&suite("<failure message='wide'/>")), Verdict::Fail);
        assert_eq!(verdict(&suite("<skipped/>")), Verdict::NotApplicable);
        assert_eq!(verdict(&suite("<error/>")), Verdict::Unknown);
    }

    #[test]
    fn a_longer_id_is_another_requirement() {
        for other in
            ["7.1.6/C-0-3#2", "7.1.6/C-0-30", "7.1.6/C-0-3+should", "17.1.6/C-0-3", "2.7.1.6/C-0-3"]
        {
            assert_eq!(read(format!("FAIL {other}").as_bytes(), ID), Answer::Omitted, "{other}");
        }
    }

    #[test]
    fn plain_talk_is_no_answer() {
        assert_eq!(read(b"pass the salt\nall good\n", ID), Answer::Nothing);
        assert_eq!(read(b"{\"width\": 3}", ID), Answer::Nothing);
        assert_eq!(read(b"", ID), Answer::Nothing);
    }

    #[test]
    fn a_broken_answer_is_rubbish() {
        let maybe = br#"{"verdicts": [{"id": "7.1.6/C-0-3", "verdict": "maybe"}]}"#;
        for stdout in
            [&b"{\"verdicts\": ["[..], b"{{{", b"<testsuite><testcase", b"\x80\x01\x02\xff", maybe]
        {
            assert!(matches!(read(stdout, ID), Answer::Rubbish(_)), "{stdout:?}");
        }
    }
}
