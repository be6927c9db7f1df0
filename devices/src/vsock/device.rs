//! Sorts packets to their connections, and takes turns among these.

use std::collections::{BTreeMap, VecDeque};

use etalon_profile::units::Nanos;
use virtio_bindings::virtio_ids::VIRTIO_ID_VSOCK;
use zerocopy::{FromBytes, IntoBytes};

use super::connection::{BUFFER_BYTES, Connection};
use super::host::VsockHost;
use super::protocol::{self, Header, Ports};
use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues, Request};

pub(super) const MAX_CONNECTIONS: usize = 256;
/// With this many refusals unread, the guest's packets wait.
const MAX_REFUSALS: usize = 256;
/// Callers from the host get ports from here up, clear of those that services use.
const FIRST_CALLER_PORT: u32 = 1 << 30;

pub(crate) struct Vsock {
    host: Box<dyn VsockHost>,
    connections: BTreeMap<Ports, Connection>,
    refusals: VecDeque<Header>,
    callers: u32,
}

impl Vsock {
    pub(crate) fn new(host: Box<dyn VsockHost>) -> Self {
        Self { host, connections: BTreeMap::new(), refusals: VecDeque::new(), callers: 0 }
    }

    fn receive(&mut self, packet: &[u8]) {
        let Ok((header, rest)) = Header::read_from_prefix(packet) else { return };
        if header.source_cid != protocol::GUEST_CID {
            return;
        }
        let ports = Ports { host: header.destination_port.get(), guest: header.source_port.get() };
        let is_ours =
            header.destination_cid == protocol::HOST_CID && header.socket_type == protocol::STREAM;
        if is_ours {
            let Some(data) = rest.get(..header.len.get() as usize) else {
                // A stream with a gap in it must not go on.
                self.connections.remove(&ports);
                return self.refuse(ports, &header);
            };
            if let Some(connection) = self.connections.get_mut(&ports) {
                return connection.receive(&header, data);
            }
        }
        let may_call = is_ours
            && header.operation == protocol::REQUEST
            && self.connections.len() < MAX_CONNECTIONS;
        let Some(stream) = may_call.then(|| self.host.connect(ports.host)).flatten() else {
            return self.refuse(ports, &header);
        };
        let mut connection = Connection::new(stream, protocol::RESPONSE);
        connection.note_credit(&header);
        self.connections.insert(ports, connection);
    }

    fn refuse(&mut self, ports: Ports, packet: &Header) {
        if packet.operation != protocol::RESET {
            self.refusals.push_back(Header {
                source_cid: packet.destination_cid,
                socket_type: packet.socket_type,
                ..ports.header(protocol::RESET)
            });
        }
    }

    /// A caller is hung up on at once while the guest has no driver.
    fn hear_host(&mut self, has_driver: bool) {
        if !self.host.has_news() {
            return;
        }
        self.connections.values_mut().for_each(Connection::note_news);
        while let Some((guest, stream)) = self.host.accept() {
            self.callers = (self.callers + 1) % FIRST_CALLER_PORT;
            if has_driver && self.connections.len() < MAX_CONNECTIONS {
                self.connections
                    .entry(Ports { host: FIRST_CALLER_PORT + self.callers, guest })
                    .or_insert_with(|| Connection::new(stream, protocol::REQUEST));
            }
        }
    }

    fn send_refusals(&mut self, queues: &mut Queues<'_>) -> Result<(), QueueError> {
        while let Some(header) = self.refusals.front() {
            let Some(buffer) = next_buffer(queues)? else { break };
            queues.complete(buffer, header.as_bytes())?;
            self.refusals.pop_front();
        }
        Ok(())
    }

    /// Sends a packet for each connection that has one, and says whether to go round again.
    fn send_round(&mut self, queues: &mut Queues<'_>) -> Result<bool, QueueError> {
        let mut any_sent = false;
        for (&ports, connection) in &mut self.connections {
            let Some(operation) = connection.next_operation() else { continue };
            let Some(buffer) = next_buffer(queues)? else { return Ok(false) };
            let data_room = buffer.reply_room() - size_of::<Header>();
            queues.complete(buffer, &connection.packet(ports, operation, data_room))?;
            any_sent = true;
        }
        Ok(any_sent)
    }
}

fn next_buffer(queues: &mut Queues<'_>) -> Result<Option<Request>, QueueError> {
    match queues.pop(protocol::TO_GUEST)? {
        Some(buffer) if buffer.reply_room() <= size_of::<Header>() => {
            Err(QueueError::Malformed("has no room for a packet"))
        }
        buffer => Ok(buffer),
    }
}

impl Device for Vsock {
    fn identity(&self) -> Identity {
        Identity { name: "vsock", virtio_id: VIRTIO_ID_VSOCK, features: 0, queue_count: 3 }
    }

    fn config(&self) -> Vec<u8> {
        protocol::GUEST_CID.to_le_bytes().to_vec()
    }

    fn reset(&mut self, _: Nanos, _: &mut Lab) {
        self.connections.clear();
        self.refusals.clear();
    }

    fn run_suspended(&mut self) {
        self.hear_host(false);
    }

    fn run(&mut self, _: Nanos, queues: &mut Queues<'_>, _: &mut Lab) -> Result<(), QueueError> {
        self.hear_host(queues.is_ready(protocol::TO_GUEST));
        self.send_refusals(queues)?;
        while self.refusals.len() < MAX_REFUSALS {
            let Some(request) = queues.pop(protocol::FROM_GUEST)? else { break };
            self.receive(&queues.read(&request, size_of::<Header>() + BUFFER_BYTES as usize)?);
            queues.complete(request, &[])?;
            self.send_refusals(queues)?;
        }
        self.connections.values_mut().for_each(Connection::write_to_host);
        while self.send_round(queues)? {}
        self.connections.retain(|_, connection| !connection.is_over());
        Ok(())
    }
}
