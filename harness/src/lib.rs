//! Runs checkers over cases, scores them and writes reports.

#![forbid(unsafe_code)]

mod answer;
mod launch;
mod report;
pub mod scenario;
mod score;
mod validate;

pub use launch::{Asked, Program, ProgramError};
pub use report::{Report, Summary};
pub use score::{CaseResult, Outcome};
pub use validate::{Validation, ValidationError};
