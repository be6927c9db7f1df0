//! Answers in the `test_result.xml` of Tradefed, which runs CTS.

use etalon_cdd::Verdict;
use roxmltree::Node;

use super::statement::{Statement, Statements};
use super::xml;

pub(super) fn read(text: &str) -> Statements {
    // Another program's `<Result>` is no answer, however it is formed.
    if !text.contains("<TestCase") && !text.contains("<Module") {
        return Ok(None);
    }
    xml::read(text, "Tradefed", ["Result", "TestResult"], statement)
}

fn statement(test: Node<'_, '_>) -> Option<Statement> {
    let class = test.parent_element().filter(|_| test.has_tag_name("Test"))?;
    let name = [class, test].map(|it| it.attribute("name").unwrap_or_default()).join(" ");
    let failure =
        test.children().find(|it| it.has_tag_name("Failure") || it.has_tag_name("FailedScene"));
    let message = failure.and_then(|it| it.attribute("message")).unwrap_or_default();
    let trace = failure.map(xml::text_in).filter(|it| !it.trim().is_empty());
    let result = test.attribute("result").unwrap_or("no result");
    Some(match result.to_ascii_lowercase().as_str() {
        "pass" if test.attribute("skipped") != Some("true") => {
            Statement::new(name, Verdict::Pass, "")
        }
        "pass" | "ignored" | "assumption_failure" | "skipped" => {
            Statement::new(name, Verdict::NotApplicable, message)
        }
        "fail" => Statement::new(name, Verdict::Fail, message)
            .unless_thrown(trace.as_deref().unwrap_or(message)),
        _ => Statement::new(name, Verdict::Unknown, result),
    })
}
