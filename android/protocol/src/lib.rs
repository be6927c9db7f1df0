//! What passes between Android's libraries and the services that own the guest's hardware.
//!
//! A client makes a [`Connection`] for each thing that it holds, and says with [`Open`] which. The
//! thing lives until the connection ends. Both ends are built into one executable, so the encoding
//! needs no version. There is no standard library here, as a client may stand on bionic.

#![no_std]

extern crate alloc;

pub mod audio;
mod connection;
pub mod display;
mod kernel;
mod memory;
pub mod sensors;

use alloc::string::{String, ToString};
use core::ffi::CStr;

pub use connection::{Connection, Listener};
pub use kernel::{clock_ns, now_ns};
pub use memory::SharedMemory;
use serde::{Deserialize, Serialize};

/// The program that has all the services. The first client starts it.
pub const SERVICES_PATH: &CStr = c"/vendor/bin/etalon-services";

/// Android's `PROP_VALUE_MAX`: the room for a property's value, with its NUL.
pub const PROPERTY_VALUE_BYTES: usize = 92;

/// What a reader with only that room is given in place of a longer value.
pub const LONG_PROPERTY_NOTICE: &str = "Must use __system_property_read_callback() to read";

/// The first message of a connection.
#[derive(Debug, Serialize, Deserialize)]
pub enum Open {
    /// Answered with every system property's name and value.
    Properties,
    /// Answered with a [`display::Configuration`].
    Configuration,
    /// Answered with the list of [`sensors::Sensor`]s.
    Sensors,
    /// Answered with a pipe of [`sensors::Event`]s. [`sensors::QueueCommand`]s follow.
    SensorQueue,
    /// Sent with the memory to write to. [`sensors::DirectCommand`]s follow.
    DirectChannel(sensors::DirectKind, usize),
    /// Answered with a [`audio::Granted`] and its [`audio::Ring`]. [`audio::Command`]s follow.
    Stream(audio::Asked),
    /// Answered with the refresh period in nanoseconds. Each later `()` asks for one
    /// [`display::Notice::Frame`].
    Frames,
}

/// The kind of a refusal, from which each library picks its error code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cause {
    /// An argument makes no sense.
    BadValue,
    /// It cannot be done in this state, or to this thing.
    InvalidOperation,
    /// Android has it, but Etalon does not.
    NotProvided,
    /// The device lacks the hardware, or another program holds it.
    Unavailable,
    /// A driver or the connection failed.
    Broken,
}

/// Why a service did not do as asked.
#[derive(Debug, Serialize, Deserialize)]
pub struct Refusal {
    /// Its kind.
    pub cause: Cause,
    /// What the log should say.
    pub why: String,
}

impl Cause {
    /// A refusal of this kind.
    pub fn because(self, why: impl ToString) -> Refusal {
        Refusal { cause: self, why: why.to_string() }
    }
}

impl<E: core::fmt::Display> From<E> for Refusal {
    fn from(error: E) -> Self {
        Cause::Broken.because(error)
    }
}
