//! One stream between a client and the guest, and when the guest should run for it.
//!
//! Input arrives when the host's scheduler pleases, and even the end of an unread input would
//! shift the guest's time. So a command gets none until it has run for a moment. If it is still
//! running then, the guest stands still for a while to let the client speak.

use std::collections::VecDeque;
use std::time::Duration;

use etalon_link::{FromStream, Service, ToStream, Wiring};

use crate::framing::Framing;
use crate::{Demand, Moment, Refusal};

/// The guest's time for which a command runs before it gets input.
const HEAD_START: Duration = Duration::from_millis(10);
/// The host's time for which the guest stands still for input that may be on its way.
const PATIENCE: Duration = Duration::from_millis(100);
/// The guest's time that a command has to use up the input of a client that has left.
const GRACE: Duration = Duration::from_secs(1);
/// Beyond this much in either direction, the sender is made to wait.
const BUFFER_BYTES: usize = 256 << 10;
const BUFFER_MESSAGES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Command,
    /// A terminal, or a shell that reads commands: its silence tells nothing.
    Session,
    Files,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Client {
    Present,
    /// It has left, and the command is hung up on at this time of the guest's.
    Left(Duration),
    HungUp,
}

pub(crate) struct Stream {
    kind: Kind,
    framing: Framing,
    client: Client,
    ended: bool,
    undecoded: Vec<u8>,
    inputs: VecDeque<ToStream>,
    input_wanted: bool,
    /// Whether the guest has been given input, and not its end.
    mid_input: bool,
    /// On the guest's clock.
    input_held_until: Option<Duration>,
    /// On the host's clock.
    input_awaited_until: Duration,
    to_client: Vec<u8>,
    output_unacknowledged: bool,
}

impl Stream {
    pub(crate) fn new(service: &Service, framing: Framing, now: Moment, stepped: bool) -> Self {
        let kind = match service {
            Service::Files => Kind::Files,
            Service::Shell(_, Wiring::Terminal(_)) => Kind::Session,
            Service::Shell(line, _) if line.is_empty() => Kind::Session,
            Service::Shell(..) => Kind::Command,
        };
        Self {
            kind,
            framing,
            client: Client::Present,
            ended: false,
            undecoded: Vec::new(),
            inputs: VecDeque::new(),
            input_wanted: false,
            mid_input: false,
            input_held_until: (stepped && kind == Kind::Command).then(|| now.guest + HEAD_START),
            input_awaited_until: Duration::ZERO,
            to_client: Vec::new(),
            output_unacknowledged: false,
        }
    }

    pub(crate) fn client_wrote(&mut self, bytes: &[u8]) -> Result<(), Refusal> {
        if self.ended {
            return Ok(());
        }
        self.undecoded.extend_from_slice(bytes);
        self.framing.decode(&mut self.undecoded, &mut self.inputs)
    }

    pub(crate) fn has_room(&self) -> bool {
        let len = |input: &ToStream| match input {
            ToStream::Input(bytes) => bytes.len(),
            _ => 0,
        };
        self.inputs.len() < BUFFER_MESSAGES
            && self.inputs.iter().map(len).sum::<usize>() < BUFFER_BYTES
    }

    /// Up to `limit` bytes for the client.
    pub(crate) fn take_output(&mut self, limit: usize) -> Vec<u8> {
        let rest = self.to_client.split_off(limit.min(self.to_client.len()));
        std::mem::replace(&mut self.to_client, rest)
    }

    /// Whether the client has had all that it will get.
    pub(crate) fn is_drained(&self) -> bool {
        self.ended && self.to_client.is_empty()
    }

    /// Whether both ends have finished with it.
    pub(crate) fn is_over(&self) -> bool {
        self.ended && self.client != Client::Present
    }

    /// `adb exec-in` leaves as soon as it has sent its last byte, which must still arrive.
    pub(crate) fn client_left(&mut self, now: Moment) {
        let has_input = self.inputs.iter().any(|input| matches!(input, ToStream::Input(_)));
        let lingers = match self.kind {
            Kind::Command => self.mid_input || has_input,
            Kind::Session => false,
            Kind::Files => true,
        };
        self.inputs.push_back(ToStream::InputEnd);
        self.to_client = Vec::new();
        self.client = Client::Left(now.guest + if lingers { GRACE } else { Duration::ZERO });
    }

    pub(crate) fn guest_said(&mut self, message: &FromStream, now: Moment) {
        match message {
            _ if self.ended => return,
            FromStream::InputWanted => {
                self.input_wanted = true;
                if self.mid_input {
                    self.input_awaited_until = now.host + PATIENCE;
                }
            }
            FromStream::Ended(_) => {
                self.ended = true;
                self.inputs.clear();
            }
            // An agent that does not wait its turn cannot fill the host's memory.
            _ if self.output_unacknowledged => return,
            FromStream::Output(_) | FromStream::Errors(_) => self.output_unacknowledged = true,
        }
        if self.client == Client::Present {
            self.framing.encode(message, &mut self.to_client);
        }
    }

    /// The guest's time at which this stream next needs attention.
    pub(crate) fn alarm(&self) -> Option<Duration> {
        let hang_up = if let Client::Left(time) = self.client { Some(time) } else { None };
        self.input_held_until.into_iter().chain(hang_up).min().filter(|_| !self.ended)
    }

    pub(crate) fn guest_reached(&mut self, now: Moment) {
        if self.input_held_until.take_if(|time| *time <= now.guest).is_some() {
            self.input_awaited_until = now.host + PATIENCE;
        }
    }

    pub(crate) fn next_for_guest(&mut self, now: Moment) -> Option<ToStream> {
        match self.client {
            _ if self.ended => return None,
            Client::HungUp => return None,
            Client::Left(time) if time <= now.guest || self.output_unacknowledged => {
                self.client = Client::HungUp;
                return Some(ToStream::Close);
            }
            _ => {}
        }
        if self.output_unacknowledged && self.to_client.len() < BUFFER_BYTES {
            self.output_unacknowledged = false;
            return Some(ToStream::OutputTaken);
        }
        if !self.input_wanted || self.input_held_until.is_some() {
            return None;
        }
        let input = self.inputs.pop_front()?;
        self.input_wanted = false;
        self.mid_input = input != ToStream::InputEnd;
        Some(input)
    }

    pub(crate) fn demand(&self, now: Moment) -> Demand {
        match self.kind {
            _ if self.ended => Demand::Rest,
            _ if self.client != Client::Present => Demand::Run,
            Kind::Session => Demand::KeepTime,
            _ if self.output_unacknowledged => Demand::Rest,
            Kind::Files if self.input_wanted => Demand::Rest,
            Kind::Command if self.input_wanted && now.host < self.input_awaited_until => {
                Demand::Rest
            }
            _ => Demand::Run,
        }
    }
}
