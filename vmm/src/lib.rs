//! Engines that run a guest on the devices.
//!
//! [`run`] boots a guest, runs one program in it and tears it down again. The `lockstep` engine
//! does so on User Mode Linux with a clock that it owns: the guest and the devices take turns, so
//! a run does not depend on how fast or how busy the host is. The `kvm` and `qemu` engines boot
//! Debian's kernel on the host's clock, and keep account of how late they are.

mod adb;
mod attach;
mod console_log;
mod engine;
mod error;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod hosted;
mod image;
mod initrd;
mod kvm;
mod lockstep;
mod machine;
mod qemu;
mod run;
mod serve;
mod stdin;
mod vhost_user;

pub use adb::{AdbDevice, Pace, run_beside, run_beside_image};
pub use attach::{Attachments, Network};
pub use engine::{Engine, Platform};
pub use error::EngineError;
pub use etalon_devices::{Board, Scenario, can_change};
pub use etalon_link::Exit;
pub use hosted::Boot;
pub use image::ImageJob;
pub use kvm::check_kvm;
pub use qemu::qemu_version;
pub use run::{Ending, Job, Limits, Outcome, Streams, check, run};
pub use serve::{FrontEnds, ServeOptions, Service};
