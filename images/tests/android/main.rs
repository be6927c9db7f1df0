//! Android images, made by Debian's own tools and read back.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod arguments;
mod disks;
mod formats;
mod refusals;
mod workshop;
