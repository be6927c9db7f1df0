//! Motion and environment, and the sensor hub that samples them as HID reports.
//!
//! One [`World`] drives every sensor of a [`Hub`], so they agree with each other. The caller
//! supplies the time; nothing here does I/O or reads a clock.

#![forbid(unsafe_code)]

mod hid;
mod hub;
mod sampler;
mod transducer;
mod world;

pub use hub::{Event, Hub};
pub use sampler::Sample;
pub use world::{Field, World};
