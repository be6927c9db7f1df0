//! Sweeps one fact, and compares the number that a tool prints with the truth.

mod fit;
mod reader;
mod sweep;
mod tolerance;

use std::num::NonZeroUsize;

use etalon_cdd::{Edition, Fact, MoveError, Timing};
use etalon_profile::ProfileError;
use serde::Serialize;

pub(crate) use self::fit::significant;
pub use self::fit::{Figures, Wrap};
pub use self::reader::NumberReader;
use self::sweep::Run;
pub use self::sweep::{Range, Sweep};
pub use self::tolerance::Tolerance;
use crate::examine::{Capped, MAX_ATTEMPTS, OUT_OF_MEMORY, Tail};
use crate::score::exit_status;
use crate::{Examiner, ProgramError, Progress, parallel, void};

/// Why a calibration cannot be made. A tool's own faults are results, not errors.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CalibrationError {
    /// The base profile cannot be read, or does not take a setting.
    #[error(transparent)]
    Profile(#[from] ProfileError),
    /// The fact cannot be moved as asked.
    #[error(transparent)]
    Move(#[from] MoveError),
    /// The fact's own value suggests no range.
    #[error("{0} is 0 or missing on this device, so give its range with --from and --to")]
    NoRange(&'static str),
    /// All of the range comes to one device.
    #[error(
        "{0} does not move over this range on this device; try another --from, --to or --preset"
    )]
    Flat(&'static str),
    /// The pattern is no regular expression.
    #[error("--match is not a regular expression: {0}")]
    Pattern(String),
    /// The text is no tolerance.
    #[error("give a number from 0 up in the fact's unit, or a share of the truth such as 2%")]
    Tolerance,
    /// The tool could not be run.
    #[error(transparent)]
    Run(#[from] ProgramError),
}

/// What came of one run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The device's seed.
    pub seed: u64,
    /// The tool's number, if it gave one that counts.
    pub measured: Option<f64>,
    /// Why there is none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub detail: String,
    /// Whether that is the engine's doing, and not the tool's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub void: bool,
    /// Whether the tool spun and had to be pre-empted, so that another run may differ.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub preempted: bool,
    /// A shell command that makes this run again.
    pub reproduce: String,
}

/// The readings at one true value.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The fact's value on the device.
    pub truth: f64,
    /// The mean of the readings.
    pub measured: Option<f64>,
    /// The highest of them less the lowest.
    pub spread: Option<f64>,
    /// One for each seed.
    pub readings: Vec<Reading>,
}

/// How a tool's number follows one fact. It serialises as the JSON of `calibrate --json`, and
/// prints as the terminal summary.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The version of this shape.
    pub format: u32,
    /// The fact's name.
    pub fact: &'static str,
    /// Its unit.
    pub unit: &'static str,
    /// The preset or file that the devices are built on.
    pub preset: String,
    /// The edition that the tool was told.
    pub cdd: Edition,
    /// The tool's command.
    pub tool: Vec<String>,
    /// How far a reading may be off.
    pub tolerance: Option<Tolerance>,
    /// What the points add up to.
    #[serde(flatten)]
    pub figures: Figures,
    /// In the order of their truth.
    pub points: Vec<Point>,
}

impl Calibration {
    pub(crate) fn readings(&self) -> impl Iterator<Item = (f64, &Reading)> {
        self.points.iter().flat_map(|it| it.readings.iter().map(|reading| (it.truth, reading)))
    }

    pub(crate) fn is_wrong(&self, truth: f64, reading: &Reading) -> bool {
        reading.is_wrong(truth, self.tolerance)
    }

    /// Whether the tool gave a number in each run that counts, and within any tolerance.
    pub fn is_clean(&self) -> bool {
        !self.readings().any(|(truth, reading)| self.is_wrong(truth, reading))
    }

    /// Whether no run counts.
    pub fn is_all_void(&self) -> bool {
        self.readings().all(|(_, reading)| reading.void)
    }
}

impl Reading {
    fn is_wrong(&self, truth: f64, tolerance: Option<Tolerance>) -> bool {
        match self.measured {
            Some(measured) => tolerance.is_some_and(|it| !it.admits(truth, measured)),
            None => !self.void,
        }
    }
}

/// What to measure, and how to judge it.
pub struct CalibrationPlan<'a> {
    /// The devices.
    pub sweep: &'a Sweep,
    /// The requirements that the tool is asked about. With none, those that turn on the fact.
    pub ids: &'a [&'a str],
    /// How to find the number in its output.
    pub reader: &'a NumberReader,
    /// How far a reading may be off.
    pub tolerance: Option<Tolerance>,
    /// How many guests run at once.
    pub jobs: NonZeroUsize,
}

impl Examiner<'_> {
    /// Runs the plan. `show` is called after each run.
    pub fn calibrate(
        &self,
        plan: &CalibrationPlan<'_>,
        show: &mut dyn FnMut(Progress),
    ) -> Result<Calibration, CalibrationError> {
        let Sweep { fact, preset, runs } = plan.sweep;
        let ids = if plan.ids.is_empty() { &self.ids_turning_on(fact)[..] } else { plan.ids };
        let mut readings = Vec::new();
        let mut progress = Progress { total: runs.len(), done: 0, resumed: 0, wrong: 0 };
        parallel::each(
            runs,
            plan.jobs,
            |run| Ok((run.truth, self.reading(plan, ids, run)?)),
            |(truth, reading)| {
                progress.done += 1;
                progress.wrong += usize::from(reading.is_wrong(truth, plan.tolerance));
                show(progress);
                readings.push((truth, reading));
                Ok(())
            },
            ProgramError::from,
        )?;
        readings.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.seed.cmp(&b.1.seed)));
        let points = readings.chunk_by(|a, b| a.0 == b.0);
        let points =
            points.map(|at| Point::of(at[0].0, at.iter().map(|it| it.1.clone()).collect()));
        let points = Vec::from_iter(points);
        Ok(Calibration {
            format: 1,
            fact: &fact.name,
            unit: fact.unit,
            preset: preset.clone(),
            cdd: self.catalogue.edition(),
            tool: self.checker.command(),
            tolerance: plan.tolerance,
            figures: Figures::of(&points),
            points,
        })
    }

    fn ids_turning_on(&self, fact: &Fact) -> Vec<&str> {
        let rules = self.catalogue.realised().filter(|it| it.fact_names().contains(&*fact.name));
        rules.map(|rule| rule.id.as_str()).collect()
    }

    /// Runs the tool, and again if it gave no number while the host stood still.
    fn reading(
        &self,
        plan: &CalibrationPlan<'_>,
        ids: &[&str],
        run: &Run,
    ) -> Result<Reading, ProgramError> {
        let (fact, platform) = (plan.sweep.fact, self.checker.platform());
        let reading = |number: Result<f64, String>, void, preempted| Reading {
            seed: run.profile.seed,
            measured: number.as_ref().ok().copied(),
            detail: number.err().unwrap_or_default(),
            void,
            preempted,
            reproduce: self.reproducing_command(&plan.sweep.preset, ids, &run.settings),
        };
        if let Err(refusal) = platform.engine.check(&run.profile) {
            return Ok(reading(Err(refusal.to_string()), true, false));
        }
        for _ in 0..MAX_ATTEMPTS {
            let (mut stdout, mut stderr) = (Capped::default(), Tail::default());
            let ran = match self.run_once(ids, &run.profile, platform, &mut stdout, &mut stderr)? {
                Ok((ran, _)) => ran,
                Err(flood) => return Ok(reading(Err(flood.to_string()), false, false)),
            };
            let status = exit_status(&ran.ending, self.limits);
            let is_timed = fact.timing() != Timing::Static || status.is_err();
            if let Some(why) =
                void::for_lateness(platform.engine, ran.lateness).filter(|_| is_timed)
            {
                return Ok(reading(Err(why), true, false));
            }
            let number = match status {
                _ if ran.ran_out_of_memory => Err(OUT_OF_MEMORY.into()),
                Ok(status) => plan.reader.read(&fact.name, status, [&stdout.0, &stderr.0]),
                Err(score) => Err(score.detail),
            };
            if number.is_ok() || !ran.has_stalled {
                return Ok(reading(number, false, ran.was_preempted));
            }
        }
        Ok(reading(
            Err(format!("the host stalled in each of {MAX_ATTEMPTS} attempts")),
            true,
            false,
        ))
    }
}
