//! Engines that run a guest on the devices.
//!
//! [`run`] boots a guest, runs one program in it and tears it down again. The `lockstep` engine
//! does so on User Mode Linux with a clock that it owns: the guest and the devices take turns, so
//! a run does not depend on how fast or how busy the host is.

mod adb;
mod error;
mod lockstep;
mod run;
mod stdin;

pub use adb::{AdbDevice, Pace, run_beside};
pub use error::EngineError;
pub use etalon_devices::Scenario;
pub use etalon_link::Exit;
pub use run::{Ending, Job, Limits, Outcome, Streams, check, run};
