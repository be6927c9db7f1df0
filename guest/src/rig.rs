//! `etalon rig`: passes a command through the agent to the rig, which is on the host.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;

use etalon_link::RigReply;
use serde::de::DeserializeOwned;

use crate::{Failure, context};

/// Where the agent takes rig commands.
pub(crate) const SOCKET: &str = "/run/etalon-rig";

pub(crate) fn call(words: &[impl AsRef<str>]) -> Result<String, Failure> {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    let mut agent = context(UnixStream::connect(SOCKET), "reach the rig")?;
    agent.write_all(&etalon_link::encode(&words)?)?;
    match etalon_link::read(&mut agent)? {
        RigReply::Done(text) => Ok(text),
        RigReply::Refused(why) => Err(Failure::Usage(why)),
    }
}

/// Carries out a command and parses its JSON answer.
pub(crate) fn ask<T: DeserializeOwned>(words: &[&str]) -> io::Result<T> {
    let answer = call(&[&["--json"], words].concat()).map_err(io::Error::other)?;
    Ok(serde_json::from_str(&answer)?)
}
