//! End-to-end tests, a file for each workflow. They need the guest: run `make test`.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod live;
mod support;

mod adb;
mod attach;
mod audio;
mod browser;
mod bugs;
mod calibrate;
mod catalogue;
mod cleanup;
mod compat;
mod control;
mod declarations;
mod display;
mod displays;
mod docs;
mod drawn;
mod engines;
mod hardship;
mod identity;
mod image;
mod import;
mod input;
mod install;
mod limits;
mod liveness;
mod locate;
mod native;
mod outputs;
mod panel_timing;
mod programs;
mod reference;
mod reports;
mod run;
mod sensors;
mod soak;
mod suggest;
mod suites;
mod validate;
