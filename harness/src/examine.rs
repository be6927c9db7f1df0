//! Runs a checker on one case and scores it.

use std::io::{self, Write};
use std::path::Path;

use etalon_cdd::{Case, Catalogue};
use etalon_profile::{Profile, ProfileError, Setting};
use etalon_vmm::{EngineError, Limits, Platform, Scenario, Session, Streams};

use crate::artifacts::save_artifacts;
use crate::facts::{WrongFact, wrong_facts};
use crate::launch::{Asked, Program, ProgramError};
use crate::report::{ReportError, evidence};
use crate::score::{CaseResult, Outcome, Score, score};
use crate::sketch::Sketch;
use crate::void::{self, TimingBudget};

/// The most that a checker may print on standard output for one case.
const MAX_STDOUT_BYTES: usize = 4 << 20;
/// How much of the end of its standard error is kept beside the report.
const MAX_STDERR_BYTES: usize = 16 << 20;
/// How much of each stream a result keeps.
const KEPT_BYTES: usize = 2000;
/// Enough for a stack trace, whose first line may be the one that names the exception.
const SCORED_STDERR_BYTES: usize = 64 << 10;
/// How often a case is tried while the host keeps stalling.
pub(crate) const MAX_ATTEMPTS: usize = 3;
pub(crate) const OUT_OF_MEMORY: &str = "the guest ran out of memory; --memory gives it more";
/// A program on the host that could not have started this many more may have failed for that.
const SPARE_PROCESSES: usize = 8;

/// Why a validation could not be finished. A checker's own faults are results, not errors.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ValidationError {
    /// A case's base profile no longer takes its settings.
    #[error(transparent)]
    Profile(#[from] ProfileError),
    /// A case could not be run.
    #[error("case {case}: {source}")]
    Run {
        /// The case's id.
        case: String,
        /// What failed.
        source: ProgramError,
    },
    /// Results could not be saved.
    #[error(transparent)]
    Report(#[from] ReportError),
}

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
    stdout: Capped,
    stderr: Tail,
    /// How it ran, and the session that has its artifacts; unless it was not run to an ending.
    ran: Option<(etalon_vmm::Outcome, Session)>,
}

impl Trial {
    fn void(why: String) -> Self {
        let score = Score::unanswered(Outcome::Void, why);
        Self { score, stdout: Capped::default(), stderr: Tail::default(), ran: None }
    }

    fn has(&self, trait_of: fn(&etalon_vmm::Outcome) -> bool) -> bool {
        self.ran.as_ref().is_some_and(|(outcome, _)| trait_of(outcome))
    }

    /// Leaves in `folder` all that a wrong checker has printed and written.
    fn keep_evidence(self, folder: &Path) -> io::Result<()> {
        evidence::clear(folder)?;
        if !self.score.outcome.is_mistake() {
            return Ok(());
        }
        let outputs = evidence::OUTPUTS.map(|name| folder.join(name));
        for (path, bytes) in outputs.iter().zip([&self.stdout.0, &self.stderr.0]) {
            if !bytes.is_empty() {
                std::fs::create_dir_all(folder).and_then(|()| std::fs::write(path, bytes))?;
            }
        }
        let is_taken = |path: &Path| outputs.iter().any(|output| output == path);
        let saved = self.ran.map(|(_, session)| save_artifacts(session, folder, &is_taken));
        saved.unwrap_or(Ok(())).map_err(io::Error::other)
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
        self.examine_into(None, case, index, sketched)
    }

    /// Likewise, and keeps the evidence of a mistake beside the report in this folder.
    pub(crate) fn examine_into(
        &self,
        report: Option<&Path>,
        case: &Case,
        index: usize,
        sketched: bool,
    ) -> Result<CaseResult, ValidationError> {
        let profile = case.profile()?;
        let trial = self
            .fair_trial(case, &profile)
            .map_err(|source| ValidationError::Run { case: case.id.clone(), source })?;
        let Score { outcome, answer, ref detail } = trial.score;
        let wrong = outcome.is_mistake();
        let keep = |bytes: &[u8]| if wrong { tail_text(bytes) } else { String::new() };
        let result = CaseResult {
            index,
            case: case.id.clone(),
            former_ids: case.former_ids.clone(),
            position: case.position.clone(),
            measure: case.measure.clone(),
            truth: case.expected.clone(),
            also_fails: case.also_fails.clone(),
            outcome,
            known: false,
            answer,
            detail: detail.chars().take(KEPT_BYTES).collect(),
            wrong_facts: self.wrong_facts(&trial, &profile),
            stdout: keep(&trial.stdout.0),
            stderr: keep(&trial.stderr.0),
            reproduce: self.reproducing_command(&case.base, &[&case.expected.id], &case.settings),
            device: (wrong || sketched)
                .then(|| Box::new(Sketch::new(&profile, self.catalogue, &case.expected.id))),
            preempted: trial.has(|ran| ran.was_preempted),
            origin: None,
        };
        if let Some(folder) = report.map(|report| report.join(evidence::folder_of(index, &case.id)))
        {
            trial.keep_evidence(&folder).map_err(|error| ReportError::Unwritable(folder, error))?;
        }
        Ok(result)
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
        if let Some(why) = budget.void_for(
            trial.ran.as_ref().map(|it| it.0.lateness).unwrap_or_default(),
            outcome == Outcome::Hung,
        ) {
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

    /// Runs the checker, and again if it went wrong while the host stood still.
    fn trial(
        &self,
        case: &Case,
        profile: &Profile,
        platform: Platform,
    ) -> Result<Trial, ProgramError> {
        for attempt in 1.. {
            let trial = self.attempt(case, profile, platform)?;
            if !(trial.has(|ran| ran.has_stalled) && trial.score.outcome.is_mistake()) {
                return Ok(trial);
            }
            if attempt == MAX_ATTEMPTS {
                // In the guest, nothing but the time limit shows the host's clock.
                if trial.score.outcome != Outcome::Hung && self.checker.adb.is_none() {
                    return Ok(trial);
                }
                break;
            }
            tracing::debug!("{}: the host stalled, so it is run again", case.id);
        }
        Ok(Trial::void(format!("the host stalled in each of {MAX_ATTEMPTS} attempts")))
    }

    fn attempt(
        &self,
        case: &Case,
        profile: &Profile,
        platform: Platform,
    ) -> Result<Trial, ProgramError> {
        let (mut stdout, mut stderr) = (Capped::default(), Tail::default());
        let ids = [case.expected.id.as_str()];
        let (outcome, session) =
            match self.run_once(&ids, profile, platform, &mut stdout, &mut stderr)? {
                Ok(ran) => ran,
                Err(flood) => {
                    let score = Score::unanswered(Outcome::Rubbish, flood.to_string());
                    return Ok(Trial { score, stdout, stderr, ran: None });
                }
            };
        let output = [&stdout.0[..], tail(&stderr.0, SCORED_STDERR_BYTES)];
        let mut score = score(&case.expected, self.catalogue, &outcome.ending, output, self.limits);
        // What it says after losing a process or a file is not about the device.
        if outcome.ran_out_of_memory {
            score = Score::unanswered(Outcome::Crashed, OUT_OF_MEMORY.into());
        }
        if score.outcome.is_mistake() && self.checker.adb.is_some() {
            let doing =
                "leave the checker room for its processes; raise `ulimit -u` or lower --jobs";
            has_room_for_processes().map_err(|source| EngineError::Host { doing, source })?;
        }
        Ok(Trial { score, stdout, stderr, ran: Some((outcome, session)) })
    }

    /// The inner error is that it printed too much.
    pub(crate) fn run_once(
        &self,
        ids: &[&str],
        profile: &Profile,
        platform: Platform,
        stdout: &mut Capped,
        stderr: &mut Tail,
    ) -> Result<io::Result<(etalon_vmm::Outcome, Session)>, ProgramError> {
        let asked = Asked {
            catalogue: self.catalogue,
            ids,
            limits: self.limits,
            screenshot: false,
            scenario: &Scenario::default(),
        };
        let streams = Streams { stdin: None, stdout, stderr, journal: None };
        let ran = self.checker.run_on(platform, profile, asked, streams);
        if let Some(path) = self.checker.ledger.changed() {
            return Err(ProgramError::Changed(path));
        }
        match ran {
            Err(ProgramError::Engine(EngineError::Output(flood))) => Ok(Err(flood)),
            Ok((outcome, _)) if outcome.was_interrupted => Err(ProgramError::Interrupted),
            ran => ran.map(Ok),
        }
    }

    fn wrong_facts(&self, trial: &Trial, profile: &Profile) -> Vec<WrongFact> {
        let Some((ran, _)) = &trial.ran else { return Vec::new() };
        let engine = self.checker.platform().engine;
        let kept_time = void::for_lateness(engine, ran.lateness).is_none();
        let truth = || match self.checker.boots_an_image() {
            true => etalon_cdd::assess_for_image(profile, self.catalogue, &[]).facts,
            false => etalon_cdd::truth(profile, self.catalogue),
        };
        wrong_facts(&trial.stdout.0, truth, kept_time.then(|| engine.tolerance()))
    }

    pub(crate) fn reproducing_command(&self, base: &str, ids: &[&str], set: &[Setting]) -> String {
        let edition = self.catalogue.edition().to_string();
        let only = ids.iter().flat_map(|&id| ["--only", id]);
        let head = ["etalon", "run", base, "--cdd", &edition].into_iter().chain(only);
        let head = head.map(str::to_owned);
        let settings = set.iter().flat_map(|setting| ["--set".to_owned(), setting.to_string()]);
        let words: Vec<String> =
            head.chain(settings).chain(self.checker.run_words()).map(shell_word).collect();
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

/// Threads count against the same limits as processes.
fn has_room_for_processes() -> io::Result<()> {
    std::thread::scope(|scope| {
        let hold = |_| {
            let (sender, receiver) = std::sync::mpsc::channel::<()>();
            std::thread::Builder::new().spawn_scoped(scope, move || receiver.recv()).map(|_| sender)
        };
        (0..SPARE_PROCESSES).map(hold).collect::<io::Result<Vec<_>>>().map(drop)
    })
}

fn tail(bytes: &[u8], len: usize) -> &[u8] {
    &bytes[bytes.len().saturating_sub(len)..]
}

fn tail_text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(tail(bytes, KEPT_BYTES)).into_owned()
}

/// Ends the run when the checker has printed too much.
#[derive(Default)]
pub(crate) struct Capped(pub(crate) Vec<u8>);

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
pub(crate) struct Tail(pub(crate) Vec<u8>);

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.extend(bytes);
        if self.0.len() > 2 * MAX_STDERR_BYTES {
            self.0.splice(..self.0.len() - MAX_STDERR_BYTES, *b"[the start is not kept]\n");
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
