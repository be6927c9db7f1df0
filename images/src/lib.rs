//! Guest kernels and initial file systems.
//!
//! [`setup`] builds a [`Guest`] into the [`Cache`] once. Each run then boots it with an initrd made
//! of several [`Archive`]s end to end, and shows it the host's files that a [`Share`] has picked.

pub mod android;
mod archive;
mod base;
mod cache;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod host;
pub mod ndk;
mod payload;
mod setup;
mod stock;

pub use archive::{Archive, ArchiveError};
pub use cache::{Cache, CacheError, Guest};
pub use payload::{Payload, PayloadError, Share, SharedFile, is_source};
pub use setup::{SetupError, SetupOptions, missing_packages, setup, setup_stock_kernel};
pub use stock::StockKernel;
