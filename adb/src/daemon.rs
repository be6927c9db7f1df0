//! A connection on which we are the device's `adbd`: many streams, in packets.

use std::collections::BTreeMap;

use crate::packet::{self, MAX_PAYLOAD_BYTES, Packet};
use crate::streams::Streams;
use crate::{FEATURES, Refusal};

const VERSION: u32 = 0x0100_0001;
/// What every client has taken since adb began.
const MIN_PAYLOAD_BYTES: u32 = 4096;

/// The client's end of a stream.
struct Peer {
    id: u32,
    /// Whether it has acknowledged our last write.
    ready: bool,
    awaits_acknowledgement: bool,
}

#[derive(Default)]
pub(crate) struct Daemon {
    /// The largest payload that the client takes, once it has said hello.
    payload_limit: Option<u32>,
    peers: BTreeMap<u32, Peer>,
}

impl Daemon {
    pub(crate) fn receive(
        &mut self,
        bytes: &mut Vec<u8>,
        out: &mut Vec<u8>,
        streams: &mut Streams,
    ) -> Result<(), Refusal> {
        while let Some(packet) = Packet::take(bytes)? {
            self.obey(&packet, out, streams)?;
            self.acknowledge(out, streams);
        }
        Ok(())
    }

    fn obey(
        &mut self,
        packet: &Packet,
        out: &mut Vec<u8>,
        streams: &mut Streams,
    ) -> Result<(), Refusal> {
        let [theirs, ours] = packet.arguments;
        // A packet may cross our closing of its stream. Old clients close with 0 for their end.
        let peer = self.peers.get_mut(&ours).filter(|peer| theirs == peer.id || theirs == 0);
        match (&packet.command, peer) {
            (b"CNXN", _) => self.greet(packet.arguments, out, streams)?,
            _ if self.payload_limit.is_none() => return Err(Refusal::Malformed("greeting")),
            (b"OPEN", _) if theirs != 0 => match streams.start(&packet.payload) {
                Ok(id) => {
                    let peer = Peer { id: theirs, ready: true, awaits_acknowledgement: true };
                    self.peers.insert(id, peer);
                }
                Err(refusal) => {
                    streams.note(&refusal);
                    packet::write(out, b"CLSE", [0, theirs], &[]);
                }
            },
            (b"OKAY", Some(peer)) => peer.ready = true,
            (b"WRTE", Some(peer)) if peer.awaits_acknowledgement => return Err(Refusal::Flooding),
            (b"WRTE", Some(peer)) => {
                peer.awaits_acknowledgement = true;
                let written =
                    streams.open.get_mut(&ours).map(|it| it.client_wrote(&packet.payload));
                if let Some(Err(refusal)) = written {
                    streams.note(&refusal);
                    self.close(ours, out, streams);
                }
            }
            (b"CLSE", Some(_)) => self.close(ours, out, streams),
            (b"OKAY" | b"WRTE" | b"CLSE", None) => {}
            _ => return Err(Refusal::Malformed("packet")),
        }
        Ok(())
    }

    fn greet(
        &mut self,
        [version, payload_limit]: [u32; 2],
        out: &mut Vec<u8>,
        streams: &mut Streams,
    ) -> Result<(), Refusal> {
        if payload_limit < MIN_PAYLOAD_BYTES {
            return Err(Refusal::Malformed("greeting"));
        }
        self.leave(streams);
        let limit = *self.payload_limit.insert(payload_limit.min(MAX_PAYLOAD_BYTES));
        let banner = format!(
            "device::ro.product.name=etalon;ro.product.model=Etalon;ro.product.device=etalon;\
             features={FEATURES}"
        );
        packet::write(out, b"CNXN", [version.min(VERSION), limit], banner.as_bytes());
        Ok(())
    }

    fn close(&mut self, id: u32, out: &mut Vec<u8>, streams: &mut Streams) {
        if let Some(peer) = self.peers.remove(&id) {
            packet::write(out, b"CLSE", [id, peer.id], &[]);
            streams.client_left(id);
        }
    }

    fn acknowledge(&mut self, out: &mut Vec<u8>, streams: &Streams) {
        for (&id, peer) in &mut self.peers {
            if peer.awaits_acknowledgement && streams.open.get(&id).is_some_and(|it| it.has_room())
            {
                peer.awaits_acknowledgement = false;
                packet::write(out, b"OKAY", [id, peer.id], &[]);
            }
        }
    }

    /// Writes what the streams have for the client.
    pub(crate) fn flush(&mut self, out: &mut Vec<u8>, streams: &mut Streams) {
        self.acknowledge(out, streams);
        let limit = self.payload_limit.unwrap_or(0) as usize;
        let mut drained = Vec::new();
        for (&id, peer) in self.peers.iter_mut().filter(|(_, peer)| peer.ready) {
            let Some(stream) = streams.open.get_mut(&id) else { continue };
            let bytes = stream.take_output(limit);
            if !bytes.is_empty() {
                peer.ready = false;
                packet::write(out, b"WRTE", [id, peer.id], &bytes);
            } else if stream.is_drained() {
                drained.push(id);
            }
        }
        drained.into_iter().for_each(|id| self.close(id, out, streams));
    }

    pub(crate) fn leave(&mut self, streams: &mut Streams) {
        std::mem::take(&mut self.peers).into_keys().for_each(|id| streams.client_left(id));
    }
}
