//! The host's part, for a guest that has an `adbd` of its own.

use crate::packet::{self, MAX_PAYLOAD_BYTES, Packet};
use crate::server::{self, Server};

/// The first version, which every `adbd` speaks.
const VERSION: u32 = 0x0100_0000;
const OWN_ID: u32 = 1;
/// What the oldest `adbd` takes in one packet.
const LEAST_PAYLOAD_BYTES: u32 = 4096;

/// How far a [`Tunnel`] has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// `adbd` has yet to answer.
    Connecting,
    /// It wants a key that its user has accepted.
    Unauthorised,
    /// It has yet to start the service.
    Opening,
    /// It does not have the service.
    Refused,
    /// Bytes flow.
    Open,
    /// The service has ended.
    Closed,
    /// The far end does not keep to the protocol.
    Broken,
}

/// A connection to an `adbd` that carries one service.
pub struct Tunnel {
    service: Vec<u8>,
    stage: Stage,
    banner: String,
    device_id: u32,
    max_payload_bytes: u32,
    may_write: bool,
    owes_acknowledgement: bool,
    received: Vec<u8>,
    output: Vec<u8>,
    unsent: Vec<u8>,
}

impl Tunnel {
    /// For a service such as `shell:getprop`.
    pub fn new(service: &[u8]) -> Self {
        let mut unsent = Vec::new();
        packet::write(&mut unsent, b"CNXN", [VERSION, MAX_PAYLOAD_BYTES], b"host::\0");
        Self {
            service: [service, b"\0"].concat(),
            stage: Stage::Connecting,
            banner: String::new(),
            device_id: 0,
            max_payload_bytes: LEAST_PAYLOAD_BYTES,
            may_write: false,
            owes_acknowledgement: false,
            received: Vec::new(),
            output: Vec::new(),
            unsent,
        }
    }

    /// How far it has come.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The optional parts of the protocol that the device has announced.
    pub fn features(&self) -> &str {
        let mut fields = self.banner.split([':', ';', '\0']);
        fields.find_map(|field| field.strip_prefix("features=")).unwrap_or_default()
    }

    /// Takes what the device sent. [`Tunnel::take_output`] should follow.
    pub fn receive(&mut self, bytes: &[u8]) {
        self.received.extend_from_slice(bytes);
        while matches!(self.stage, Stage::Connecting | Stage::Opening | Stage::Open) {
            match Packet::take(&mut self.received) {
                Ok(Some(packet)) => self.stage = self.obey(packet),
                Ok(None) => return,
                Err(_) => self.stage = Stage::Broken,
            }
        }
        self.received.clear();
    }

    fn obey(&mut self, Packet { command, arguments, payload }: Packet) -> Stage {
        match (self.stage, &command) {
            (Stage::Connecting, b"AUTH" | b"STLS") => return Stage::Unauthorised,
            (Stage::Connecting, b"CNXN") => {
                self.banner = String::from_utf8_lossy(&payload).chars().take(4096).collect();
                self.max_payload_bytes = arguments[1].clamp(LEAST_PAYLOAD_BYTES, MAX_PAYLOAD_BYTES);
                packet::write(&mut self.unsent, b"OPEN", [OWN_ID, 0], &self.service);
                return Stage::Opening;
            }
            (Stage::Opening, b"CLSE") => return Stage::Refused,
            (Stage::Open, b"CLSE") => return Stage::Closed,
            (Stage::Opening | Stage::Open, b"OKAY") => {
                (self.device_id, self.may_write) = (arguments[0], true);
            }
            (Stage::Open, b"WRTE") => {
                self.output.extend(payload);
                self.owes_acknowledgement = true;
            }
            _ => return Stage::Broken,
        }
        Stage::Open
    }

    /// What the service has written. Taking it lets the service write more.
    pub fn take_output(&mut self) -> Vec<u8> {
        if std::mem::take(&mut self.owes_acknowledgement) && self.stage == Stage::Open {
            packet::write(&mut self.unsent, b"OKAY", [OWN_ID, self.device_id], &[]);
        }
        std::mem::take(&mut self.output)
    }

    /// How many bytes [`Tunnel::write`] takes now.
    pub fn room(&self) -> usize {
        if self.may_write && self.stage == Stage::Open {
            self.max_payload_bytes as usize
        } else {
            0
        }
    }

    /// Gives the service no more than [`Tunnel::room`] bytes of input.
    pub fn write(&mut self, bytes: &[u8]) {
        packet::write(&mut self.unsent, b"WRTE", [OWN_ID, self.device_id], bytes);
        self.may_write = false;
    }

    /// The bytes to send to the device.
    pub fn take_unsent(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.unsent)
    }
}

/// What follows a client's request to an adb server whose one device is behind tunnels.
#[derive(Debug, PartialEq, Eq)]
pub enum Route {
    /// Send this, and read another request.
    Continue(Vec<u8>),
    /// Send this, and hang up.
    Finish(Vec<u8>),
    /// Open a tunnel to the request, which names a service, and send [`Route::verdict`].
    Tunnel,
}

impl Route {
    /// `features` are the device's.
    pub fn of(request: &[u8], features: &str) -> Self {
        if !request.starts_with(b"host") {
            return Self::Tunnel;
        }
        let (request, okay) =
            (String::from_utf8_lossy(request), |rest| [&b"OKAY"[..], rest].concat());
        match server::answer(&request) {
            Ok(_) if request.ends_with(":features") => {
                Self::Finish(okay(&server::counted(features)))
            }
            Ok((Server::Finished, reply)) => Self::Finish(okay(&reply)),
            Ok((_, reply)) => Self::Continue(okay(&reply)),
            Err(refusal) => Self::Finish(failure(&refusal.to_string())),
        }
    }

    /// What the client is told once its tunnel has come to `stage`.
    pub fn verdict(stage: Stage) -> Vec<u8> {
        match stage {
            Stage::Open | Stage::Closed => b"OKAY".into(),
            Stage::Refused => failure("closed"),
            Stage::Unauthorised => failure("device unauthorized"),
            Stage::Connecting | Stage::Opening | Stage::Broken => failure("device offline"),
        }
    }
}

fn failure(why: &str) -> Vec<u8> {
    [&b"FAIL"[..], &server::counted(why)].concat()
}

#[cfg(test)]
mod tests {
    use super::{Packet, Stage, Tunnel, packet};

    fn hear(tunnel: &mut Tunnel, command: &[u8; 4], arguments: [u32; 2], payload: &[u8]) {
        let mut bytes = Vec::new();
        packet::write(&mut bytes, command, arguments, payload);
        bytes.chunks(5).for_each(|part| tunnel.receive(part));
    }

    fn said(tunnel: &mut Tunnel) -> Option<([u8; 4], [u32; 2], Vec<u8>)> {
        let packet = Packet::take(&mut tunnel.take_unsent()).unwrap()?;
        Some((packet.command, packet.arguments, packet.payload))
    }

    #[test]
    fn each_side_writes_again_only_once_the_other_has_taken_the_last() {
        let mut tunnel = Tunnel::new(b"shell:cat");
        assert_eq!(said(&mut tunnel).unwrap().0, *b"CNXN");
        hear(&mut tunnel, b"CNXN", [1 << 24, 8192], b"device::ro.product.name=x;features=a,b");
        assert_eq!(said(&mut tunnel), Some((*b"OPEN", [1, 0], b"shell:cat\0".into())));
        assert_eq!((tunnel.features(), tunnel.room()), ("a,b", 0));
        hear(&mut tunnel, b"OKAY", [9, 1], b"");
        assert_eq!(tunnel.room(), 8192);
        tunnel.write(b"in");
        assert_eq!((said(&mut tunnel), tunnel.room()), (Some((*b"WRTE", [1, 9], b"in".into())), 0));
        hear(&mut tunnel, b"WRTE", [9, 1], b"out");
        assert_eq!(said(&mut tunnel), None);
        assert_eq!(tunnel.take_output(), b"out");
        assert_eq!(said(&mut tunnel), Some((*b"OKAY", [1, 9], vec![])));
        hear(&mut tunnel, b"CLSE", [9, 1], b"");
        assert_eq!(tunnel.stage(), Stage::Closed);
    }

    #[test]
    fn a_locked_device_and_another_protocol_are_told_apart() {
        let [mut locked, mut other] = [(); 2].map(|()| Tunnel::new(b"sync:"));
        hear(&mut locked, b"AUTH", [1, 0], &[0; 20]);
        other.receive(b"HTTP/1.1 400 Bad Request\r\n\r\n");
        assert_eq!([locked.stage(), other.stage()], [Stage::Unauthorised, Stage::Broken]);
    }
}
