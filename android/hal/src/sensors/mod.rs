//! The sensor list, and the service that runs the sensors.

mod attitude;
mod detectors;
mod hub;
mod iio;
mod list;
mod recipe;
mod service;
mod sink;

pub use list::list;
pub(crate) use service::{serve_direct, serve_queue};
