//! A connection on which we are an adb server with one device: requests, then at most one stream.
//!
//! The stock server would claim the user's USB devices and look for their emulators.

use crate::streams::Streams;
use crate::{FEATURES, Refusal, SERIAL, take_front};

/// That of every adb since 2019. A client refuses a server of another version.
const VERSION: &str = "0029";
const TRANSPORT_ID: u64 = 1;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Server {
    /// The next request is for the server.
    #[default]
    Listening,
    /// The next request is for the device.
    Switched,
    Streaming(u32),
    /// The client waits for a change in the list of devices, which never comes.
    Tracking,
    Finished,
}

impl Server {
    pub(crate) fn receive(
        &mut self,
        bytes: &mut Vec<u8>,
        out: &mut Vec<u8>,
        streams: &mut Streams,
    ) -> Result<(), Refusal> {
        while matches!(self, Self::Listening | Self::Switched) {
            let Some(request) = take_request(bytes)? else { return Ok(()) };
            let next = if *self == Self::Switched && !request.starts_with(b"host") {
                streams.start(&request).map(|id| (Self::Streaming(id), Vec::new()))
            } else {
                answer(&String::from_utf8_lossy(&request))
            };
            let (status, reply);
            (status, (*self, reply)) = match next {
                Ok(next) => (b"OKAY", next),
                Err(refusal) => (b"FAIL", (Self::Finished, counted(&refusal.to_string()))),
            };
            out.extend(status.iter().chain(&reply));
        }
        let bytes = std::mem::take(bytes);
        let Self::Streaming(id) = self else { return Ok(()) };
        streams.open.get_mut(id).map_or(Ok(()), |stream| stream.client_wrote(&bytes))
    }

    pub(crate) fn has_room(self, streams: &Streams) -> bool {
        let Self::Streaming(id) = self else { return true };
        streams.open.get(&id).is_none_or(|stream| stream.has_room())
    }

    pub(crate) fn flush(&mut self, out: &mut Vec<u8>, streams: &mut Streams) {
        let Self::Streaming(id) = self else { return };
        let Some(stream) = streams.open.get_mut(id) else { return };
        out.extend(stream.take_output(usize::MAX));
        if stream.is_drained() {
            self.leave(streams);
        }
    }

    pub(crate) fn leave(&mut self, streams: &mut Streams) {
        if let Self::Streaming(id) = std::mem::replace(self, Self::Finished) {
            streams.client_left(id);
        }
    }
}

/// A request is its length in four hexadecimal digits, then its text.
fn take_request(bytes: &mut Vec<u8>) -> Result<Option<Vec<u8>>, Refusal> {
    let Some(digits) = bytes.first_chunk::<4>() else { return Ok(None) };
    let len = usize::from_str_radix(&String::from_utf8_lossy(digits), 16)
        .map_err(|_| Refusal::Malformed("request length"))?;
    Ok(take_front(bytes, 4 + len).map(|mut whole| whole.split_off(4)))
}

pub(crate) fn counted(text: &str) -> Vec<u8> {
    format!("{:04x}{text}", text.len()).into_bytes()
}

/// The state that follows a request to the server itself, and what follows the `OKAY`.
pub(crate) fn answer(request: &str) -> Result<(Server, Vec<u8>), Refusal> {
    let not_provided = || Refusal::NotProvided(request.chars().take(40).collect());
    let query = match request.split_once(':').ok_or_else(not_provided)? {
        ("host" | "host-local", query) => query,
        ("host-serial" | "host-transport-id", rest) => {
            let (device, query) = rest.rsplit_once(':').ok_or_else(not_provided)?;
            check_device(device)?;
            query
        }
        _ => return Err(not_provided()),
    };
    let short = format!("{SERIAL}\tdevice\n");
    let long = format!(
        "{SERIAL:22} device product:etalon model:Etalon device:etalon transport_id:{TRANSPORT_ID}\n"
    );
    let text = |text: &str| Ok((Server::Finished, counted(text)));
    let switch_with_id = || (Server::Switched, TRANSPORT_ID.to_le_bytes().to_vec());
    match query.split(':').collect::<Vec<_>>()[..] {
        ["version"] => text(VERSION),
        ["devices"] => text(&short),
        ["devices-l"] => text(&long),
        ["track-devices"] => Ok((Server::Tracking, counted(&short))),
        ["track-devices-l"] => Ok((Server::Tracking, counted(&long))),
        ["features" | "host-features"] => text(FEATURES),
        ["get-state"] => text("device"),
        ["get-serialno"] => text(SERIAL),
        ["get-devpath"] => text("unknown"),
        ["list-forward"] => text(""),
        // Scripts restart the server to be safe. This one lasts as long as its device.
        ["kill"] => Ok((Server::Finished, Vec::new())),
        ["wait-for-any-device" | "wait-for-local-device" | "killforward-all"] => {
            Ok((Server::Finished, b"OKAY".to_vec()))
        }
        ["transport-any" | "transport-local"] => Ok((Server::Switched, Vec::new())),
        ["transport" | "transport-id", ref device @ ..] => {
            check_device(&device.join(":")).map(|()| (Server::Switched, Vec::new()))
        }
        ["tport", "any" | "local"] => Ok(switch_with_id()),
        ["tport", "serial", ref device @ ..] => {
            check_device(&device.join(":")).map(|()| switch_with_id())
        }
        _ => Err(not_provided()),
    }
}

fn check_device(name: &str) -> Result<(), Refusal> {
    if name == SERIAL || name.parse() == Ok(TRANSPORT_ID) {
        return Ok(());
    }
    Err(Refusal::NoSuchDevice(name.chars().take(80).collect()))
}
