//! Answers as `am instrument -w` prints them: raw with `-r`, and otherwise as JUnit's text.
//!
//! It exits with 0 whatever happens, so where no test has an id the whole run is the answer.

use std::collections::HashMap;

use etalon_cdd::Verdict;

use super::id;
use super::statement::{Statement, Statements};

const PREFIX: &str = "INSTRUMENTATION_";
/// What follows the prefix where the run broke off.
const BREAKDOWNS: [&str; 4] = ["RESULT: shortMsg=", "STATUS: Error=", "FAILED: ", "ABORTED: "];

#[expect(clippy::unnecessary_wraps, reason = "every format has this signature")]
pub(super) fn read(text: &str) -> Statements {
    let breakdown = text.lines().find_map(|line| {
        BREAKDOWNS.iter().find_map(|start| line.split_once(PREFIX)?.1.strip_prefix(start))
    });
    let (mut tests, lists_passes) = match raw(text) {
        tests if tests.is_empty() => (plain_failures(text), false),
        tests => (tests, true),
    };
    let count = text.lines().find_map(tests_run);
    if !lists_passes && count.is_none() && breakdown.is_none() {
        return Ok(None);
    }
    if !tests.iter().any(|test| test.subject.as_deref().is_some_and(id::holds_any)) {
        tests.iter_mut().for_each(|test| test.subject = None);
    }
    let of_run =
        |verdict, reason| Statement { subject: None, ..Statement::new("", verdict, reason) };
    tests.extend(match (breakdown, count) {
        (Some(why), _) => {
            Some(Statement::crash(None, format!("the instrumentation broke off: {why}")))
        }
        _ if lists_passes => None,
        (_, Some(Count { tests: 0, .. })) => Some(of_run(Verdict::Unknown, "it ran no test")),
        (_, Some(Count { failed: true, .. })) if tests.is_empty() => {
            Some(of_run(Verdict::Fail, ""))
        }
        _ => Some(of_run(Verdict::Pass, "no test of this requirement failed")),
    });
    Ok(Some(tests))
}

/// Each report is lines of `KEY=VALUE` and then a code. A value may have many lines.
fn raw(text: &str) -> Vec<Statement> {
    let (mut tests, mut fields, mut running) = (Vec::new(), HashMap::new(), None);
    for record in text.split(PREFIX).skip(1) {
        if let Some(field) = record.strip_prefix("STATUS: ") {
            fields.extend(field.split_once('='));
        }
        let Some(code) = record.strip_prefix("STATUS_CODE: ") else { continue };
        let [class, test, stack] =
            ["class", "test", "stack"].map(|key| fields.get(key).map_or("", |it| *it));
        fields.clear();
        let name = format!("{} {}", first_line(class), first_line(test));
        let verdict = match first_line(code) {
            _ if test.is_empty() => continue,
            "1" => {
                tests.extend(running.replace(name).map(unfinished));
                continue;
            }
            "0" => Verdict::Pass,
            "-1" => Verdict::Unknown,
            "-2" => Verdict::Fail,
            "-3" | "-4" => Verdict::NotApplicable,
            // A test's own progress.
            _ => continue,
        };
        running = None;
        tests.push(Statement::new(name, verdict, first_line(stack)).unless_thrown(stack));
    }
    tests.extend(running.map(unfinished));
    tests
}

fn unfinished(name: String) -> Statement {
    Statement::crash(Some(name), "its test started and never ended".into())
}

/// A failure is `1) test(Class)`, `Error in test(Class):` or `Failure in test:`, and then its trace.
fn plain_failures(text: &str) -> Vec<Statement> {
    let lines: Vec<&str> = text.lines().collect();
    let failure = |lines: &[&str]| {
        let name = failed_test(lines[0])?;
        let trace = lines[1..].join("\n");
        Some(Statement::new(name, Verdict::Fail, first_line(&trace)).unless_thrown(&trace))
    };
    lines.chunk_by(|_, next| failed_test(next).is_none()).filter_map(failure).collect()
}

fn failed_test(line: &str) -> Option<&str> {
    let numbered = line.split_once(") ").filter(|(number, name)| {
        number.parse::<u32>().is_ok() && name.ends_with(')') && !name.contains(" (")
    });
    let announced = ["Error in ", "Failure in "].iter().find_map(|start| line.strip_prefix(start));
    let announced = announced.and_then(|it| it.strip_suffix(':'));
    numbered.map(|(_, name)| name).or(announced.filter(|it| it.ends_with(')') || !it.contains(' ')))
}

struct Count {
    tests: u32,
    failed: bool,
}

/// Reads `OK (3 tests)` or `Tests run: 3,  Failures: 1`. Maven's line has one space.
fn tests_run(line: &str) -> Option<Count> {
    let passed = line.strip_prefix("OK (").and_then(|it| it.split_once(" test"));
    let failed = line.strip_prefix("Tests run: ").and_then(|it| it.split_once(",  Failures: "));
    Some(Count { tests: passed.or(failed)?.0.parse().ok()?, failed: failed.is_some() })
}

fn first_line(text: &str) -> &str {
    text.trim_start().lines().next().unwrap_or_default().trim_end()
}
