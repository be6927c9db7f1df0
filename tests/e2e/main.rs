//! End-to-end tests, a file for each workflow. They need the guest: run `make test`.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod support;

mod cleanup;
mod display;
mod import;
mod run;
mod validate;
