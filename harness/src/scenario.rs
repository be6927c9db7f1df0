//! Scenario files, which script the rig.

use std::path::Path;

use etalon_profile::units::nanos_from_ms;
use etalon_profile::{Setting, text};
use etalon_vmm::Scenario;
use serde::Deserialize;
use toml::Spanned;

use crate::trace::{self, Cue};

const FORMAT: u32 = 1;
/// A year.
const LATEST_MS: f64 = 3.2e10;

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
    format: Spanned<u32>,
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

impl Trace {
    fn add_to(&self, scenario: &mut Scenario, source: &Source<'_>) -> Result<(), ScenarioError> {
        if !(0.0..=LATEST_MS).contains(&self.at_ms) {
            let message = format!("at_ms: {} is not from 0 to {LATEST_MS}", self.at_ms);
            return Err(source.error(&self.file, message));
        }
        let path = source.path.parent().unwrap_or(Path::new("")).join(self.file.get_ref());
        let text = text::read(&path)
            .map_err(|error| source.error(&self.file, format!("{}: {error}", path.display())))?;
        let place = |line: usize| format!("{}:{line}", path.display());
        let flaw = |(line, message)| ScenarioError { place: place(line), message };
        for Cue { line, after_ms, words } in trace::parse(&text, &self.ignore).map_err(flaw)? {
            if after_ms > LATEST_MS {
                return Err(flaw((line, "this is over a year after the first row".into())));
            }
            scenario
                .add_command(nanos_from_ms(self.at_ms + after_ms), &words, place(line))
                .map_err(|why| flaw((line, why)))?;
        }
        Ok(())
    }
}

/// A scenario's text, to tell where in it something stands.
struct Source<'a> {
    path: &'a Path,
    line_ends: Vec<usize>,
}

impl Source<'_> {
    fn place(&self, offset: usize) -> String {
        format!(
            "{}:{}",
            self.path.display(),
            self.line_ends.partition_point(|&end| end < offset) + 1
        )
    }

    fn add_change(
        &self,
        scenario: &mut Scenario,
        at_ms: f64,
        set: &Spanned<Vec<String>>,
    ) -> Result<(), ScenarioError> {
        let settings = set.get_ref().iter().map(|text| text.parse::<Setting>());
        let settings = settings.collect::<Result<_, _>>().map_err(|error| error.cause());
        let place = self.place(set.span().start);
        settings
            .and_then(|settings| scenario.add_change(nanos_from_ms(at_ms), settings, place))
            .map_err(|why| self.error(set, format!("set: {why}")))
    }

    fn error<T>(&self, at: &Spanned<T>, message: impl Into<String>) -> ScenarioError {
        ScenarioError { place: self.place(at.span().start), message: message.into() }
    }
}

/// Reads a scenario, and the files that it names.
pub fn load(path: &Path) -> Result<Scenario, ScenarioError> {
    let text = text::read(path).map_err(|error| ScenarioError {
        place: path.display().to_string(),
        message: error.to_string(),
    })?;
    let source =
        Source { path, line_ends: text.match_indices('\n').map(|(offset, _)| offset).collect() };
    let hint = match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("csv") => {
            "; a scenario is TOML, and names a CSV file under [[trace]]"
        }
        _ if !text.contains("format") => "; a scenario starts with `format = 1`",
        _ if text.contains('\u{a0}') => "; the file has no-break spaces, which TOML does not take",
        _ => "",
    };
    let document: Document = toml::from_str(&text).map_err(|error| ScenarioError {
        place: source.place(error.span().map_or(0, |span| span.start)),
        message: format!("{}{hint}", error.message()),
    })?;
    if *document.format.get_ref() != FORMAT {
        let message = format!(
            "format: this release reads format {FORMAT}, not {}",
            document.format.get_ref()
        );
        return Err(source.error(&document.format, message));
    }
    let mut scenario = Scenario::default();
    for Step { at_ms, rig, set } in &document.step {
        if !(0.0..=LATEST_MS).contains(at_ms.get_ref()) {
            return Err(source
                .error(at_ms, format!("at_ms: {} is not from 0 to {LATEST_MS}", at_ms.get_ref())));
        }
        if let Some(set) = set {
            source.add_change(&mut scenario, *at_ms.get_ref(), set)?;
        }
        let rig = match (rig, set) {
            (Some(rig), _) => rig,
            (None, Some(_)) => continue,
            (None, None) => return Err(source.error(at_ms, "a step needs `rig` or `set`")),
        };
        let words = shlex::split(&rig.get_ref().replace('\u{a0}', " "))
            .ok_or_else(|| source.error(rig, "rig: a quote is not closed"))?;
        if words.is_empty() {
            return Err(source.error(rig, "rig: the command is empty"));
        }
        scenario
            .add_command(nanos_from_ms(*at_ms.get_ref()), &words, source.place(rig.span().start))
            .map_err(|why| source.error(rig, format!("rig: {why}")))?;
    }
    for trace in &document.trace {
        trace.add_to(&mut scenario, &source)?;
    }
    Ok(scenario)
}
