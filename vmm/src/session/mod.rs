//! One device from power-on to its end, whatever it boots and whoever uses it.

mod builder;
mod running;
mod steering;
mod stopwatch;
mod supervise;

pub use running::Session;
pub use supervise::{Ending, Limits, Outcome, Streams, Workload};
