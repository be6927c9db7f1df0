//! Why a file could not be imported.

use std::path::PathBuf;

use crate::text::TextError;

/// Why a file could not be imported.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ImportError {
    /// The file could not be read as text.
    #[error("{}: {cause}", file.display())]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        file: PathBuf,
        /// What went wrong.
        cause: TextError,
    },
    /// The file is in neither format, or a value in it is missing or wrong.
    #[error("{}{}: {message}", file.display(), line.map(|it| format!(":{it}")).unwrap_or_default())]
    #[non_exhaustive]
    Invalid {
        /// The file.
        file: PathBuf,
        /// The line, where one is to blame.
        line: Option<usize>,
        /// What is wrong.
        message: String,
    },
    /// The options do not single out one of the file's devices.
    #[error("{}: {message}:\n  {}", file.display(), choices.join("\n  "))]
    #[non_exhaustive]
    Choice {
        /// The file.
        file: PathBuf,
        /// What is wrong.
        message: String,
        /// The devices to choose from, each with its id.
        choices: Vec<String>,
    },
}
