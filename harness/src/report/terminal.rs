//! The summary for a terminal: one example of each kind of mistake on each requirement.

use std::fmt::{self, Formatter};

use super::{Report, Summary};
use crate::{CaseResult, Outcome};

const SHOWN_LINES: usize = 3;
const SHOWN_CHARACTERS: usize = 200;

impl fmt::Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut never_answered = Vec::new();
        let by_requirement = self.results.chunk_by(|a, b| a.truth.id == b.truth.id);
        for results in by_requirement.clone() {
            let mut outcomes: Vec<Outcome> = results.iter().map(|result| result.outcome).collect();
            outcomes.sort();
            outcomes.dedup();
            outcomes.retain(|outcome| *outcome != Outcome::Right);
            if outcomes == [Outcome::Unanswered]
                && results.iter().all(|result| result.answer.is_none())
            {
                never_answered.push(results[0].truth.id.as_str());
                continue;
            }
            for outcome in outcomes {
                let alike: Vec<&CaseResult> =
                    results.iter().filter(|result| result.outcome == outcome).collect();
                writeln!(
                    out,
                    "{}: {} in {} of {}",
                    alike[0].truth.id,
                    outcome.label(),
                    alike.len(),
                    counted(results.len(), "case")
                )?;
                write_example(out, alike[0])?;
            }
        }
        if !never_answered.is_empty() {
            writeln!(out, "Unanswered in every case: {}", never_answered.join(" "))?;
            writeln!(out, "Use --only to score just the requirements that the checker covers.\n")?;
        }
        write_totals(out, self, by_requirement.count())
    }
}

fn write_example(out: &mut Formatter<'_>, result: &CaseResult) -> fmt::Result {
    writeln!(out, "  case       {} ({})", plain(&result.case), result.position)?;
    writeln!(out, "  truth      {}: {}", result.truth.verdict.as_str(), result.truth.reason)?;
    let said = result.answer.map(|verdict| verdict.as_str().to_owned());
    let said: Vec<String> =
        said.into_iter().chain(Some(plain(&result.detail)).filter(|it| !it.is_empty())).collect();
    writeln!(out, "  checker    {}", said.join(": "))?;
    let stdout = if result.answer.is_none() { result.stdout.as_str() } else { "" };
    for (name, text) in [("stdout", stdout), ("stderr", &result.stderr)] {
        let lines: Vec<&str> = text.lines().collect();
        for line in &lines[lines.len().saturating_sub(SHOWN_LINES)..] {
            writeln!(out, "  {name}     {}", plain(line))?;
        }
    }
    writeln!(out, "  reproduce  {}\n", result.reproduce)
}

fn write_totals(out: &mut Formatter<'_>, report: &Report, requirements: usize) -> fmt::Result {
    let Summary { cases, right, missed, false_alarms, unanswered, hung, crashed, rubbish, void } =
        report.summary;
    write!(
        out,
        "CDD {}, {}, {}: ",
        report.cdd,
        counted(requirements, "requirement"),
        counted(cases, "case")
    )?;
    write!(
        out,
        "{right} right, {missed} missed, {}, {unanswered} unanswered",
        counted(false_alarms, "false alarm")
    )?;
    let causes = [(hung, Outcome::Hung), (crashed, Outcome::Crashed), (rubbish, Outcome::Rubbish)];
    let causes: Vec<String> = causes
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, cause)| format!("{count} {}", cause.label()))
        .collect();
    if !causes.is_empty() {
        write!(out, " ({})", causes.join(", "))?;
    }
    writeln!(out, ", {void} void")?;
    writeln!(
        out,
        "{}",
        if report.is_clean() {
            "The checker was right everywhere."
        } else {
            "The checker needs work."
        }
    )
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A checker's text, made safe for a terminal and short.
fn plain(text: &str) -> String {
    text.chars().take(SHOWN_CHARACTERS).map(|it| if it.is_control() { ' ' } else { it }).collect()
}
