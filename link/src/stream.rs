//! Streams: any number of commands and file transfers that run side by side.
//!
//! Each direction has one message in flight, so that a slow stream holds up no other.

use serde::{Deserialize, Serialize};

use crate::Exit;

/// How a command's standard streams are connected.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Wiring {
    /// A pipe for each.
    Separate,
    /// Errors share the pipe of the output.
    Merged,
    /// A pseudo-terminal, with this `TERM`.
    Terminal(String),
}

/// What a stream is connected to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Service {
    /// The shell, running a command line. With an empty one it reads commands from its input.
    Shell(Vec<u8>, Wiring),
    /// adb's file service. Each input is one whole request.
    Files,
}

/// What the host does to a stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ToStream {
    /// Starts it.
    Open(Service),
    /// Its input, one message for each [`FromStream::InputWanted`].
    Input(Vec<u8>),
    /// Its input has ended.
    InputEnd,
    /// Its terminal has this many rows and columns.
    Resize([u16; 2]),
    /// There is room for its next output.
    OutputTaken,
    /// Hangs up on it. The answer is [`FromStream::Ended`].
    Close,
}

/// What a stream tells the host.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FromStream {
    /// Its output. Nothing more comes until [`ToStream::OutputTaken`].
    Output(Vec<u8>),
    /// Its errors, under the same rule.
    Errors(Vec<u8>),
    /// It has dealt with its last input.
    InputWanted,
    /// It is over.
    Ended(Exit),
}
