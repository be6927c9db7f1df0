//! What the fuzz targets and their property tests share. No release contains it.
//!
//! A crate declares each [`Target`] in its `fuzzing` module. libFuzzer drives it from `fuzz/`, and
//! [`Target::check`] from `cargo test`. [`Dice`] turn an input into choices.

#![forbid(unsafe_code)]

mod dice;
mod mutate;
mod sample;
mod target;

pub use dice::Dice;
pub use mutate::mutate;
pub use sample::{binary, texts};
pub use target::{Part, Target};
