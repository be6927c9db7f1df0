//! Answers in JUnit XML, with requirement ids in the names of the tests.

use etalon_cdd::Verdict;
use roxmltree::Node;

use super::statement::{Statement, Statements};
use super::xml;

const MARKS: [(&str, Verdict); 3] =
    [("failure", Verdict::Fail), ("error", Verdict::Unknown), ("skipped", Verdict::NotApplicable)];

pub(super) fn read(text: &str) -> Statements {
    xml::read(text, "JUnit", ["testsuites", "testsuite"], statement)
}

fn statement(test: Node<'_, '_>) -> Option<Statement> {
    if !test.has_tag_name("testcase") {
        return None;
    }
    let name = ["classname", "name"].map(|name| test.attribute(name).unwrap_or_default()).join(" ");
    // GoogleTest says so of a test that is disabled or filtered out.
    if test.attribute("status") == Some("notrun") {
        return Some(Statement::new(name, Verdict::Unknown, "its test did not run"));
    }
    let marked = |(tag, verdict)| Some((verdict, test.children().find(|it| it.has_tag_name(tag))?));
    let Some((verdict, mark)) = MARKS.into_iter().find_map(marked) else {
        return Some(Statement::new(name, Verdict::Pass, ""));
    };
    let trace = xml::text_in(mark);
    let statement = Statement::new(name, verdict, mark.attribute("message").unwrap_or(&trace));
    Some(if verdict == Verdict::NotApplicable {
        statement
    } else {
        statement.unless_thrown(&trace)
    })
}
