//! The driver's side of any device, for tests.

use std::collections::BTreeMap;

use etalon_profile::units::Nanos;
use etalon_profile::{Profile, Setting};
use virtio_bindings::virtio_ring::{VRING_DESC_F_NEXT, VRING_DESC_F_WRITE};
use virtio_queue::desc::split::Descriptor;
use virtio_queue::mock::{AvailRing, DescriptorTable, UsedRing};
use virtio_queue::{Queue, QueueT};
use vm_memory::{Bytes, GuestAddress};

use crate::device::Device;
use crate::lab::Lab;
use crate::queue::{Memory, Queues, Ring};

/// Guest memory from here to [`MEMORY_END`] is the test's own.
pub(crate) const FREE_MEMORY: u64 = 32 << 20;
pub(crate) const MEMORY_END: u64 = 64 << 20;

const BUFFERS: u64 = 1 << 20;
const QUEUE_SIZE: u16 = 64;
const PAGE: u64 = 4096;

pub(crate) fn phone() -> Profile {
    phone_with(&[])
}

pub(crate) fn phone_with(settings: &[&str]) -> Profile {
    let settings: Vec<Setting> = settings.iter().map(|it| it.parse().unwrap()).collect();
    Profile::load("phone", &settings).unwrap()
}

/// One queue, a page for each part. `MockSplitQueue` would let its two rings overlap.
struct DriverQueue {
    table: DescriptorTable<'static, Memory>,
    available: AvailRing<'static, Memory>,
    used: UsedRing<'static, Memory>,
    next_used: u16,
    /// Where the reply will be, for each head that the device has.
    in_flight: BTreeMap<u16, GuestAddress>,
}

impl DriverQueue {
    fn new(memory: &'static Memory, index: u64) -> (Self, Ring) {
        let [table, available, used] =
            [0, 1, 2].map(|page| GuestAddress((3 * index + page) * PAGE));
        let mut queue = Queue::new(QUEUE_SIZE).unwrap();
        queue.try_set_desc_table_address(table).unwrap();
        queue.try_set_avail_ring_address(available).unwrap();
        queue.try_set_used_ring_address(used).unwrap();
        queue.set_ready(true);
        let driver = Self {
            table: DescriptorTable::new(memory, table, QUEUE_SIZE),
            available: AvailRing::new(memory, available, QUEUE_SIZE),
            used: UsedRing::new(memory, used, QUEUE_SIZE),
            next_used: 0,
            in_flight: BTreeMap::new(),
        };
        (driver, Ring::new(queue))
    }
}

/// A device, its lab, and a guest that has set up all its queues.
pub(crate) struct Driver<D> {
    pub(crate) device: D,
    pub(crate) lab: Lab,
    pub(crate) memory: &'static Memory,
    pub(crate) now: Nanos,
    queues: Vec<DriverQueue>,
    rings: Vec<Ring>,
    next_buffer: u64,
}

impl<D: Device> Driver<D> {
    pub(crate) fn new(profile: &Profile, device: impl FnOnce(&Lab) -> D) -> Self {
        Self::with_lab(profile, |lab| device(lab))
    }

    /// For a device that needs the lab rewired first.
    pub(crate) fn with_lab(profile: &Profile, device: impl FnOnce(&mut Lab) -> D) -> Self {
        let mut lab = Lab::new(profile).unwrap();
        let device = device(&mut lab);
        let range = (GuestAddress(0), usize::try_from(MEMORY_END).unwrap());
        // Leaked because the mock rings borrow it. Only the pages that are touched cost anything.
        let memory = &*Box::leak(Box::new(Memory::from_ranges(&[range]).unwrap()));
        let count = device.identity().queue_count as u64;
        let (queues, rings) = (0..count).map(|index| DriverQueue::new(memory, index)).unzip();
        Self { device, lab, memory, now: 0, queues, rings, next_buffer: BUFFERS }
    }

    /// Offers a request without running the device. A part of no length gets no descriptor.
    pub(crate) fn offer(&mut self, queue: usize, sent: &[u8], reply_room: usize) {
        if self.queues.iter().all(|queue| queue.in_flight.is_empty()) {
            self.next_buffer = BUFFERS;
        }
        let [sent_at, reply_at] = [sent.len(), reply_room].map(|len| self.allocate(len));
        self.memory.write_slice(sent, sent_at).unwrap();
        let queue = &mut self.queues[queue];
        let head = (0..QUEUE_SIZE).step_by(2).find(|head| !queue.in_flight.contains_key(head));
        let head = head.expect("the queue is full");
        let store = |index: u16, at: GuestAddress, len: usize, flags: u32| {
            let (len, flags) = (len.try_into().unwrap(), flags.try_into().unwrap());
            queue.table.store(index, Descriptor::new(at.0, len, flags, index + 1).into()).unwrap();
        };
        match (sent.len(), reply_room) {
            (len, 0) => store(head, sent_at, len, 0),
            (0, room) => store(head, reply_at, room, VRING_DESC_F_WRITE),
            (len, room) => {
                store(head, sent_at, len, VRING_DESC_F_NEXT);
                store(head + 1, reply_at, room, VRING_DESC_F_WRITE);
            }
        }
        queue.in_flight.insert(head, reply_at);
        let next = queue.available.idx().load();
        queue.available.ring().ref_at(usize::from(next % QUEUE_SIZE)).unwrap().store(head);
        queue.available.idx().store(next.wrapping_add(1));
    }

    fn allocate(&mut self, len: usize) -> GuestAddress {
        let address = GuestAddress(self.next_buffer);
        self.next_buffer += len as u64;
        assert!(self.next_buffer <= FREE_MEMORY, "too many bytes are in flight");
        address
    }

    /// Runs the device at a time, and holds it to its contract about deadlines.
    pub(crate) fn run_at(&mut self, now: Nanos) {
        assert!(now >= self.now, "time runs forwards");
        self.now = now;
        let mut queues = Queues::new(self.memory, &mut self.rings);
        self.device.run(now, &mut queues, &mut self.lab).unwrap();
        assert!(self.deadline().is_none_or(|deadline| deadline > now));
    }

    /// Runs a device that the guest has broken, and gives its complaint.
    pub(crate) fn breakage(&mut self) -> String {
        let mut queues = Queues::new(self.memory, &mut self.rings);
        self.device.run(self.now, &mut queues, &mut self.lab).unwrap_err().to_string()
    }

    pub(crate) fn deadline(&self) -> Option<Nanos> {
        self.device.next_deadline(&self.lab)
    }

    /// Offers a request and runs the device.
    pub(crate) fn send(&mut self, queue: usize, sent: &[u8], reply_room: usize) {
        self.offer(queue, sent, reply_room);
        self.run_at(self.now);
    }

    /// The replies since the last call, in the order that the device gave them.
    pub(crate) fn replies(&mut self, queue: usize) -> Vec<Vec<u8>> {
        let queue = &mut self.queues[queue];
        let mut replies = Vec::new();
        while queue.next_used != queue.used.idx().load() {
            let slot = usize::from(queue.next_used % QUEUE_SIZE);
            let used = queue.used.ring().ref_at(slot).unwrap().load();
            let address = queue.in_flight.remove(&used.id().try_into().unwrap());
            let mut reply = vec![0; used.len() as usize];
            self.memory.read_slice(&mut reply, address.expect("it was not in flight")).unwrap();
            replies.push(reply);
            queue.next_used = queue.next_used.wrapping_add(1);
        }
        replies
    }

    /// The reply to a request that must be answered at once.
    pub(crate) fn exchange(&mut self, queue: usize, sent: &[u8], reply_room: usize) -> Vec<u8> {
        self.send(queue, sent, reply_room);
        let [reply] = self.replies(queue).try_into().expect("one reply");
        reply
    }
}
