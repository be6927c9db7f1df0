//! The summary for a terminal: one example of each kind of mistake on each requirement.

use std::fmt::{self, Formatter};

use super::{Report, Summary, counted};
use crate::{CaseResult, Outcome, WrongFact};

const SHOWN_LINES: usize = 3;
const SHOWN_CHARACTERS: usize = 200;

impl fmt::Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (mut never_answered, sentences) = (Vec::new(), self.sentences());
        for results in self.by_requirement() {
            let new = || results.iter().filter(|result| result.is_new_mistake());
            let silent = new().all(|result| result.outcome == Outcome::Unanswered);
            if silent
                && new().next().is_some()
                && results.iter().all(|result| result.answer.is_none())
            {
                never_answered.push(results[0].truth.id.as_str());
                continue;
            }
            for outcome in Outcome::ALL {
                let mut alike = new().filter(|result| result.outcome == outcome);
                if let Some(first) = alike.next() {
                    let share =
                        format!("{} of {}", 1 + alike.count(), counted(results.len(), "case"));
                    writeln!(out, "{}: {} in {share}", first.truth.id, outcome.label())?;
                    if let Some(asks) = sentences.get(&first.truth.id) {
                        writeln!(out, "  asks       {asks}")?;
                    }
                    write_example(out, first)?;
                }
            }
        }
        if !never_answered.is_empty() {
            writeln!(out, "Unanswered in every case: {}", never_answered.join(" "))?;
            writeln!(out, "Use --only to score just the requirements that the checker covers.\n")?;
        }
        for (count, WrongFact { fact, truth, reported }, first) in self.wrong_facts() {
            writeln!(out, "{}: misreported in {}", plain(fact), counted(count, "case"))?;
            writeln!(out, "  truth      {}", plain(&truth.to_string()))?;
            writeln!(out, "  checker    {}", plain(&reported.to_string()))?;
            writeln!(out, "  reproduce  {}\n", first.reproduce)?;
        }
        if let Some(first) = self.results.iter().find(|result| result.outcome == Outcome::Void) {
            let (count, case) = (counted(self.summary.void, "case"), plain(&first.case));
            writeln!(out, "Void, and not scored: {count}. In {case}, {}.", first.detail)?;
            writeln!(out, "--engine lockstep scores every case.\n")?;
        }
        self.caveat().map_or(Ok(()), |caveat| writeln!(out, "{caveat}\n"))?;
        writeln!(out, "{}: {}", self.scope(), self.summary)?;
        writeln!(out, "{}", self.conclusion())
    }
}

fn write_example(out: &mut Formatter<'_>, result: &CaseResult) -> fmt::Result {
    writeln!(out, "  case       {} ({})", plain(&result.case), result.position)?;
    writeln!(out, "  truth      {}: {}", result.truth.verdict.as_str(), result.truth.reason)?;
    writeln!(out, "  checker    {}", plain(&result.checker_said()))?;
    let stdout = if result.answer.is_none() { result.stdout.as_str() } else { "" };
    for (name, text) in [("stdout", stdout), ("stderr", &result.stderr)] {
        let lines: Vec<&str> = text.lines().collect();
        for line in &lines[lines.len().saturating_sub(SHOWN_LINES)..] {
            writeln!(out, "  {name}     {}", plain(line))?;
        }
    }
    writeln!(out, "  reproduce  {}\n", result.reproduce)
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self { right, missed, false_alarms, unanswered, hung, crashed, rubbish, void, .. } =
            *self;
        write!(
            out,
            "{right} right, {missed} missed, {}, {unanswered} unanswered",
            counted(false_alarms, "false alarm")
        )?;
        let causes =
            [(hung, Outcome::Hung), (crashed, Outcome::Crashed), (rubbish, Outcome::Rubbish)];
        let causes: Vec<String> = causes
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, cause)| format!("{count} {}", cause.label()))
            .collect();
        if !causes.is_empty() {
            write!(out, " ({})", causes.join(", "))?;
        }
        write!(out, ", {void} void")
    }
}

/// A checker's text, made safe for a terminal and short.
pub(super) fn plain(text: &str) -> String {
    text.chars().take(SHOWN_CHARACTERS).map(|it| if it.is_control() { ' ' } else { it }).collect()
}
