//! Checks each request against the disk's bounds and hands it to the storage.

use etalon_profile::units::Nanos;
use virtio_bindings::virtio_ids::VIRTIO_ID_BLOCK;
use zerocopy::{FromBytes, IntoBytes};

use super::protocol::{self, Config, Header, SECTOR_BYTES, Status};
use super::storage::Storage;
use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues};

/// A name for each disk that a board can have. The guest reads it as the serial number.
pub(crate) const NAMES: [&str; 8] =
    ["disk0", "disk1", "disk2", "disk3", "disk4", "disk5", "disk6", "disk7"];

/// With the header and the status, a request then fits a queue of 64 without indirect descriptors.
const MAX_SEGMENTS: u32 = 62;
const MAX_SEGMENT_BYTES: u32 = 64 << 10;
const MAX_DATA_BYTES: usize = (MAX_SEGMENTS * MAX_SEGMENT_BYTES) as usize;

pub(crate) struct Blk {
    name: &'static str,
    storage: Box<dyn Storage>,
}

impl Blk {
    pub(crate) fn new(name: &'static str, storage: Box<dyn Storage>) -> Self {
        Self { name, storage }
    }

    /// Where a transfer starts, if it is of whole sectors and lies on the disk.
    fn offset(&self, header: &Header, len: usize) -> Option<u64> {
        let (offset, len) = (header.sector.get().checked_mul(SECTOR_BYTES)?, len as u64);
        (len % SECTOR_BYTES == 0 && offset.checked_add(len)? <= self.storage.size())
            .then_some(offset)
    }

    fn serve(&mut self, sent: &[u8], reply: &mut [u8]) -> Status {
        let Ok((header, data)) = Header::read_from_prefix(sent) else { return Status::IoError };
        let done = match header.kind.get() {
            protocol::READ => self
                .offset(&header, reply.len())
                .is_some_and(|offset| self.storage.read_at(offset, reply).is_ok()),
            protocol::WRITE => self
                .offset(&header, data.len())
                .is_some_and(|offset| self.storage.write_at(offset, data).is_ok()),
            // Every write is done by the time it is answered, and none outlives the run.
            protocol::FLUSH => true,
            protocol::GET_ID => {
                let id = reply.iter_mut().take(protocol::ID_BYTES);
                id.zip(self.name.bytes()).for_each(|(to, from)| *to = from);
                true
            }
            _ => return Status::Unsupported,
        };
        if done { Status::Ok } else { Status::IoError }
    }
}

impl Device for Blk {
    fn identity(&self) -> Identity {
        Identity {
            name: self.name,
            virtio_id: VIRTIO_ID_BLOCK,
            features: protocol::F_SIZE_MAX | protocol::F_SEG_MAX | protocol::F_FLUSH,
            queue_count: 1,
        }
    }

    fn config(&self) -> Vec<u8> {
        let config = Config {
            sectors: (self.storage.size() / SECTOR_BYTES).into(),
            max_segment_bytes: MAX_SEGMENT_BYTES.into(),
            max_segments: MAX_SEGMENTS.into(),
        };
        config.as_bytes().to_vec()
    }

    fn run(&mut self, _: Nanos, queues: &mut Queues<'_>, _: &mut Lab) -> Result<(), QueueError> {
        while let Some(request) = queues.pop(0)? {
            let Some(data_room) = request.reply_room().checked_sub(1) else {
                return Err(QueueError::Malformed("has no room for its status"));
            };
            let max_sent = size_of::<Header>() + MAX_DATA_BYTES;
            if data_room > MAX_DATA_BYTES || request.sent_len() > max_sent {
                return Err(QueueError::Malformed("is larger than the device allows"));
            }
            let mut reply = vec![0; data_room + 1];
            let status = self.serve(&queues.read(&request, max_sent)?, &mut reply[..data_room]);
            reply[data_room] = status as u8;
            queues.complete(request, &reply)?;
        }
        Ok(())
    }
}
