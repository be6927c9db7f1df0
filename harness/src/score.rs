//! Compares what a checker did with the truth.

use etalon_cdd::{Catalogue, Judgement, Measure, Verdict};
use etalon_vmm::{Ending, Exit, Limits};
use serde::{Deserialize, Serialize};

use crate::answer::{self, Answer};
use crate::{Sketch, WrongFact};

/// How a checker did on one case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// It failed the device exactly if the device fails.
    Right,
    /// It let a violation through.
    Missed,
    /// It failed a device that complies.
    FalseAlarm,
    /// It gave no verdict on the requirement.
    Unanswered,
    /// It did not end in time.
    Hung,
    /// It was killed, died of an exception, or exited with a status that is no answer.
    Crashed,
    /// Its output could not be read.
    Rubbish,
    /// The case was not scored: the engine's timing could have decided it, or the engine cannot
    /// make the device.
    Void,
}

impl Outcome {
    pub(crate) const ALL: [Self; 8] = [
        Self::Right,
        Self::Missed,
        Self::FalseAlarm,
        Self::Unanswered,
        Self::Hung,
        Self::Crashed,
        Self::Rubbish,
        Self::Void,
    ];

    pub(crate) fn is_mistake(self) -> bool {
        !matches!(self, Self::Right | Self::Void)
    }

    /// The word that JSON and the file of known failures use.
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::FalseAlarm => "false_alarm",
            Self::Rubbish => "rubbish",
            _ => self.label(),
        }
    }

    /// What reports call it.
    pub fn label(self) -> &'static str {
        match self {
            Self::Right => "right",
            Self::Missed => "missed",
            Self::FalseAlarm => "false alarm",
            Self::Unanswered => "unanswered",
            Self::Hung => "hung",
            Self::Crashed => "crashed",
            Self::Rubbish => "printed rubbish",
            Self::Void => "void",
        }
    }
}

/// One case, run and scored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CaseResult {
    /// The case's place in the whole suite, from 0.
    pub index: usize,
    /// The case's id.
    pub case: String,
    /// The ids that earlier releases gave the case.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub former_ids: Vec<String>,
    /// Where the case lies to the requirement's bound.
    pub position: String,
    /// The quantity that the case varies, if it varies one.
    pub measure: Option<Measure>,
    /// The requirement, and the truth about it.
    pub truth: Judgement,
    /// The other requirements that the device fails.
    pub also_fails: Vec<String>,
    /// How the checker did.
    pub outcome: Outcome,
    /// Whether the file of known failures lists this mistake.
    pub known: bool,
    /// Its verdict, if it gave one.
    pub answer: Option<Verdict>,
    /// Its reason, or what went wrong with it.
    pub detail: String,
    /// The facts that it reported and that are not so. They do not change the outcome.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wrong_facts: Vec<WrongFact>,
    /// The end of its standard output; empty where it was right.
    pub stdout: String,
    /// The end of its standard error; empty where it was right.
    pub stderr: String,
    /// A shell command that runs the checker on this device again.
    pub reproduce: String,
    /// The device, where the checker was wrong and for each requirement's first case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device: Option<Box<Sketch>>,
    /// Whether the checker spun and had to be pre-empted, so that another run may differ.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub preempted: bool,
    /// The folder of the report that it was read from, which has its artifacts.
    #[serde(skip)]
    pub(crate) origin: Option<std::path::PathBuf>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Score {
    pub(crate) outcome: Outcome,
    pub(crate) answer: Option<Verdict>,
    pub(crate) detail: String,
}

impl Score {
    pub(crate) fn unanswered(outcome: Outcome, detail: String) -> Self {
        Self { outcome, answer: None, detail }
    }

    /// `pass` and `not_applicable` both say that nothing is wrong, so either is right for both.
    fn of_verdict(truth: Verdict, answer: Verdict, detail: String) -> Self {
        let outcome = match (truth == Verdict::Fail, answer) {
            (_, Verdict::Unknown | Verdict::Disputed) => Outcome::Unanswered,
            (true, Verdict::Pass | Verdict::NotApplicable) => Outcome::Missed,
            (false, Verdict::Fail) => Outcome::FalseAlarm,
            _ => Outcome::Right,
        };
        Self { outcome, answer: Some(answer), detail }
    }
}

/// `stderr` may be only the end of that stream.
pub(crate) fn score(
    truth: &Judgement,
    catalogue: &Catalogue,
    ending: &Ending,
    [stdout, stderr]: [&[u8]; 2],
    limits: Limits,
) -> Score {
    match exit_status(ending, limits) {
        Ok(status) => score_output(truth, catalogue, status, stdout, stderr),
        Err(score) => score,
    }
}

/// The status of a program that has ended by itself.
pub(crate) fn exit_status(ending: &Ending, limits: Limits) -> Result<u8, Score> {
    let seconds = |limit: Option<std::time::Duration>| limit.unwrap_or_default().as_secs_f64();
    let (outcome, detail) = match ending {
        Ending::Exited(Exit::Status(status)) => return Ok(*status),
        Ending::Exited(Exit::Signal(signal)) => {
            (Outcome::Crashed, format!("signal {signal} killed it"))
        }
        Ending::GuestStopped(log) => (
            Outcome::Crashed,
            format!("it brought the guest down: {}", log.lines().next_back().unwrap_or("")),
        ),
        Ending::WallTimeout => (
            Outcome::Hung,
            format!("it had not ended after {} s (--timeout)", seconds(limits.wall)),
        ),
        Ending::GuestTimeout => (
            Outcome::Hung,
            format!(
                "it had not ended after {} s of guest time (--guest-timeout)",
                seconds(limits.guest)
            ),
        ),
    };
    Err(Score::unanswered(outcome, detail))
}

fn score_output(
    truth: &Judgement,
    catalogue: &Catalogue,
    status: u8,
    stdout: &[u8],
    stderr: &[u8],
) -> Score {
    let all_ids = catalogue.rules().iter().map(|rule| rule.id.as_str());
    let answer = answer::read(stdout, &truth.id, all_ids);
    // Beside verdicts, an exception on standard output is another test's.
    let unread = if answer == Answer::Omitted { &[] } else { stdout };
    let is_open = status != 0 && !matches!(answer, Answer::Given(..) | Answer::Crashed(_));
    if let Some(what) = is_open.then(|| answer::fatal_exception(unread, stderr)).flatten() {
        return Score::unanswered(Outcome::Crashed, format!("it died of {what}"));
    }
    match (answer, status) {
        (Answer::Given(verdict, reason), _) => Score::of_verdict(truth.verdict, verdict, reason),
        (Answer::Crashed(how), _) => Score::unanswered(Outcome::Crashed, how),
        (_, 2..) => Score::unanswered(Outcome::Crashed, format!("it exited with status {status}")),
        (Answer::Rubbish(why), _) => Score::unanswered(Outcome::Rubbish, why),
        // Checkers commonly say nothing of a requirement that does not apply.
        (Answer::Omitted, _) if truth.verdict == Verdict::NotApplicable => {
            Score::unanswered(Outcome::Right, String::new())
        }
        (Answer::Omitted, _) => Score::unanswered(
            Outcome::Unanswered,
            "it gave verdicts, but none on this requirement".into(),
        ),
        (Answer::Nothing, _) => {
            let lead = if stdout.trim_ascii().is_empty() {
                ""
            } else {
                "its output holds no verdict, so "
            };
            let verdict = if status == 0 { Verdict::Pass } else { Verdict::Fail };
            Score::of_verdict(
                truth.verdict,
                verdict,
                format!("{lead}judged by its exit status, {status}"),
            )
        }
    }
}
