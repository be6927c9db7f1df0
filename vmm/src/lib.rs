//! Engines that run a guest on the devices.
//!
//! A [`SessionSpec`] describes a device and what it boots. [`Session::start`] checks that and powers
//! it on, and [`Session::supervise`] runs it for as long as a [`Workload`] wants.
//!
//! The `lockstep` engine does so on User Mode Linux with a clock that it owns: the guest and the
//! devices take turns, so a run does not depend on how fast or how busy the host is. The `kvm` and
//! `qemu` engines boot Debian's kernel on the host's clock, and keep account of how late they are.

mod adb;
mod attach;
mod boot;
mod console_log;
mod engine;
mod error;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod hosted;
mod image;
mod initrd;
mod jobs;
mod kvm;
mod lockstep;
mod machine;
mod qemu;
mod realise;
mod serve;
mod session;
mod socket;
mod spec;
mod vhost_user;
mod workload;

pub use attach::{Attachments, Network};
pub use boot::Boot;
pub use engine::{Engine, Platform};
pub use error::EngineError;
pub use etalon_devices::{Board, FileKind, FileStatus, FileSystem, Scenario, can_change};
pub use etalon_link::{Exit, Terminal};
pub use jobs::{
    AdbDevice, ImageJob, Job, ServeOptions, Service, run, run_beside, run_beside_image,
};
pub use kvm::check_kvm;
pub use qemu::qemu_version;
pub use realise::check;
pub use serve::FrontEnds;
pub use session::{Ending, Limits, Outcome, Session, Streams, Workload};
pub use spec::{Access, ImageSystem, OwnSystem, Pace, SessionSpec, System};
pub use workload::host_terminal;
