//! A variable that the user gives a program.

use std::ffi::OsString;
use std::fmt;
use std::str::FromStr;

use etalon_link::{ARTIFACTS_VARIABLE, TOLERANCE_VARIABLE};

const RESERVED: [&str; 5] =
    ["ETALON_CDD", "ETALON_DEVICE_TYPE", "ETALON_ONLY", ARTIFACTS_VARIABLE, TOLERANCE_VARIABLE];

/// `NAME=VALUE`, or `NAME` for the value that it has on the host. It prints as it was written, so a
/// secret that is passed by name reaches no report.
#[derive(Clone, Debug)]
pub struct Variable {
    written: String,
    pub(crate) name: String,
    pub(crate) value: OsString,
}

/// Why a variable cannot be given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VariableError {
    /// There is nothing before the `=`.
    #[error("give NAME or NAME=VALUE")]
    NoName,
    /// It has no value to pass on.
    #[error("{0} is not set here; give {0}=VALUE")]
    Unset(String),
    /// It is part of what a checker is asked.
    #[error("Etalon sets {0} itself")]
    Reserved(String),
}

impl Variable {
    pub(crate) fn pair(&self) -> (OsString, OsString) {
        (self.name.clone().into(), self.value.clone())
    }
}

impl FromStr for Variable {
    type Err = VariableError;

    fn from_str(text: &str) -> Result<Self, VariableError> {
        let (name, value) =
            text.split_once('=').map_or((text, None), |it| (it.0, Some(it.1.into())));
        if name.is_empty() {
            return Err(VariableError::NoName);
        }
        if RESERVED.contains(&name) {
            return Err(VariableError::Reserved(name.into()));
        }
        let value = value.or_else(|| std::env::var_os(name));
        let value = value.ok_or_else(|| VariableError::Unset(name.into()))?;
        Ok(Self { written: text.into(), name: name.into(), value })
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.written)
    }
}
