//! All the streams of all clients.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use etalon_link::{FromStream, ToGuest, ToStream};

use crate::stream::Stream;
use crate::{Refusal, request};

/// With one message in flight on each, they stay within what the agent's port holds.
pub(crate) const MAX_STREAMS: usize = 100;

/// The time on both clocks, each from any origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moment {
    /// The guest's clock.
    pub guest: Duration,
    /// The host's clock.
    pub host: Duration,
}

/// What the streams need of the guest. The greatest need wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    /// Nothing: its time may stand still.
    Rest,
    /// It has a command to finish, as fast as it can.
    Run,
    /// It has a session open, so its time follows the host's.
    KeepTime,
}

#[derive(Default)]
pub(crate) struct Streams {
    pub(crate) now: Moment,
    pub(crate) stepped: bool,
    pub(crate) open: BTreeMap<u32, Stream>,
    pub(crate) notices: Vec<String>,
    opening: VecDeque<ToGuest>,
    last_id: u32,
}

impl Streams {
    pub(crate) fn new(stepped: bool) -> Self {
        Self { stepped, ..Self::default() }
    }

    /// Starts the service that a client names, and numbers its stream.
    pub(crate) fn start(&mut self, request: &[u8]) -> Result<u32, Refusal> {
        let (service, framing) = request::parse(request)?;
        self.open.retain(|_, stream| !stream.is_over());
        if self.open.len() >= MAX_STREAMS {
            return Err(Refusal::TooManyStreams);
        }
        // Zero means no stream in adb's packets.
        while {
            self.last_id = self.last_id.checked_add(1).unwrap_or(1);
            self.open.contains_key(&self.last_id)
        } {}
        self.open.insert(self.last_id, Stream::new(&service, framing, self.now, self.stepped));
        self.opening.push_back(ToGuest::Stream(self.last_id, ToStream::Open(service)));
        Ok(self.last_id)
    }

    pub(crate) fn client_left(&mut self, id: u32) {
        if let Some(stream) = self.open.get_mut(&id) {
            stream.client_left(self.now);
        }
    }

    pub(crate) fn guest_said(&mut self, id: u32, message: &FromStream) {
        if let Some(stream) = self.open.get_mut(&id) {
            stream.guest_said(message, self.now);
        }
    }

    pub(crate) fn next_for_guest(&mut self) -> Option<ToGuest> {
        self.opening.pop_front().or_else(|| {
            let mut streams = self.open.iter_mut();
            streams.find_map(|(&id, it)| Some(ToGuest::Stream(id, it.next_for_guest(self.now)?)))
        })
    }

    pub(crate) fn note(&mut self, refusal: &Refusal) {
        const MAX_NOTICES: usize = 100;
        if self.notices.len() < MAX_NOTICES {
            self.notices.push(refusal.to_string());
        }
    }
}
