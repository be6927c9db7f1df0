//! One connection: its opening, its credit in both directions, and its closing.

use std::collections::VecDeque;
use std::io::ErrorKind;

use zerocopy::IntoBytes;

use super::host::VsockStream;
use super::protocol::{self, CLOSED, Header, NO_MORE_RECEIVING, NO_MORE_SENDING, Ports};

/// The credit that the guest is given.
pub(super) const BUFFER_BYTES: u32 = 256 << 10;
const READ_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// This operation, a request or a response, has yet to be sent.
    Opening(u16),
    AwaitingResponse,
    Open,
    /// The guest has forgotten it, but the host has still to get what it sent.
    Lingering,
    /// The guest broke the protocol.
    Broken,
    Over,
}

pub(super) struct Connection {
    stream: Box<dyn VsockStream>,
    stage: Stage,
    may_read: bool,
    /// Goes to the host ahead of the guest's bytes, and costs no credit.
    greeting: VecDeque<u8>,
    to_host: VecDeque<u8>,
    to_guest: VecDeque<u8>,
    guest_buffer_bytes: u32,
    guest_forwarded_bytes: u32,
    sent_bytes: u32,
    forwarded_bytes: u32,
    announced_forwarded_bytes: u32,
    credit_requested: bool,
    /// Shutdown flags: the guest's, the host's, and those of the host that the guest was told.
    guest_shut: u32,
    host_shut: u32,
    announced_shut: u32,
}

impl Connection {
    /// `opening` is the first operation that the guest gets.
    pub(super) fn new(stream: Box<dyn VsockStream>, opening: u16) -> Self {
        Self {
            stream,
            stage: Stage::Opening(opening),
            may_read: true,
            greeting: VecDeque::new(),
            to_host: VecDeque::new(),
            to_guest: VecDeque::new(),
            guest_buffer_bytes: 0,
            guest_forwarded_bytes: 0,
            sent_bytes: 0,
            forwarded_bytes: 0,
            announced_forwarded_bytes: 0,
            credit_requested: false,
            guest_shut: 0,
            host_shut: 0,
            announced_shut: 0,
        }
    }

    pub(super) fn note_credit(&mut self, header: &Header) {
        self.guest_buffer_bytes = header.buffer_bytes.get();
        self.guest_forwarded_bytes = header.forwarded_bytes.get();
    }

    pub(super) fn note_news(&mut self) {
        self.may_read = true;
    }

    /// Obeys a packet from the guest.
    pub(super) fn receive(&mut self, header: &Header, data: &[u8]) {
        self.note_credit(header);
        let may_send = self.guest_shut & NO_MORE_SENDING == 0
            && self.to_host.len() + data.len() <= BUFFER_BYTES as usize;
        match (self.stage, header.operation.get()) {
            (_, protocol::RESET) => (self.stage, self.guest_shut) = (Stage::Lingering, CLOSED),
            (Stage::AwaitingResponse, protocol::RESPONSE) => {
                self.greeting = self.stream.greeting(header.destination_port.get()).into();
                self.stage = Stage::Open;
            }
            (Stage::Open, protocol::DATA) if may_send => self.to_host.extend(data),
            (Stage::Open, protocol::SHUTDOWN) => self.guest_shut |= header.flags.get() & CLOSED,
            (Stage::Open, protocol::CREDIT_REQUEST) => self.credit_requested = true,
            (Stage::Open, protocol::CREDIT_UPDATE) => {}
            _ => self.stage = Stage::Broken,
        }
    }

    /// Gives the host as much as it takes.
    pub(super) fn write_to_host(&mut self) {
        while self.host_shut & NO_MORE_RECEIVING == 0 {
            let is_greeting = !self.greeting.is_empty();
            let bytes = if is_greeting { &mut self.greeting } else { &mut self.to_host };
            if bytes.is_empty() {
                if self.guest_shut & NO_MORE_SENDING != 0 {
                    self.stream.close_write();
                    self.host_shut |= NO_MORE_RECEIVING;
                }
                return;
            }
            match self.stream.write(bytes.as_slices().0) {
                Ok(len @ 1..) => {
                    bytes.drain(..len);
                    let forwarded = if is_greeting { 0 } else { as_count(len) };
                    self.forwarded_bytes = self.forwarded_bytes.wrapping_add(forwarded);
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => return,
                Ok(0) | Err(_) => self.host_shut |= NO_MORE_RECEIVING,
            }
        }
        self.to_host.clear();
    }

    fn read_from_host(&mut self) {
        if !self.may_read || !self.to_guest.is_empty() || self.host_shut & NO_MORE_SENDING != 0 {
            return;
        }
        let mut bytes = vec![0; READ_BYTES];
        match self.stream.read(&mut bytes) {
            Ok(len @ 1..) => self.to_guest.extend(&bytes[..len]),
            Err(error) if error.kind() == ErrorKind::WouldBlock => self.may_read = false,
            Ok(0) | Err(_) => self.host_shut |= NO_MORE_SENDING,
        }
    }

    fn credit(&self) -> usize {
        let unread = self.sent_bytes.wrapping_sub(self.guest_forwarded_bytes);
        self.guest_buffer_bytes.saturating_sub(unread) as usize
    }

    /// The operation that the guest should get next.
    pub(super) fn next_operation(&mut self) -> Option<u16> {
        match self.stage {
            Stage::Opening(operation) => return Some(operation),
            Stage::Broken => return Some(protocol::RESET),
            Stage::AwaitingResponse | Stage::Lingering | Stage::Over => return None,
            Stage::Open => {}
        }
        let guest_listens = self.guest_shut & NO_MORE_RECEIVING == 0;
        if guest_listens {
            self.read_from_host();
        }
        let all_sent = !guest_listens || self.host_shut & NO_MORE_SENDING != 0;
        let unannounced = self.forwarded_bytes.wrapping_sub(self.announced_forwarded_bytes);
        // Linux sends no more than its own buffer holds, if that is the smaller.
        let window = self.guest_buffer_bytes.min(BUFFER_BYTES);
        if guest_listens && !self.to_guest.is_empty() && self.credit() > 0 {
            Some(protocol::DATA)
        } else if all_sent && self.host_shut & NO_MORE_RECEIVING != 0 {
            Some(protocol::RESET)
        } else if self.host_shut != self.announced_shut {
            Some(protocol::SHUTDOWN)
        } else {
            (self.credit_requested || unannounced > window / 4).then_some(protocol::CREDIT_UPDATE)
        }
    }

    /// The packet for what [`Self::next_operation`] gave, with at most `data_room` bytes of data.
    pub(super) fn packet(&mut self, ports: Ports, operation: u16, data_room: usize) -> Vec<u8> {
        let (mut header, mut len) = (ports.header(operation), 0);
        match operation {
            protocol::REQUEST => self.stage = Stage::AwaitingResponse,
            protocol::RESPONSE => self.stage = Stage::Open,
            protocol::RESET => self.stage = Stage::Over,
            protocol::SHUTDOWN => {
                (header.flags, self.announced_shut) = (self.host_shut.into(), self.host_shut);
            }
            protocol::DATA => len = self.to_guest.len().min(self.credit()).min(data_room),
            _ => {}
        }
        header.len = as_count(len).into();
        header.buffer_bytes = BUFFER_BYTES.into();
        header.forwarded_bytes = self.forwarded_bytes.into();
        self.sent_bytes = self.sent_bytes.wrapping_add(as_count(len));
        (self.announced_forwarded_bytes, self.credit_requested) = (self.forwarded_bytes, false);
        header.as_bytes().iter().copied().chain(self.to_guest.drain(..len)).collect()
    }

    pub(super) fn is_over(&self) -> bool {
        self.stage == Stage::Over
            || self.stage == Stage::Lingering && self.host_shut & NO_MORE_RECEIVING != 0
    }
}

/// No buffer here comes near 4 GiB.
fn as_count(len: usize) -> u32 {
    u32::try_from(len).unwrap_or(u32::MAX)
}
