//! Device profiles: schema, presets, overrides and importers.
//!
//! A [`Profile`] that exists is valid: every key is known, in range and consistent with the rest.
//! Each key is declared once, in a `section!` under `sections/`; parsing, `--set`, error messages
//! and the reference manual all follow from that declaration.

#![forbid(unsafe_code)]

#[macro_use]
mod schema;

mod document;
mod error;
pub mod import;
pub mod pieces;
mod presets;
mod profile;
mod random;
mod sections;
mod shape;
pub mod text;
pub mod units;
mod value;
pub mod xml;

pub use error::ProfileError;
pub use presets::{PRESETS, Preset};
pub use profile::{Profile, Setting};
pub use random::{Quota, Random};
pub use schema::{Key, keys};
pub use sections::*;
pub use shape::Shape;
pub use value::Value;

/// The version of the profile format that this release writes.
pub const FORMAT: i64 = 1;
