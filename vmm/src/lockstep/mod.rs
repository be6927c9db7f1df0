//! The lockstep engine: User Mode Linux on a clock that we own.
//!
//! The guest runs until it notifies a queue or reaches the devices' next deadline, and then waits
//! while the devices run. Notifications and interrupts travel in-band and are acknowledged, so
//! only one side is ever running and every event has one exact time.

mod affinity;
mod clock;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod preempt;
mod process;
mod scheduler;
mod vhost;

pub(crate) use process::KernelSpec;
pub(crate) use scheduler::Scheduler;
