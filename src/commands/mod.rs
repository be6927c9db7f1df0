//! A file for each command: its arguments, and `run`.

pub(crate) mod calibrate;
pub(crate) mod cases;
pub(crate) mod completions;
pub(crate) mod ctl;
pub(crate) mod doctor;
pub(crate) mod image;
mod image_test;
pub(crate) mod import;
pub(crate) mod locate;
pub(crate) mod man;
pub(crate) mod ndk;
pub(crate) mod presets;
pub(crate) mod report;
pub(crate) mod rules;
pub(crate) mod run;
pub(crate) mod schema;
pub(crate) mod serve;
pub(crate) mod setup;
pub(crate) mod start;
pub(crate) mod suggest;
pub(crate) mod truth;
pub(crate) mod validate;
