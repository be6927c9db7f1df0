//! The requirement catalogue, verdicts, truth and case generation.
//!
//! [`Facts`] describe a device, and a [`Catalogue`] judges them. The truth gets its facts from a
//! profile and the probe gets them from measurements; both go through the same rules, which are
//! the tables under `rules/`. All that reads a profile is behind the `truth` feature.

#![forbid(unsafe_code)]

#[cfg(feature = "truth")]
mod cases;
pub mod declarations;
mod edition;
mod facts;
#[cfg(feature = "truth")]
mod failing;
#[cfg(feature = "truth")]
mod image;
mod rules;
#[cfg(feature = "truth")]
mod truth;
mod verdict;

#[cfg(feature = "truth")]
pub use cases::{
    Axis, Case, Measure, MoveError, SuggestError, axes, cases, given_cases, movable_fact,
    movable_facts, random_cases, settings_for, suggest,
};
pub use edition::{Edition, EditionError};
pub use facts::{
    Fact, FactType, Facts, Fits, Key, List, Section, SensorKey, SensorType, Timing, Value, Word,
    fact,
};
#[cfg(feature = "truth")]
pub use failing::Failing;
#[cfg(feature = "truth")]
pub use image::{assess_for_image, cases_for_image};
#[cfg(any(test, feature = "fuzzing"))]
pub use rules::fuzzing;
pub use rules::{Catalogue, CatalogueError, Level, Rule, SelectionError, Status};
#[cfg(feature = "truth")]
pub use truth::truth;
pub use verdict::{Assessment, Judgement, Verdict};
