//! Failures of the host or of an engine.

use std::io;
use std::process::ExitStatus;

use etalon_devices::BoardError;
use etalon_images::CacheError;

use crate::engine::Engine;

/// Why a guest could not be run to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EngineError {
    /// A host operation failed.
    #[error("cannot {doing}: {source}")]
    Host {
        /// What was being done.
        doing: &'static str,
        /// How it failed.
        source: io::Error,
    },
    /// A file, socket or port that the user named cannot be used.
    #[error("cannot {doing}: {source}")]
    Attachment {
        /// What was being done.
        doing: String,
        /// How it failed.
        source: io::Error,
    },
    /// The profile cannot be realised, or the guest broke a device.
    #[error(transparent)]
    Board(#[from] BoardError),
    /// The engine cannot make the machine that was asked for.
    #[error("the {engine} engine cannot realise {what}: {why}")]
    Unrealisable {
        /// Which engine.
        engine: Engine,
        /// The profile's key, or the option.
        what: &'static str,
        /// What stands in the way.
        why: String,
    },
    /// The engine does not work on this host.
    #[error("the {engine} engine cannot run here: {why}")]
    Unavailable {
        /// Which engine.
        engine: Engine,
        /// What is lacking, and what to do about it.
        why: String,
    },
    /// A socket cannot be made where the user wants it.
    #[error("cannot serve on {}: {}", .0.display(), .1)]
    Socket(std::path::PathBuf, io::Error),
    /// The engine's kernel is not in the cache.
    #[error(transparent)]
    Cache(#[from] CacheError),
    /// The guest kernel sent something that the protocol does not allow.
    #[error("the guest kernel broke the {protocol} protocol: {what}")]
    Protocol {
        /// Which protocol.
        protocol: &'static str,
        /// What it did.
        what: String,
    },
    /// The guest kernel crashed, was killed or was powered off.
    #[error("the guest kernel stopped before the program ended ({status}){}", last_words(.log))]
    KernelStopped {
        /// How its process ended.
        status: ExitStatus,
        /// The end of its console output.
        log: String,
    },
    /// The guest did not get as far as the program in time.
    #[error("the guest did not boot within {0} s; run `etalon doctor`")]
    BootTimeout(u64),
    /// The image cannot be booted on this machine.
    #[error(transparent)]
    Image(#[from] etalon_images::android::ImageError),
    /// An image started, but did not come up.
    #[error("the image did not boot: {why}\n{last_words}")]
    ImageBoot {
        /// What showed that.
        why: String,
        /// The end of its logs.
        last_words: String,
    },
    /// The agent could not start the program.
    #[error("cannot start the program in the guest: {0}")]
    CannotStart(String),
    /// A program that was to run on the host could not be started.
    #[error("cannot start {0}: {1}")]
    CannotStartOnHost(String, io::Error),
    /// The program's output could not be passed on.
    #[error("cannot write the program's output: {0}")]
    Output(io::Error),
}

impl EngineError {
    /// Whether the profile or the program is at fault, and not the host.
    pub fn is_bad_input(&self) -> bool {
        matches!(
            self,
            Self::Unrealisable { .. }
                | Self::Attachment { .. }
                | Self::Image(_)
                | Self::Board(BoardError::Crowded(_))
                | Self::Socket(..)
                | Self::CannotStart(_)
                | Self::CannotStartOnHost(..)
                | Self::Board(BoardError::Panel(_) | BoardError::Scenario { .. })
        )
    }
}

fn last_words(log: &str) -> String {
    if log.is_empty() { String::new() } else { format!("; its last words:\n{log}") }
}

/// Names what was being done when a host operation failed.
pub(crate) trait Doing<T> {
    fn doing(self, doing: &'static str) -> Result<T, EngineError>;
}

impl<T, E: Into<io::Error>> Doing<T> for Result<T, E> {
    fn doing(self, doing: &'static str) -> Result<T, EngineError> {
        self.map_err(|error| EngineError::Host { doing, source: error.into() })
    }
}
