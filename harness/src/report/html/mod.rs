//! The report as one HTML page. It has no script and loads nothing.

mod calibration;
mod device;
mod plots;

use std::fmt::{self, Formatter};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub(super) use self::calibration::CalibrationPage;
use super::markup::Text;
use super::{Report, counted, evidence};
use crate::{CaseResult, Outcome};

const STYLE: &str = include_str!("style.css");

const LEGEND: &str = r#"<p class="eyebrow legend">On the lines below, a circle is a device that complies and a square is one
that does not. Its colour is the outcome's, as in the table. Values are in order, not to scale.</p>"#;

/// A report, and the folder that its page is for.
pub(super) struct Page<'a>(pub(super) &'a Report, pub(super) &'a Path);

impl fmt::Display for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let report = self.0;
        write_header(out, &report.checker, &report.scope(), &report.conclusion())?;
        write_totals(out, report)?;
        report.caveat().map_or(Ok(()), |caveat| writeln!(out, "<p>{caveat}</p>"))?;
        writeln!(out, "</header>\n<main>")?;
        // Wrong verdicts come first, then missing ones, then known mistakes.
        let mut groups: Vec<&[CaseResult]> = report.by_requirement().collect();
        let urgency = |result: &CaseResult| {
            (
                result.is_new_mistake(),
                result.is_mistake() && result.answer.is_some(),
                result.is_mistake(),
            )
        };
        groups.sort_by_key(|results| std::cmp::Reverse(results.iter().map(urgency).max()));
        write_matrix(out, &groups)?;
        write_wrong_facts(out, report)?;
        writeln!(out, "{LEGEND}")?;
        let sentences = report.sentences();
        for results in groups {
            write_requirement(out, results, sentences.get(&results[0].truth.id), self.1)?;
        }
        writeln!(out, "</main>\n</body>\n</html>")
    }
}

/// Leaves the `header` element open.
fn write_header(
    out: &mut Formatter<'_>,
    checker: &[String],
    scope: &str,
    conclusion: &str,
) -> fmt::Result {
    let checker = Text(checker.join(" "));
    writeln!(
        out,
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Etalon: {checker}</title>
<style>{STYLE}</style>
</head>
<body>
<header>
<p class="eyebrow">Etalon · {}</p>
<h1>{}</h1>
<pre class="checker">{checker}</pre>"#,
        Text(scope),
        Text(conclusion)
    )
}

fn write_wrong_facts(out: &mut Formatter<'_>, report: &Report) -> fmt::Result {
    if report.summary.with_wrong_facts > 0 {
        writeln!(out, "<h2>Misreported facts</h2>")?;
    }
    for (count, wrong, first) in report.wrong_facts() {
        writeln!(
            out,
            r#"<p>{} <small>(the first of {})</small></p><pre class="command">{}</pre>"#,
            Text(wrong.to_string()),
            counted(count, "case"),
            Text(&first.reproduce)
        )?;
    }
    Ok(())
}

fn write_totals(out: &mut Formatter<'_>, Report { summary, .. }: &Report) -> fmt::Result {
    let totals = [
        (summary.right, "right", "right"),
        (summary.missed, "missed", "missed violations"),
        (summary.false_alarms, "false_alarm", "false alarms"),
        (summary.unanswered, "unanswered", "unanswered"),
        (summary.void, "void", "void"),
    ];
    writeln!(out, r#"<ul class="totals">"#)?;
    for (count, class, label) in totals {
        writeln!(
            out,
            r#"<li class="{}"><b>{count}</b> {label}</li>"#,
            if count > 0 { class } else { "none" }
        )?;
    }
    writeln!(out, "</ul>")
}

fn write_matrix(out: &mut Formatter<'_>, groups: &[&[CaseResult]]) -> fmt::Result {
    write!(
        out,
        r#"<h2>Requirements by outcome</h2><div class="scroll"><table id="matrix"><thead><tr><th>Requirement</th><th>Level</th>"#
    )?;
    Outcome::ALL
        .iter()
        .try_for_each(|outcome| write!(out, "<th>{}</th>", outcome.as_str().replace('_', " ")))?;
    writeln!(out, "</tr></thead><tbody>")?;
    for results in groups {
        let (first, truth) = (results[0].index, &results[0].truth);
        write!(
            out,
            r##"<tr><th><a href="#rule-{first}">{}</a></th><td class="level">{}</td>"##,
            Text(&truth.id),
            truth.level.as_str()
        )?;
        for outcome in Outcome::ALL {
            let mut alike = results.iter().filter(|result| result.outcome == outcome);
            match alike.next() {
                None => write!(out, "<td></td>"),
                Some(example) if example.is_mistake() => {
                    write!(
                        out,
                        r##"<td class="{}"><a href="#case-{}">{}</a></td>"##,
                        outcome.as_str(),
                        example.index,
                        1 + alike.count()
                    )
                }
                Some(_) => {
                    write!(out, r#"<td class="{}">{}</td>"#, outcome.as_str(), 1 + alike.count())
                }
            }?;
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}

fn write_requirement(
    out: &mut Formatter<'_>,
    results: &[CaseResult],
    asks: Option<&String>,
    folder: &Path,
) -> fmt::Result {
    let mistakes = results.iter().filter(|result| result.is_mistake()).count();
    let cases = counted(results.len(), "case");
    let void = results.iter().filter(|result| result.outcome == Outcome::Void).count();
    let cases = if void > 0 { format!("{cases}, {void} void") } else { cases };
    let tally = if mistakes == 0 {
        format!("no mistake in {cases}")
    } else {
        format!("wrong in {mistakes} of {cases}")
    };
    writeln!(
        out,
        r#"<section id="rule-{}"><h2>{} <small>{tally}</small></h2>"#,
        results[0].index,
        Text(&results[0].truth.id)
    )?;
    asks.iter().try_for_each(|asks| writeln!(out, r#"<p class="asks">{}</p>"#, Text(asks)))?;
    plots::write_number_lines(out, results)?;
    let mut shown = Vec::new();
    for result in results
        .iter()
        .filter(|result| result.is_mistake() || (mistakes == 0 && result.device.is_some()))
    {
        write_case(out, result, result.is_mistake() && !shown.contains(&result.outcome), folder)?;
        shown.push(result.outcome);
    }
    writeln!(out, "</section>")
}

fn write_case(
    out: &mut Formatter<'_>,
    result: &CaseResult,
    open: bool,
    folder: &Path,
) -> fmt::Result {
    writeln!(
        out,
        r#"<details id="case-{}" class="case"{}><summary><span class="badge {}">{}{}</span> {} <code>{}</code></summary><div class="body"><dl>"#,
        result.index,
        if open { " open" } else { "" },
        result.outcome.as_str(),
        result.outcome.label(),
        if result.known { ", known" } else { "" },
        Text(&result.position),
        Text(&result.case),
    )?;
    writeln!(
        out,
        "<dt>Truth</dt><dd><b>{}</b>: {}</dd>",
        result.truth.verdict.as_str(),
        Text(&result.truth.reason)
    )?;
    writeln!(out, "<dt>Checker</dt><dd>{}</dd>", Text(result.checker_said()))?;
    if !result.also_fails.is_empty() {
        writeln!(out, "<dt>Also fails</dt><dd>{}</dd>", Text(result.also_fails.join(", ")))?;
    }
    if result.preempted {
        writeln!(out, "<dt>Repeats</dt><dd>not exactly: the checker spun and was pre-empted</dd>")?;
    }
    write_links(out, result, folder)?;
    for (name, class, text) in [
        ("Output", "output", &result.stdout),
        ("Errors", "output", &result.stderr),
        ("Reproduce", "command", &result.reproduce),
    ] {
        if !text.is_empty() {
            writeln!(
                out,
                r#"<dt>{name}</dt><dd><pre class="{class}">{}</pre></dd>"#,
                Text(text.trim_end())
            )?;
        }
    }
    writeln!(out, "</dl>")?;
    if let Some(sketch) = result.device.as_ref().filter(|it| !it.is_blank()) {
        write!(out, r#"<div class="figures">"#)?;
        device::write(out, sketch)?;
        plots::write_timing(out, sketch, result.measure.as_ref())?;
        write!(out, "</div>")?;
    }
    writeln!(out, "</div></details>")
}

/// Links to a wrong case's whole output and its artifacts, whose names the checker chose.
fn write_links(out: &mut Formatter<'_>, result: &CaseResult, folder: &Path) -> fmt::Result {
    let link = |file: &std::path::PathBuf| {
        let path = evidence::folder_of(result.index, &result.case).join(file);
        let encode = |&byte: &u8| match byte {
            b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
                char::from(byte).into()
            }
            _ => format!("%{byte:02X}"),
        };
        let address: String = path.as_os_str().as_bytes().iter().map(encode).collect();
        format!(r#"<a href="{address}">{}</a>"#, Text(file.to_string_lossy()))
    };
    let links: Vec<String> = result.evidence(folder).iter().map(link).collect();
    if links.is_empty() {
        Ok(())
    } else {
        writeln!(out, r#"<dt>Files</dt><dd class="files">{}</dd>"#, links.join(", "))
    }
}
