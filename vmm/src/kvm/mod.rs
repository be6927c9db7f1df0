//! The `kvm` engine: a small x86-64 PC whose PCI bus carries the board's devices.
//!
//! Each processor has a thread, and the board has one. A thread that needs both the board and the
//! bus locks the board first.

mod acpi;
mod check;
mod cpu;
mod cpuid;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod layout;
mod loader;
mod machine;
mod pci;
mod ports;
mod processor;
mod rtc;
mod seccomp;
mod threads;
mod vm;
mod wiring;

pub use check::check_kvm;
pub(crate) use machine::start;
