//! Runs checkers over cases, scores them and writes reports.

#![forbid(unsafe_code)]

mod answer;
mod checkpoint;
mod control;
mod examine;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod image;
mod launch;
mod locate;
mod report;
pub mod scenario;
mod score;
mod shard;
mod sketch;
mod trace;
mod validate;
mod void;

pub use control::Control;
pub use examine::Examiner;
pub use image::ImageSystem;
pub use launch::{Asked, Program, ProgramError};
pub use locate::{Flip, Location};
pub use report::{KnownFailures, Report, ReportError, SuiteId, Summary};
pub use score::{CaseResult, Outcome};
pub use shard::{Shard, ShardError};
pub use sketch::Sketch;
pub use validate::{Plan, Progress, ValidationError};
