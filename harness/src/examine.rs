//! Runs a checker on one case and scores it.

use std::io::{self, Write};
use std::time::Duration;

use etalon_cdd::{Case, Catalogue};
use etalon_profile::Profile;
use etalon_vmm::{EngineError, Limits, Platform, Scenario, Streams};

use crate::score::{Score, score};
use crate::void::TimingBudget;
use crate::{Asked, CaseResult, Outcome, Program, ProgramError, Sketch, ValidationError};

/// The most that a checker may print on standard output for one case.
const MAX_STDOUT_BYTES: usize = 4 << 20;
/// How much of each stream a result keeps.
const KEPT_BYTES: usize = 2000;
/// Enough for a stack trace, whose first line may be the one that names the exception.
const SCORED_STDERR_BYTES: usize = 64 << 10;

/// A checker, and the conditions under which it is tried.
pub struct Examiner<'a> {
    /// The checker.
    pub checker: &'a Program,
    /// The edition.
    pub catalogue: &'a Catalogue,
    /// How long the checker may take on one case.
    pub limits: Limits,
}

/// One run of the checker.
struct Trial {
    score: Score,
    lateness: Duration,
    stdout: Capped,
    stderr: Tail,
}

impl Trial {
    fn void(why: String) -> Self {
        let score = Score::unanswered(Outcome::Void, why);
        Self { score, lateness: Duration::ZERO, stdout: Capped::default(), stderr: Tail::default() }
    }
}

impl Examiner<'_> {
    /// `index` is the case's place in its suite. The device is described if the checker was
    /// wrong, or if `sketched` asks for it.
    pub(crate) fn examine(
        &self,
        case: &Case,
        index: usize,
        sketched: bool,
    ) -> Result<CaseResult, ValidationError> {
        let profile = Profile::load(&case.base, &case.settings)?;
        let Trial { score: Score { outcome, answer, detail }, stdout, stderr, .. } = self
            .fair_trial(case, &profile)
            .map_err(|source| ValidationError::Run { case: case.id.clone(), source })?;
        let wrong = outcome.is_mistake();
        let keep = |bytes: &[u8]| if wrong { tail_text(bytes) } else { String::new() };
        Ok(CaseResult {
            index,
            case: case.id.clone(),
            position: case.position.clone(),
            measure: case.measure.clone(),
            truth: case.expected.clone(),
            also_fails: case.also_fails.clone(),
            outcome,
            known: false,
            answer,
            detail: detail.chars().take(KEPT_BYTES).collect(),
            stdout: keep(&stdout.0),
            stderr: keep(&stderr.0),
            reproduce: self.reproducing_command(case),
            device: (wrong || sketched)
                .then(|| Box::new(Sketch::new(&profile, self.catalogue, &case.expected.id))),
        })
    }

    /// Scores the case only if the engine's clock cannot have decided it.
    fn fair_trial(&self, case: &Case, profile: &Profile) -> Result<Trial, ProgramError> {
        let platform = self.checker.platform();
        let Some(budget) = TimingBudget::new(platform.engine, case, profile, self.catalogue) else {
            return self.trial(case, profile, platform);
        };
        let refusal = platform.engine.check(profile).err().map(|error| error.to_string());
        if let Some(why) = refusal.or_else(|| budget.void_beforehand()) {
            return Ok(Trial::void(why));
        }
        let is_image = self.checker.boots_an_image();
        if is_image && budget.needs_time() {
            return Ok(Trial::void("an image has no agent to show whether it kept time".into()));
        }
        let trial = self.trial(case, profile, platform)?;
        let outcome = trial.score.outcome;
        if let Some(why) = budget.void_for(trial.lateness, outcome == Outcome::Hung) {
            return Ok(Trial::void(why));
        }
        // A slow processor can make a checker miss its own deadlines, which no journal shows.
        if outcome.is_mistake() && !is_image && (budget.needs_time() || outcome == Outcome::Hung) {
            let on_exact_clock = self.trial(case, profile, Platform::default())?;
            if !on_exact_clock.score.outcome.is_mistake() {
                let why = format!(
                    "the checker is right on an exact clock, and only here not ({})",
                    outcome.label()
                );
                return Ok(Trial::void(why));
            }
        }
        Ok(trial)
    }

    fn trial(
        &self,
        case: &Case,
        profile: &Profile,
        platform: Platform,
    ) -> Result<Trial, ProgramError> {
        let (mut stdout, mut stderr) = (Capped::default(), Tail::default());
        let asked = Asked {
            catalogue: self.catalogue,
            ids: &[&case.expected.id],
            limits: self.limits,
            screenshot: false,
            scenario: &Scenario::default(),
        };
        let streams =
            Streams { stdin: None, stdout: &mut stdout, stderr: &mut stderr, journal: None };
        let (score, lateness) = match self.checker.run_on(platform, profile, asked, streams) {
            Ok(run) => (
                score(
                    &case.expected,
                    self.catalogue,
                    &run.ending,
                    [&stdout.0, &stderr.0],
                    self.limits,
                ),
                run.lateness,
            ),
            Err(ProgramError::Engine(EngineError::Output(error))) => {
                (Score::unanswered(Outcome::Rubbish, error.to_string()), Duration::ZERO)
            }
            Err(error) => return Err(error),
        };
        Ok(Trial { score, lateness, stdout, stderr })
    }

    fn reproducing_command(&self, case: &Case) -> String {
        let edition = self.catalogue.edition().to_string();
        let head = ["etalon", "run", &case.base, "--cdd", &edition, "--only", &case.expected.id]
            .map(str::to_owned);
        let settings =
            case.settings.iter().flat_map(|setting| ["--set".to_owned(), setting.to_string()]);
        let words: Vec<String> = head
            .into_iter()
            .chain(settings)
            .chain(self.checker.run_words())
            .map(shell_word)
            .collect();
        words.join(" ")
    }
}

/// Quotes a word unless it is plain. After a command's name, `=` is plain.
fn shell_word(word: String) -> String {
    if !word.is_empty()
        && word.chars().all(|it| it.is_ascii_alphanumeric() || "-_./=+:".contains(it))
    {
        return word;
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn tail_text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(KEPT_BYTES)..]).into_owned()
}

/// Ends the run when the checker has printed too much.
#[derive(Default)]
struct Capped(Vec<u8>);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > MAX_STDOUT_BYTES {
            return Err(io::Error::other(format!(
                "it printed more than {} MiB",
                MAX_STDOUT_BYTES >> 20
            )));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps only the end.
#[derive(Default)]
struct Tail(Vec<u8>);

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.extend(bytes);
        self.0.drain(..self.0.len().saturating_sub(SCORED_STDERR_BYTES));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
