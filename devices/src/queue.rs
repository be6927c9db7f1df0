//! A device's view of its virtqueues: requests in, replies out. The guest is not trusted.

use virtio_queue::{Queue, QueueOwnedT, QueueT};
use vm_memory::{Bytes, GuestAddress, GuestMemoryBackend, GuestMemoryMmap};

/// A guest that aims its replies at its own ring could otherwise keep one run going for ever.
const MAX_REQUESTS_PER_RUN: usize = 1 << 16;
/// 16 MiB of scattered pages. An indirect table could list 65,535, and a device may hold a whole
/// queue of such requests.
const MAX_SEGMENTS: usize = 4096;

/// The guest's RAM.
pub type Memory = GuestMemoryMmap<()>;

/// A guest mistake so basic that no status can answer it. The device stops.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum QueueError {
    /// The rings are unusable.
    #[error("broken virtqueue: {0}")]
    Ring(#[from] virtio_queue::Error),
    /// A buffer is not in RAM.
    #[error("a buffer lies outside guest memory")]
    OutsideMemory,
    /// The chain is empty, too long, loops, or leaves the descriptor table.
    #[error("a descriptor chain does not end")]
    BrokenChain,
    /// The guest offers more buffers than the queue has descriptors.
    #[error("more requests are in flight than the queue holds")]
    Overcommitted,
    /// The request breaks the device's own rules for its buffers.
    #[error("a request {0}")]
    Malformed(&'static str),
}

#[derive(Debug)]
struct Segment {
    address: GuestAddress,
    len: usize,
}

/// One descriptor chain, checked to lie in guest memory. A device may hold it for as long as it
/// likes, and gives it back with [`Queues::complete`].
#[derive(Debug)]
#[must_use]
pub(crate) struct Request {
    queue: usize,
    /// The ring's [`Ring::resets`] when it was offered.
    resets: u64,
    head: u16,
    readable: Vec<Segment>,
    writable: Vec<Segment>,
}

impl Request {
    /// How many bytes the guest sent.
    pub(crate) fn sent_len(&self) -> usize {
        self.readable.iter().map(|segment| segment.len).sum()
    }

    /// How many bytes of reply the guest has room for.
    pub(crate) fn reply_room(&self) -> usize {
        self.writable.iter().map(|segment| segment.len).sum()
    }
}

/// A virtqueue, and what the device owes on it.
#[derive(Debug)]
pub(crate) struct Ring {
    pub(crate) queue: Queue,
    /// Whether the transport has yet to interrupt the guest for completed requests.
    pub(crate) interrupt_due: bool,
    resets: u64,
}

impl Ring {
    pub(crate) fn new(queue: Queue) -> Self {
        Self { queue, interrupt_due: false, resets: 0 }
    }

    /// Forgets the driver's set-up, and disowns the requests that the device still holds.
    pub(crate) fn reset(&mut self) {
        self.queue.reset();
        self.interrupt_due = false;
        self.resets += 1;
    }
}

/// All the queues of one device.
pub(crate) struct Queues<'a> {
    pub(crate) memory: &'a Memory,
    rings: &'a mut [Ring],
    popped: usize,
    /// A bit for each queue that the device found empty.
    starved: u64,
}

impl<'a> Queues<'a> {
    /// For one run of a device.
    pub(crate) fn new(memory: &'a Memory, rings: &'a mut [Ring]) -> Self {
        Self { memory, rings, popped: 0, starved: 0 }
    }

    /// Whether the driver has set a queue up.
    pub(crate) fn is_ready(&self, index: usize) -> bool {
        self.rings[index].queue.ready()
    }

    /// The next request on a queue, if the driver has set the queue up and offered one.
    pub(crate) fn pop(&mut self, index: usize) -> Result<Option<Request>, QueueError> {
        let Ring { queue, resets, .. } = &mut self.rings[index];
        if !queue.ready() {
            return Ok(None);
        }
        let Some(chain) = queue.iter(self.memory)?.next() else {
            self.starved |= 1 << index;
            return Ok(None);
        };
        self.popped += 1;
        let in_flight = queue.next_avail().wrapping_sub(queue.next_used());
        if in_flight > queue.size() || self.popped > MAX_REQUESTS_PER_RUN {
            return Err(QueueError::Overcommitted);
        }
        let mut request = Request {
            queue: index,
            resets: *resets,
            head: chain.head_index(),
            readable: vec![],
            writable: vec![],
        };
        let mut ended = false;
        for descriptor in chain.take(MAX_SEGMENTS) {
            let segment = Segment { address: descriptor.addr(), len: descriptor.len() as usize };
            if segment.len > 0 && !self.memory.check_range(segment.address, segment.len) {
                return Err(QueueError::OutsideMemory);
            }
            if descriptor.is_write_only() { &mut request.writable } else { &mut request.readable }
                .push(segment);
            ended = !descriptor.has_next();
        }
        if ended { Ok(Some(request)) } else { Err(QueueError::BrokenChain) }
    }

    /// Waives the notification of a queue that was found empty, as the device will look again in
    /// good time.
    pub(crate) fn waive_notification(&mut self, index: usize) {
        self.starved &= !(1 << index);
    }

    /// Ends a run: asks the driver to notify only the queues that the device found empty, as a
    /// notification costs far more than a buffer. Says whether one of them has filled meanwhile.
    pub(crate) fn finish(&mut self) -> Result<bool, QueueError> {
        let mut filled = false;
        for (index, Ring { queue, .. }) in self.rings.iter_mut().enumerate() {
            match (queue.ready(), self.starved >> index & 1 == 1) {
                (false, _) => {}
                (true, true) => filled |= queue.enable_notification(self.memory)?,
                (true, false) => queue.disable_notification(self.memory)?,
            }
        }
        self.starved = 0;
        self.popped += usize::from(filled);
        if self.popped > MAX_REQUESTS_PER_RUN { Err(QueueError::Overcommitted) } else { Ok(filled) }
    }

    /// The first `limit` bytes of what the guest sent, or all of it if that is less.
    pub(crate) fn read(&self, request: &Request, limit: usize) -> Result<Vec<u8>, QueueError> {
        let mut bytes = vec![0; request.sent_len().min(limit)];
        let mut rest = bytes.as_mut_slice();
        for segment in &request.readable {
            let (part, later) = rest.split_at_mut(segment.len.min(rest.len()));
            self.memory.read_slice(part, segment.address).map_err(|_| QueueError::OutsideMemory)?;
            rest = later;
        }
        Ok(bytes)
    }

    /// Returns a request whose status belongs at the end of its room, with nothing before it. The
    /// length given to the driver is that of the status alone.
    pub(crate) fn complete_at_end(
        &mut self,
        mut request: Request,
        status: &[u8],
    ) -> Result<(), QueueError> {
        let mut unused = request.reply_room().saturating_sub(status.len());
        for segment in &mut request.writable {
            let skipped = unused.min(segment.len);
            segment.address.0 += skipped as u64;
            segment.len -= skipped;
            unused -= skipped;
        }
        request.writable.retain(|segment| segment.len > 0);
        self.complete(request, status)
    }

    /// Returns a request to the guest with as much of `reply` as it has room for.
    pub(crate) fn complete(&mut self, request: Request, reply: &[u8]) -> Result<(), QueueError> {
        if request.resets != self.rings[request.queue].resets {
            return Ok(());
        }
        let mut rest = reply;
        for segment in &request.writable {
            let (part, later) = rest.split_at(segment.len.min(rest.len()));
            self.memory
                .write_slice(part, segment.address)
                .map_err(|_| QueueError::OutsideMemory)?;
            rest = later;
        }
        let written =
            u32::try_from(reply.len() - rest.len()).map_err(|_| QueueError::BrokenChain)?;
        let ring = &mut self.rings[request.queue];
        ring.queue.add_used(self.memory, request.head, written)?;
        ring.interrupt_due |= ring.queue.needs_notification(self.memory)?;
        Ok(())
    }
}
