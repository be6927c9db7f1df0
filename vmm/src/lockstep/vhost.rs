//! The back end of vhost-user with in-band notifications, as User Mode Linux speaks it.
//!
//! The `vhost` crate has no handlers for in-band kicks and calls, and without them an interrupt
//! would reach the guest at a time that depends on the host.

use std::fs::File;
use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use etalon_devices::{Board, Memory};
use virtio_bindings::virtio_config::VIRTIO_F_VERSION_1;
use virtio_bindings::virtio_ring::VIRTIO_RING_F_INDIRECT_DESC;
use virtio_queue::{Queue, QueueT};
use vm_memory::{FileOffset, GuestAddress};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

use crate::EngineError;
use crate::error::Doing;
use crate::socket;

const GET_FEATURES: u32 = 1;
const SET_FEATURES: u32 = 2;
const SET_OWNER: u32 = 3;
const SET_MEM_TABLE: u32 = 5;
const SET_VRING_NUM: u32 = 8;
const SET_VRING_ADDR: u32 = 9;
const SET_VRING_BASE: u32 = 10;
const GET_PROTOCOL_FEATURES: u32 = 15;
const SET_PROTOCOL_FEATURES: u32 = 16;
const SET_VRING_ENABLE: u32 = 18;
const SET_BACKEND_REQ_FD: u32 = 21;
const GET_CONFIG: u32 = 24;
const SET_CONFIG: u32 = 25;
const VRING_KICK: u32 = 35;
const BACKEND_CONFIG_CHANGE: u32 = 2;
const BACKEND_VRING_CALL: u32 = 4;

const FLAG_VERSION_1: u32 = 1;
const FLAG_REPLY: u32 = 1 << 2;
const FLAG_NEED_REPLY: u32 = 1 << 3;

const F_PROTOCOL_FEATURES: u32 = 30;
const TRANSPORT_FEATURES: u64 =
    1 << VIRTIO_F_VERSION_1 | 1 << VIRTIO_RING_F_INDIRECT_DESC | 1 << F_PROTOCOL_FEATURES;
/// REPLY_ACK, BACKEND_REQ, CONFIG and INBAND_NOTIFICATIONS.
const PROTOCOL_FEATURES: u64 = 1 << 3 | 1 << 5 | 1 << 9 | 1 << 14;

const MAX_PAYLOAD_BYTES: u32 = 4096;
const DOING: &str = "talk to the guest's device driver";

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Header {
    request: u32,
    flags: u32,
    size: u32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RingState {
    index: u32,
    number: u32,
}

#[derive(FromBytes)]
#[repr(C)]
struct RingAddresses {
    index: u32,
    _flags: u32,
    descriptors: u64,
    used: u64,
    available: u64,
}

#[derive(FromBytes)]
#[repr(C)]
struct MemoryTable {
    region_count: u32,
    _padding: u32,
    guest_address: u64,
    size: usize,
    user_address: u64,
    file_offset: u64,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct ConfigAccess {
    offset: u32,
    size: u32,
    flags: u32,
}

/// One device's connection.
pub(super) struct Connection {
    device: usize,
    pub(super) stream: UnixStream,
    interrupts: Option<UnixStream>,
}

impl Connection {
    pub(super) fn new(device: usize, stream: UnixStream) -> Self {
        Self { device, stream, interrupts: None }
    }

    /// Handles one message. For a kick it returns true, and the guest then waits for
    /// [`Connection::acknowledge_kick`].
    pub(super) fn serve(
        &mut self,
        board: &mut Board,
        memory: &mut Memory,
    ) -> Result<bool, EngineError> {
        let mut header = Header::new_zeroed();
        let descriptor = socket::receive(&self.stream, header.as_mut_bytes()).doing(DOING)?.pop();
        if header.size > MAX_PAYLOAD_BYTES {
            return Err(broken(format!("a message of {} bytes", header.size)));
        }
        let mut payload = vec![0; header.size as usize];
        self.stream.read_exact(&mut payload).doing(DOING)?;
        let answer = match header.request {
            VRING_KICK => return Ok(true),
            GET_FEATURES => {
                let features =
                    board.identities().nth(self.device).map_or(0, |identity| identity.features);
                (features | TRANSPORT_FEATURES).as_bytes().to_vec()
            }
            GET_PROTOCOL_FEATURES => PROTOCOL_FEATURES.as_bytes().to_vec(),
            GET_CONFIG => {
                let (access, room) = parse::<ConfigAccess>(&payload)?;
                [
                    access.as_bytes(),
                    &board.read_config(self.device, access.offset as usize, room.len()),
                ]
                .concat()
            }
            request => {
                self.configure(request, &payload, descriptor, board, memory)?;
                if header.flags & FLAG_NEED_REPLY == 0 {
                    return Ok(false);
                }
                0_u64.as_bytes().to_vec()
            }
        };
        send(&self.stream, header.request, FLAG_REPLY, &answer)?;
        Ok(false)
    }

    fn configure(
        &mut self,
        request: u32,
        payload: &[u8],
        descriptor: Option<OwnedFd>,
        board: &mut Board,
        memory: &mut Memory,
    ) -> Result<(), EngineError> {
        let descriptor = descriptor
            .ok_or_else(|| broken(format!("request {request} came without its descriptor")));
        match request {
            SET_OWNER | SET_FEATURES | SET_PROTOCOL_FEATURES => {}
            SET_BACKEND_REQ_FD => {
                self.interrupts = Some(socket::with_timeouts(descriptor?.into()).doing(DOING)?)
            }
            SET_MEM_TABLE => *memory = map_memory(&parse(payload)?.0, descriptor?.into())?,
            SET_CONFIG => {
                let (access, data) = parse::<ConfigAccess>(payload)?;
                board.write_config(self.device, access.offset as usize, data);
            }
            SET_VRING_ADDR => {
                let (ring, _) = parse::<RingAddresses>(payload)?;
                let queue = self.queue(board, ring.index)?;
                queue.try_set_desc_table_address(GuestAddress(ring.descriptors)).map_err(broken)?;
                queue.try_set_avail_ring_address(GuestAddress(ring.available)).map_err(broken)?;
                queue.try_set_used_ring_address(GuestAddress(ring.used)).map_err(broken)?;
            }
            SET_VRING_NUM | SET_VRING_BASE | SET_VRING_ENABLE => {
                let (state, _) = parse::<RingState>(payload)?;
                let number = u16::try_from(state.number).map_err(broken)?;
                let queue = self.queue(board, state.index)?;
                match request {
                    SET_VRING_NUM => queue.try_set_size(number).map_err(broken)?,
                    SET_VRING_ENABLE => queue.set_ready(number == 1),
                    _ => {
                        queue.set_next_avail(number);
                        queue.set_next_used(number);
                    }
                }
            }
            _ => return Err(broken(format!("unexpected request {request}"))),
        }
        Ok(())
    }

    fn queue<'a>(&self, board: &'a mut Board, index: u32) -> Result<&'a mut Queue, EngineError> {
        board
            .queue_mut(self.device, index as usize)
            .ok_or_else(|| broken(format!("there is no queue {index}")))
    }

    pub(super) fn acknowledge_kick(&self) -> Result<(), EngineError> {
        send(&self.stream, VRING_KICK, FLAG_REPLY, 0_u64.as_bytes())
    }

    /// Interrupts the guest for a queue, and waits until it has put the interrupt on its calendar.
    pub(super) fn interrupt(&self, queue: usize) -> Result<(), EngineError> {
        let state = RingState { index: queue.try_into().map_err(broken)?, number: 0 };
        self.notify(BACKEND_VRING_CALL, state.as_bytes())
    }

    /// Likewise, for a change in the configuration space.
    pub(super) fn interrupt_for_config(&self) -> Result<(), EngineError> {
        self.notify(BACKEND_CONFIG_CHANGE, &[])
    }

    fn notify(&self, request: u32, payload: &[u8]) -> Result<(), EngineError> {
        let mut stream = self
            .interrupts
            .as_ref()
            .ok_or_else(|| broken("it opened no channel for interrupts"))?;
        send(stream, request, FLAG_NEED_REPLY, payload)?;
        stream.read_exact(&mut [0; size_of::<Header>() + size_of::<u64>()]).doing(DOING)
    }
}

fn map_memory(table: &MemoryTable, file: File) -> Result<Memory, EngineError> {
    // Touching a mapping past the end of its file would kill us with SIGBUS.
    let file_len = file.metadata().doing(DOING)?.len();
    let fits = table.file_offset.checked_add(table.size as u64).is_some_and(|end| end <= file_len);
    if table.region_count != 1 || table.user_address != table.guest_address || !fits {
        return Err(broken("its memory is not one region of one file"));
    }
    let region = (
        GuestAddress(table.guest_address),
        table.size,
        Some(FileOffset::new(file, table.file_offset)),
    );
    Memory::from_ranges_with_files([region])
        .map_err(std::io::Error::other)
        .doing("map the guest's memory")
}

fn parse<T: FromBytes>(payload: &[u8]) -> Result<(T, &[u8]), EngineError> {
    T::read_from_prefix(payload).map_err(|_| broken("a message is too short"))
}

fn send(stream: &UnixStream, request: u32, flags: u32, payload: &[u8]) -> Result<(), EngineError> {
    let header = Header {
        request,
        flags: flags | FLAG_VERSION_1,
        size: payload.len().try_into().map_err(broken)?,
    };
    socket::send(stream, &[header.as_bytes(), payload].concat(), &[]).doing(DOING)
}

fn broken(what: impl ToString) -> EngineError {
    EngineError::Protocol { protocol: "vhost-user", what: what.to_string() }
}
