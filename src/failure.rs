//! Which errors are the user's and which the host's, as exit statuses tell them apart.

use etalon_cdd::{CatalogueError, SelectionError};
use etalon_harness::scenario::ScenarioError;
use etalon_harness::{CalibrationError, ProgramError, ReportError, ValidationError};
use etalon_images::android::ImageError;
use etalon_images::{CacheError, SetupError};
use etalon_profile::ProfileError;
use etalon_profile::import::ImportError;
use etalon_vmm::EngineError;

pub(crate) const CHECKER_WRONG: u8 = 1;
pub(crate) const BAD_INPUT: u8 = 2;
pub(crate) const HOST_FAILED: u8 = 3;

#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: u8,
    pub(crate) message: String,
}

impl Failure {
    pub(crate) fn usage(message: impl ToString) -> Self {
        Self { status: BAD_INPUT, message: message.to_string() }
    }

    pub(crate) fn host(message: impl ToString) -> Self {
        Self { status: HOST_FAILED, message: message.to_string() }
    }
}

macro_rules! failures {
    ($($error:ty => $status:expr,)+) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                let status: fn(&$error) -> u8 = $status;
                Self { status: status(&error), message: error.to_string() }
            }
        }
    )+};
}

failures! {
    ProfileError => |_| BAD_INPUT,
    ScenarioError => |_| BAD_INPUT,
    ImportError => |_| BAD_INPUT,
    SelectionError => |_| BAD_INPUT,
    CatalogueError => |_| HOST_FAILED,
    CacheError => |_| HOST_FAILED,
    SetupError => |error| if matches!(error, SetupError::BadSource(..)) { BAD_INPUT } else { HOST_FAILED },
    ImageError => |error| if error.is_bad_input() { BAD_INPUT } else { HOST_FAILED },
    EngineError => status_of_engine,
    ProgramError => status_of_program,
    ReportError => status_of_report,
    CalibrationError => |error| match error {
        CalibrationError::Run(error) => status_of_program(error),
        _ => BAD_INPUT,
    },
    ValidationError => |error| match error {
        ValidationError::Run { source, .. } => status_of_program(source),
        ValidationError::Report(error) => status_of_report(error),
        _ => BAD_INPUT,
    },
}

fn status_of_report(error: &ReportError) -> u8 {
    if matches!(error, ReportError::Unwritable(..)) { HOST_FAILED } else { BAD_INPUT }
}

fn status_of_program(error: &ProgramError) -> u8 {
    match error {
        ProgramError::Engine(error) => status_of_engine(error),
        ProgramError::Interrupted => HOST_FAILED,
        _ => BAD_INPUT,
    }
}

fn status_of_engine(error: &EngineError) -> u8 {
    if error.is_bad_input() { BAD_INPUT } else { HOST_FAILED }
}
