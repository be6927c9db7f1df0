//! Answers in JUnit XML, with requirement ids in the names of the tests.

use etalon_cdd::Verdict;
use roxmltree::{Document, Node};

use super::Statement;

pub(super) fn read(text: &str) -> Result<Option<Vec<Statement>>, String> {
    let Some(start) = text.find("<testsuite") else { return Ok(None) };
    let end = text.rfind('>').filter(|end| *end > start).map_or(text.len(), |end| end + 1);
    etalon_profile::xml::check_size(&text[start..end])
        .map_err(|why| format!("its JUnit XML cannot be read: {why}"))?;
    let document = Document::parse(&text[start..end])
        .map_err(|error| format!("its JUnit XML is malformed: {error}"))?;
    Ok(Some(
        document
            .descendants()
            .filter(|node| node.has_tag_name("testcase"))
            .map(statement)
            .collect(),
    ))
}

fn statement(test: Node<'_, '_>) -> Statement {
    let marks = [
        ("failure", Verdict::Fail),
        ("error", Verdict::Unknown),
        ("skipped", Verdict::NotApplicable),
    ];
    let mark = marks.into_iter().find_map(|(tag, verdict)| {
        Some((verdict, test.children().find(|it| it.has_tag_name(tag))?))
    });
    let reason = mark.and_then(|(_, element)| element.attribute("message").or(element.text()));
    Statement {
        subject: ["classname", "name"]
            .map(|name| test.attribute(name).unwrap_or_default())
            .join(" "),
        verdict: mark.map_or(Verdict::Pass, |(verdict, _)| verdict),
        reason: reason.unwrap_or_default().trim().to_owned(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn xml_that_would_be_slow_to_parse_is_refused() {
        let attributes: String = (0..65_000).map(|number| format!(" a{number}=''")).collect();
        let refusal = super::read(&format!("<testsuite{attributes}/>")).unwrap_err();
        assert!(refusal.contains("200 attributes"), "{refusal}");
    }
}
