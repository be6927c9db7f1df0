//! Requests and replies: one JSON object a line, and after some replies raw bytes.

use std::num::NonZeroU8;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

const FORMAT: u64 = 1;

/// What a client asks. Commands without fields have braces, so that stray fields are refused.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    /// The time, the displays, the surroundings and the sensors.
    Status {},
    /// The facts and verdicts of the device as it now is.
    Truth {},
    /// The last frame of a display, as PNG.
    Screenshot {
        /// Its place in the status, from 0.
        #[serde(default)]
        display: usize,
    },
    /// The same as rows of RGB bytes.
    Pixels {
        /// Its place in the status, from 0.
        #[serde(default)]
        display: usize,
        /// Each pixel is the mean of a square with this side.
        #[serde(default = "whole_size")]
        shrink: NonZeroU8,
    },
    /// The sound up to now, as stereo frames of little-endian 32-bit floats.
    Listen {
        /// Where to listen.
        #[serde(default)]
        at: Place,
        /// The rate of the frames.
        rate_hz: u32,
        /// The `next_frame` of the last answer, to go on from there.
        #[serde(default)]
        from_frame: u64,
        /// Of more than this, the oldest are left out.
        max_frames: u32,
    },
    /// Sound for the air at the microphone, to follow on from the last.
    Speak {
        /// The rate of the samples.
        rate_hz: u32,
        /// Mono, from -1 to 1.
        samples: Vec<f32>,
    },
    /// A command of the rig.
    Rig {
        /// What would follow `etalon rig`.
        words: Vec<String>,
    },
    /// Changes keys of the profile, all or none.
    Set {
        /// Each is `KEY=VALUE`.
        settings: Vec<String>,
    },
    /// Stops virtual time.
    Pause {},
    /// Lets it go on.
    Resume {},
    /// Moves it on by an exact amount.
    Step {
        /// How far.
        ms: f64,
    },
    /// Ends the device.
    Stop {},
}

/// Where a client listens.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    /// All that the device plays, through its speaker or a port.
    #[default]
    Speaker,
    /// The air at its microphone.
    Microphone,
}

fn whole_size() -> NonZeroU8 {
    NonZeroU8::MIN
}

impl Request {
    pub(crate) fn to_line(&self) -> String {
        let mut object = json!(self);
        object["format"] = FORMAT.into();
        format!("{object}\n")
    }

    pub(crate) fn from_line(line: &[u8]) -> Result<Self, Refusal> {
        let mut object: serde_json::Map<String, Value> = serde_json::from_slice(line)
            .map_err(|error| Refusal(format!("a request is one JSON object on a line: {error}")))?;
        check_format(object.remove("format").as_ref()).map_err(Refusal)?;
        serde_json::from_value(object.into()).map_err(|error| Refusal(error.to_string()))
    }
}

fn check_format(format: Option<&Value>) -> Result<(), String> {
    match format {
        Some(format) if *format == FORMAT => Ok(()),
        Some(other) => Err(format!("format: this release speaks format {FORMAT}, not {other}")),
        None => Err(format!("format: missing; give {FORMAT}")),
    }
}

/// Why a request was not carried out. Nothing has changed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub String);

/// What a request gave.
#[derive(Debug)]
pub struct Answer {
    /// A JSON object.
    pub result: Value,
    /// The picture or the samples, for the requests that have any.
    pub bytes: Vec<u8>,
}

impl From<Value> for Answer {
    fn from(result: Value) -> Self {
        Self { result, bytes: Vec::new() }
    }
}

pub(crate) fn reply_line(outcome: &Result<Answer, Refusal>) -> String {
    let object = match outcome {
        Ok(Answer { result, bytes }) => {
            json!({ "format": FORMAT, "result": result, "bytes": bytes.len() })
        }
        Err(Refusal(why)) => json!({ "format": FORMAT, "error": why }),
    };
    format!("{object}\n")
}

/// A reply's line.
#[derive(Deserialize)]
pub(crate) struct Reply {
    format: Option<Value>,
    #[serde(default)]
    pub(crate) result: Value,
    pub(crate) error: Option<String>,
    /// How many bytes follow the line.
    #[serde(default)]
    pub(crate) bytes: u64,
}

impl Reply {
    pub(crate) fn from_line(line: &str) -> Result<Self, String> {
        let reply: Self = serde_json::from_str(line).map_err(|error| error.to_string())?;
        check_format(reply.format.as_ref()).map(|()| reply)
    }
}
