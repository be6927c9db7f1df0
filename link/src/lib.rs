//! Messages between the host and the agent in the guest.
//!
//! Both ends are built into one executable, so the encoding needs no version. A frame is a
//! little-endian 32-bit length and then that many bytes of postcard.

#![forbid(unsafe_code)]

mod stream;

use std::io::{self, Read};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use stream::{FromStream, Service, ToStream, Wiring};

/// The name of the virtio-console port that carries the messages.
pub const AGENT_PORT: &str = "etalon.agent";

/// The name of the port that carries the events of Linux's uhid for the sensor hub. The host sends
/// each as a little-endian 16-bit length and then that many bytes.
pub const SENSOR_PORT: &str = "etalon.sensors";

/// Set for a program whose guest is on the host's clock: the engine's tolerance in milliseconds.
pub const TOLERANCE_VARIABLE: &str = "ETALON_TOLERANCE_MS";

/// The tag of the virtio-fs device that carries the host's files.
pub const SHARE_TAG: &str = "etalon";

/// Names the folder in which a program leaves the files that are to be kept.
pub const ARTIFACTS_VARIABLE: &str = "ETALON_ARTIFACTS";

/// That folder, in the guest.
pub const ARTIFACTS_FOLDER: &str = "/run/artifacts";

/// The guest sends this much of the start of each uhid event.
pub const UHID_REQUEST_BYTES: usize = 64;

/// The names under which the guest's executable acts as one of Android's tools. Those after `wm`
/// only say that they are not provided.
pub const ANDROID_TOOLS: &str = "am cmd dumpsys getevent getprop input pm screencap settings wm \
    app_process content ime logcat monkey screenrecord service setprop svc uiautomator";

/// The most stream data that one message carries.
pub const CHUNK_BYTES: usize = 64 << 10;

/// Room for the longest command line that Linux takes.
const MAX_FRAME_BYTES: usize = 4 << 20;

/// The program that the agent is to run. Strings are bytes, as they need not be UTF-8.
#[derive(Debug, Serialize, Deserialize)]
pub struct Start {
    /// The program and its arguments. With none, the agent only serves streams.
    pub argv: Vec<Vec<u8>>,
    /// Its whole environment.
    pub env: Vec<(Vec<u8>, Vec<u8>)>,
    /// Its working directory.
    pub cwd: Vec<u8>,
    /// What the kernel's random number generator is seeded with.
    pub entropy: [u8; 32],
    /// How many sensors must be there before it starts.
    pub sensor_count: usize,
    /// How often to send [`ToHost::Pulse`]; never on a virtual clock.
    pub pulse_ns: Option<u64>,
    /// Whether there are host files, under [`SHARE_TAG`].
    pub has_share: bool,
    /// The terminal that it runs on, if not on pipes.
    pub terminal: Option<Terminal>,
}

/// A pseudo-terminal for a program's input and output.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Terminal {
    /// Its kind, for `TERM`.
    pub term: String,
    /// Its rows and columns.
    pub size: [u16; 2],
    /// Whether the program's errors go to it too.
    pub shows_errors: bool,
}

/// What a rig command printed.
#[derive(Debug, Serialize, Deserialize)]
pub enum RigReply {
    /// It was carried out.
    Done(String),
    /// It was not understood, or this device cannot do it.
    Refused(String),
}

/// A message from the host.
#[derive(Debug, Serialize, Deserialize)]
pub enum ToGuest {
    /// Run this program. It is the first message.
    Start(Start),
    /// Bytes for its standard input, one message for each [`ToHost::StdinWanted`].
    Stdin(Vec<u8>),
    /// Its standard input has ended.
    StdinEnd,
    /// The answer to [`ToHost::Rig`].
    Rig {
        /// The caller that asked.
        caller: u32,
        /// The answer.
        reply: RigReply,
    },
    /// Something for the stream with this number.
    Stream(u32, ToStream),
    /// The program's terminal now has this many rows and columns.
    Resize([u16; 2]),
    /// Kill every program, and send what is in [`ARTIFACTS_FOLDER`].
    Collect,
}

/// How a program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Exit {
    /// It exited with this status.
    Status(u8),
    /// This signal killed it.
    Signal(u8),
}

/// A message from the agent.
#[derive(Debug, Serialize, Deserialize)]
pub enum ToHost {
    /// The program is about to start.
    Starting {
        /// The guest's `CLOCK_MONOTONIC` as this is sent.
        monotonic_ns: u64,
    },
    /// A sign of life, by which the host sees how well the guest keeps time.
    Pulse {
        /// The guest's `CLOCK_MONOTONIC` as this is sent.
        sent_ns: u64,
        /// When the next one is due, on that clock.
        next_ns: u64,
    },
    /// The program wrote to standard output.
    Stdout(Vec<u8>),
    /// The program wrote to standard error.
    Stderr(Vec<u8>),
    /// There is room for more standard input.
    StdinWanted,
    /// The program has ended and all its output has been sent.
    Exit(Exit),
    /// The program could not be started, for this reason.
    CannotStart(String),
    /// A program ran `etalon rig`.
    Rig {
        /// Tells concurrent callers apart.
        caller: u32,
        /// The words after `rig`.
        words: Vec<String>,
    },
    /// Something from the stream with this number.
    Stream(u32, FromStream),
    /// A program is blocked on the standard input that was wanted.
    StdinAwaited {
        /// Whether nothing else could wake any program: no timer is set and no device is open.
        alone: bool,
    },
    /// The kernel has killed a program for want of memory, or the guest's files have filled it.
    OutOfMemory,
    /// The next part of a file, after [`ToGuest::Collect`].
    Artifact {
        /// Its path below [`ARTIFACTS_FOLDER`].
        path: Vec<u8>,
        /// Its next bytes.
        bytes: Vec<u8>,
    },
    /// There is no further [`ToHost::Artifact`].
    Collected,
}

/// Encodes a message as one frame.
pub fn encode(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut frame = postcard::to_extend(message, vec![0; 4]).map_err(io::Error::other)?;
    let len = checked_len(frame.len() - 4)?;
    frame[..4].copy_from_slice(&len.to_le_bytes()[..4]);
    Ok(frame)
}

/// Blocks until one message has been read.
pub fn read<T: DeserializeOwned>(stream: &mut impl Read) -> io::Result<T> {
    let mut prefix = [0; 4];
    stream.read_exact(&mut prefix)?;
    let mut body = vec![0; checked_len(u32::from_le_bytes(prefix) as usize)?];
    stream.read_exact(&mut body)?;
    postcard::from_bytes(&body).map_err(io::Error::other)
}

/// Takes one message off the front of `bytes`, if all of it has arrived.
pub fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> io::Result<Option<T>> {
    let Some((prefix, rest)) = bytes.split_first_chunk() else { return Ok(None) };
    let len = checked_len(u32::from_le_bytes(*prefix) as usize)?;
    let Some((body, later)) = rest.split_at_checked(len) else { return Ok(None) };
    let message = postcard::from_bytes(body).map_err(io::Error::other)?;
    *bytes = later;
    Ok(Some(message))
}

fn checked_len(len: usize) -> io::Result<usize> {
    if len > MAX_FRAME_BYTES {
        return Err(io::Error::other(format!("a message of {len} bytes is over the limit")));
    }
    Ok(len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_taken_only_once_it_is_whole() {
        let frame = encode(&ToHost::Stdout(b"hello".to_vec())).unwrap();
        let mut bytes = frame[..frame.len() - 1].to_vec();
        assert!(take::<ToHost>(&mut &bytes[..]).unwrap().is_none());
        bytes.extend([frame[frame.len() - 1], 9]);
        let mut bytes = &bytes[..];
        assert!(
            matches!(take(&mut bytes).unwrap(), Some(ToHost::Stdout(text)) if text == b"hello")
        );
        assert_eq!(bytes, [9]);
    }

    #[test]
    fn an_absurd_length_is_refused_before_it_is_buffered() {
        assert!(take::<ToHost>(&mut &[0xff; 4][..]).is_err());
    }
}
