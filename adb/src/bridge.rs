//! Joins any number of clients to one guest.

use std::collections::BTreeMap;
use std::time::Duration;

use etalon_link::{FromStream, ToGuest};

use crate::daemon::Daemon;
use crate::server::Server;
use crate::streams::{Demand, Moment, Streams};

/// A client that leaves this much unread is neither read from nor given more.
const BACKLOG_BYTES: usize = 1 << 20;

/// What we are to a client.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A device on the network, for `adb connect`.
    Device,
    /// An adb server that has this one device.
    Server,
}

/// Names one connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClientId(u64);

enum Protocol {
    Daemon(Daemon),
    Server(Server),
}

struct Client {
    protocol: Protocol,
    received: Vec<u8>,
    unsent: Vec<u8>,
}

/// The state of every connection and stream.
pub struct Bridge {
    clients: BTreeMap<ClientId, Client>,
    connections: u64,
    streams: Streams,
}

impl Bridge {
    /// `stepped` says that the guest's time stands still at [`Demand::Rest`]. Input is then timed so
    /// that runs repeat.
    pub fn new(stepped: bool) -> Self {
        Self { clients: BTreeMap::new(), connections: 0, streams: Streams::new(stepped) }
    }

    /// Sets the time for the calls that follow.
    pub fn set_time(&mut self, now: Moment) {
        self.streams.now = now;
    }

    /// Takes on a new connection.
    pub fn connect(&mut self, role: Role) -> ClientId {
        let protocol = match role {
            Role::Device => Protocol::Daemon(Daemon::default()),
            Role::Server => Protocol::Server(Server::default()),
        };
        self.connections += 1;
        let client = Client { protocol, received: Vec::new(), unsent: Vec::new() };
        self.clients.insert(ClientId(self.connections), client);
        ClientId(self.connections)
    }

    /// Whether to read from a client now.
    pub fn has_room(&self, id: ClientId) -> bool {
        self.clients.get(&id).is_some_and(|client| match client.protocol {
            Protocol::Daemon(_) => client.unsent.len() < 4 * BACKLOG_BYTES,
            Protocol::Server(server) => server.has_room(&self.streams),
        })
    }

    /// Takes what a client sent. One that breaks the protocol is disconnected.
    pub fn receive(&mut self, id: ClientId, bytes: &[u8]) {
        let Some(Client { protocol, received, unsent }) = self.clients.get_mut(&id) else { return };
        received.extend_from_slice(bytes);
        let result = match protocol {
            Protocol::Daemon(daemon) => daemon.receive(received, unsent, &mut self.streams),
            Protocol::Server(server) => server.receive(received, unsent, &mut self.streams),
        };
        if let Err(refusal) = result {
            self.streams.note(&refusal);
            self.disconnect(id);
        }
    }

    /// The bytes to send to a client, from which the caller drains what it has sent. Nothing, once
    /// the connection should be closed.
    pub fn unsent(&mut self, id: ClientId) -> Option<&mut Vec<u8>> {
        let Client { protocol, unsent, .. } = self.clients.get_mut(&id)?;
        match protocol {
            _ if unsent.len() >= BACKLOG_BYTES => {}
            Protocol::Daemon(daemon) => daemon.flush(unsent, &mut self.streams),
            Protocol::Server(server) => server.flush(unsent, &mut self.streams),
        }
        let finished = matches!(protocol, Protocol::Server(Server::Finished)) && unsent.is_empty();
        (!finished).then_some(unsent)
    }

    /// Forgets a connection, and hangs up on its commands.
    pub fn disconnect(&mut self, id: ClientId) {
        match self.clients.remove(&id).map(|client| client.protocol) {
            Some(Protocol::Daemon(mut daemon)) => daemon.leave(&mut self.streams),
            Some(Protocol::Server(mut server)) => server.leave(&mut self.streams),
            None => {}
        }
    }

    /// Takes a message from one of the agent's streams.
    pub fn guest_said(&mut self, stream: u32, message: &FromStream) {
        self.streams.guest_said(stream, message);
    }

    /// The next message for the agent.
    pub fn next_for_guest(&mut self) -> Option<ToGuest> {
        self.streams.next_for_guest()
    }

    /// What is needed of the guest, once it has been given every message.
    pub fn demand(&self) -> Demand {
        let demands = self.streams.open.values().map(|stream| stream.demand(self.streams.now));
        demands.max().unwrap_or(Demand::Rest)
    }

    /// The guest's time at which to stop it and call [`Bridge::ring_alarm`].
    pub fn alarm(&self) -> Option<Duration> {
        self.streams.open.values().filter_map(|stream| stream.alarm()).min()
    }

    /// Says that the guest stands still at the time that was last set.
    pub fn ring_alarm(&mut self) {
        let now = self.streams.now;
        self.streams.open.values_mut().for_each(|stream| stream.guest_reached(now));
    }

    /// Why clients or their streams were turned away since the last call, where the protocol could
    /// not tell them.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.streams.notices)
    }
}
