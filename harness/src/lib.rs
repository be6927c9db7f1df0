//! Runs checkers over cases, scores them and writes reports.

#![forbid(unsafe_code)]

mod answer;
mod artifacts;
mod calibrate;
mod checkpoint;
mod control;
mod examine;
mod facts;
mod files;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod identity;
mod image;
mod launch;
mod locate;
mod output;
mod parallel;
mod report;
pub mod scenario;
mod score;
mod shard;
mod sketch;
mod trace;
mod validate;
mod variable;
mod void;

pub use artifacts::save_artifacts;
pub use calibrate::{
    Calibration, CalibrationError, CalibrationPlan, Figures, NumberReader, Point, Range, Reading,
    Sweep, Tolerance, Wrap,
};
pub use control::Control;
pub use examine::{Examiner, ValidationError};
pub use facts::WrongFact;
pub use image::ImageSystem;
pub use launch::{Asked, Program, ProgramError};
pub use locate::{Flip, Location};
pub use output::{open_output, write_file};
pub use report::{KnownFailures, Report, ReportError, SuiteId, Summary};
pub use score::{CaseResult, Outcome};
pub use shard::{Shard, ShardError};
pub use sketch::Sketch;
pub use validate::{Plan, Progress};
pub use variable::{Variable, VariableError};
