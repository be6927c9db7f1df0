//! Scenario files, which script the rig.

use std::path::Path;

use etalon_profile::pieces::{Piece, Pieces};
use etalon_profile::units::nanos_from_ms;
use etalon_profile::{Setting, text};
use etalon_vmm::Scenario;
use serde::Deserialize;
use toml::Spanned;

use crate::trace::{self, Cue, TraceError};

const FORMAT: u32 = 1;
/// A year.
const LATEST_MS: f64 = 3.2e10;
const MAX_COMMAND_BYTES: usize = 4096;

/// What is wrong with a scenario, and where.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {message}")]
pub struct ScenarioError {
    place: String,
    message: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    format: Option<Spanned<u32>>,
    #[serde(default)]
    step: Vec<Step>,
    #[serde(default)]
    trace: Vec<Trace>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    at_ms: Spanned<f64>,
    rig: Option<Spanned<String>>,
    set: Option<Spanned<Vec<String>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Trace {
    file: Spanned<String>,
    #[serde(default)]
    at_ms: f64,
    #[serde(default)]
    ignore: Vec<String>,
}

fn error_at(path: &Path, line: usize, message: impl ToString) -> ScenarioError {
    ScenarioError { place: place(path, line), message: message.to_string() }
}

fn place(path: &Path, line: usize) -> String {
    format!("{}:{line}", path.display())
}

/// A piece of a scenario's file.
struct Source<'a> {
    path: &'a Path,
    piece: Piece,
}

impl Source<'_> {
    fn place<T>(&self, of: &Spanned<T>) -> String {
        place(self.path, self.piece.line_at(of.span().start))
    }

    fn error<T>(&self, at: &Spanned<T>, message: impl Into<String>) -> ScenarioError {
        ScenarioError { place: self.place(at), message: message.into() }
    }

    fn check_time<T>(&self, at: &Spanned<T>, ms: f64) -> Result<f64, ScenarioError> {
        let checked = Some(ms).filter(|ms| (0.0..=LATEST_MS).contains(ms));
        checked.ok_or_else(|| self.error(at, format!("at_ms: {ms} is not from 0 to {LATEST_MS}")))
    }

    fn add_step(
        &self,
        Step { at_ms, rig, set }: &Step,
        to: &mut Scenario,
    ) -> Result<(), ScenarioError> {
        let time = nanos_from_ms(self.check_time(at_ms, *at_ms.get_ref())?);
        if let Some(set) = set {
            let refuse = |why: String| self.error(set, format!("set: {why}"));
            let settings = set.get_ref().iter().map(|text| text.parse::<Setting>());
            let settings = settings.collect::<Result<_, _>>().map_err(|it| refuse(it.cause()))?;
            to.add_change(time, settings, self.place(set)).map_err(refuse)?;
        }
        let rig = match (rig, set) {
            (Some(rig), _) => rig,
            (None, Some(_)) => return Ok(()),
            (None, None) => return Err(self.error(at_ms, "a step needs `rig` or `set`")),
        };
        let refuse = |why: &str| self.error(rig, format!("rig: {why}"));
        if rig.get_ref().len() > MAX_COMMAND_BYTES {
            return Err(refuse(&format!("the command is over {MAX_COMMAND_BYTES} bytes")));
        }
        match shlex::split(&rig.get_ref().replace('\u{a0}', " ")).as_deref() {
            None => Err(refuse("a quote is not closed")),
            Some([]) => Err(refuse("the command is empty")),
            Some(words) => to.add_command(time, words, self.place(rig)).map_err(|why| refuse(&why)),
        }
    }

    fn add_trace(&self, trace: &Trace, to: &mut Scenario) -> Result<(), ScenarioError> {
        let at_ms = self.check_time(&trace.file, trace.at_ms)?;
        let path = self.path.parent().unwrap_or(Path::new("")).join(trace.file.get_ref());
        let text = text::read(&path)
            .map_err(|error| self.error(&trace.file, format!("{}: {error}", path.display())))?;
        let refuse = |TraceError { line, flaw }| error_at(&path, line, flaw);
        for cues in trace::parse(&text, &trace.ignore).map_err(refuse)? {
            for Cue { line, after_ms, words } in cues.map_err(refuse)? {
                if after_ms > LATEST_MS {
                    return Err(error_at(&path, line, "this is over a year after the first row"));
                }
                to.add_command(nanos_from_ms(at_ms + after_ms), &words, place(&path, line))
                    .map_err(|why| error_at(&path, line, why))?;
            }
        }
        Ok(())
    }
}

/// Reads a scenario, and the files that it names.
pub fn load(path: &Path) -> Result<Scenario, ScenarioError> {
    let text = text::read(path).map_err(|error| ScenarioError {
        place: path.display().to_string(),
        message: error.to_string(),
    })?;
    let hint = match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("csv") => {
            "; a scenario is TOML, and names a CSV file under [[trace]]"
        }
        _ if !text.contains("format") => "; a scenario starts with `format = 1`",
        _ if text.contains('\u{a0}') => "; the file has no-break spaces, which TOML does not take",
        _ => "",
    };
    let documents = || {
        Pieces::of(&text).map(|piece| {
            let piece = piece.map_err(|why| error_at(path, why.line, format!("{why}{hint}")))?;
            let document: Document = toml::from_str(piece.text()).map_err(|error| {
                let line = piece.line_at(error.span().map_or(0, |span| span.start));
                error_at(path, line, format!("{}{hint}", error.message()))
            })?;
            Ok((Source { path, piece }, document))
        })
    };
    let (mut scenario, mut has_format, mut has_traces) = (Scenario::default(), false, false);
    for document in documents() {
        let (source, Document { format, step, trace }) = document?;
        if let Some(other) = format.as_ref().filter(|it| *it.get_ref() != FORMAT) {
            let message =
                format!("format: this release reads format {FORMAT}, not {}", other.get_ref());
            return Err(source.error(other, message));
        }
        has_format |= format.is_some();
        has_traces |= !trace.is_empty();
        step.iter().try_for_each(|step| source.add_step(step, &mut scenario))?;
    }
    if !has_format {
        return Err(error_at(path, 1, format!("missing field `format`{hint}")));
    }
    // At one time, steps come before the rows of traces.
    for document in documents().take_while(|_| has_traces) {
        let (source, Document { trace, .. }) = document?;
        trace.iter().try_for_each(|trace| source.add_trace(trace, &mut scenario))?;
    }
    Ok(scenario)
}
