//! Reaches the services, and starts them if nothing has.

use etalon_android_protocol::{Cause, Connection, Open, Refusal, SERVICES_PATH};
use rustix::fd::{BorrowedFd, OwnedFd};
use rustix::io::retry_on_intr;
use rustix::process::{Pid, WaitOptions, waitpid};
use serde::de::DeserializeOwned;

use crate::runtime::spawn_program;

fn connect() -> Result<Connection, Refusal> {
    Connection::connect().or_else(|_| {
        let pid = spawn_program(SERVICES_PATH).and_then(Pid::from_raw).ok_or_else(|| {
            Cause::Unavailable.because(
                "Etalon's Android libraries work only inside its guest: etalon run phone -- PROGRAM",
            )
        })?;
        // An app that reaps every child may have been first; it has ended all the same.
        let _ = retry_on_intr(|| waitpid(Some(pid), WaitOptions::empty()));
        Ok(Connection::connect()?)
    })
}

/// A new connection, the answer to `open`, and the file that came with it.
pub(crate) fn open<T: DeserializeOwned>(
    open: &Open,
    file: Option<BorrowedFd<'_>>,
) -> Result<(Connection, T, Option<OwnedFd>), Refusal> {
    let connection = connect()?;
    let (answer, file) = connection.ask(open, file)?;
    Ok((connection, answer, file))
}

pub(crate) fn ask<T: DeserializeOwned>(question: &Open) -> Result<T, Refusal> {
    open(question, None).map(|(_, answer, _)| answer)
}
