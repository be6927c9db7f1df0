//! The report as JUnit XML: a suite for each requirement and a test for each case.

use std::fmt::{self, Formatter};

use super::Report;
use super::markup::Text;
use crate::{CaseResult, Outcome};

pub(super) struct Junit<'a>(pub(super) &'a Report);

/// A wrong verdict is a failure, no verdict is an error, and a known mistake is skipped.
fn element(result: &CaseResult) -> Option<&'static str> {
    match result.outcome {
        Outcome::Right => None,
        _ if !result.is_new_mistake() => Some("skipped"),
        Outcome::Missed | Outcome::FalseAlarm => Some("failure"),
        _ => Some("error"),
    }
}

fn counts(results: &[CaseResult]) -> String {
    let [failures, errors, skipped] = ["failure", "error", "skipped"]
        .map(|name| results.iter().filter(|result| element(result) == Some(name)).count());
    format!(
        r#"tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}""#,
        results.len()
    )
}

impl fmt::Display for Junit<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            r#"<testsuites name="Etalon, CDD {}" {}>"#,
            self.0.cdd,
            counts(&self.0.results)
        )?;
        for results in self.0.by_requirement() {
            writeln!(
                out,
                r#"  <testsuite name="{}" {}>"#,
                Text(&results[0].truth.id),
                counts(results)
            )?;
            results.iter().try_for_each(|result| write_case(out, result))?;
            writeln!(out, "  </testsuite>")?;
        }
        writeln!(out, "</testsuites>")
    }
}

fn write_case(out: &mut Formatter<'_>, result: &CaseResult) -> fmt::Result {
    write!(
        out,
        r#"    <testcase classname="{}" name="{}""#,
        Text(&result.truth.id),
        Text(&result.case)
    )?;
    let Some(element) = element(result) else { return writeln!(out, "/>") };
    let truth = format!("{}: {}", result.truth.verdict.as_str(), result.truth.reason);
    let message = format!("{} ({}); the truth is {truth}", result.outcome.label(), result.position);
    let body = format!(
        "truth: {truth}\nchecker: {}\nreproduce: {}",
        result.checker_said(),
        result.reproduce
    );
    writeln!(out, ">\n      <{element} message=\"{}\">{}</{element}>", Text(message), Text(body))?;
    for (name, text) in [("system-out", &result.stdout), ("system-err", &result.stderr)] {
        if !text.is_empty() {
            writeln!(out, "      <{name}>{}</{name}>", Text(text))?;
        }
    }
    writeln!(out, "    </testcase>")
}
