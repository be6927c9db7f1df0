//! One device of the board as a vhost-user back end.
//!
//! The library keeps the rings as the front end describes them. The board has queues of its own,
//! which take over a ring's state when it starts and hand it back when it stops.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use etalon_devices::{Board, Identity, Memory};
use vhost::vhost_user::{GpuBackend, VhostUserProtocolFeatures, VhostUserVirtioFeatures};
use vhost_user_backend::{VhostUserBackend, VringRwLock, VringT};
use virtio_bindings::virtio_config::VIRTIO_F_VERSION_1;
use virtio_bindings::virtio_ids::{VIRTIO_ID_GPU, VIRTIO_ID_NET, VIRTIO_ID_RNG};
use virtio_bindings::virtio_ring::{VIRTIO_RING_F_EVENT_IDX, VIRTIO_RING_F_INDIRECT_DESC};
use virtio_queue::{Queue, QueueT};
use vm_memory::{GuestAddressSpace, GuestMemoryAtomic};
use vmm_sys_util::epoll::EventSet;
use vmm_sys_util::event::{
    EventConsumer, EventFlag, EventNotifier, new_event_consumer_and_notifier,
};

use crate::hosted::SharedBoard;

const MAX_QUEUE_SIZE: usize = 1024;
const TRANSPORT_FEATURES: u64 = 1 << VIRTIO_F_VERSION_1
    | 1 << VIRTIO_RING_F_INDIRECT_DESC
    | 1 << VIRTIO_RING_F_EVENT_IDX
    | VhostUserVirtioFeatures::PROTOCOL_FEATURES.bits();

/// What the present front end has set up.
#[derive(Default)]
struct Session {
    rings: Vec<VringRwLock>,
    /// A bit for each ring that the board's queue has taken over.
    running: u64,
    /// A bit for each ring that was stopped, and has not been started again.
    stopped: u64,
    rebooted: bool,
    /// QEMU's channel for pictures. It gets none, but takes its closing for an error.
    display: Option<GpuBackend>,
}

/// Joins a device to its front end. Locks are taken in the order board, session, ring.
pub(super) struct Link {
    board: SharedBoard,
    device: usize,
    pub(super) identity: Identity,
    session: Mutex<Session>,
}

impl Link {
    pub(super) fn new(board: SharedBoard, device: usize, identity: Identity) -> Self {
        Self { board, device, identity, session: Mutex::default() }
    }

    fn session(&self) -> MutexGuard<'_, Session> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn interrupt(&self, queue: usize) {
        // A front end that has gone needs no interrupt.
        drop(self.session().rings.get(queue).map(VringT::signal_used_queue));
    }

    /// Whether this is the display, and its driver has started afresh since the last call.
    pub(super) fn take_reboot(&self) -> bool {
        self.identity.virtio_id == VIRTIO_ID_GPU && std::mem::take(&mut self.session().rebooted)
    }

    /// The front end has gone.
    pub(super) fn disconnect(&self) {
        let mut board = self.board.lock();
        board.reset(self.device);
        *self.session() = Session::default();
    }

    /// A front end stops the rings both to pause a guest and to reset a device, and does not say
    /// which. It was a pause if every ring comes back just as it was left.
    fn start_ring(&self, index: usize, session: &mut Session, board: &mut Board) -> io::Result<()> {
        let state_of = |ring: &VringRwLock| ring.get_ref().get_queue().state();
        let state = state_of(&session.rings[index]);
        if !state.ready {
            return Ok(());
        }
        session.running |= 1 << index;
        let mut fresh = 1 << index;
        if session.stopped != 0 {
            if board.queue_mut(self.device, index).is_some_and(|queue| queue.state() == state) {
                session.stopped &= !(1 << index);
                board.suspend(self.device, session.stopped != 0);
                return Ok(());
            }
            board.reset(self.device);
            (session.stopped, session.rebooted, fresh) = (0, true, session.running);
        }
        for (index, ring) in session.rings.iter().enumerate() {
            if let Some(queue) =
                board.queue_mut(self.device, index).filter(|_| fresh >> index & 1 == 1)
            {
                *queue = Queue::try_from(state_of(ring)).map_err(io::Error::other)?;
            }
        }
        Ok(())
    }
}

impl VhostUserBackend for Link {
    type Bitmap = ();
    type Vring = VringRwLock;

    fn num_queues(&self) -> usize {
        self.identity.queue_count
    }

    fn max_queue_size(&self) -> usize {
        MAX_QUEUE_SIZE
    }

    fn queues_per_thread(&self) -> Vec<u64> {
        vec![u64::MAX]
    }

    fn features(&self) -> u64 {
        self.identity.features | TRANSPORT_FEATURES
    }

    fn protocol_features(&self) -> VhostUserProtocolFeatures {
        let mut features = VhostUserProtocolFeatures::MQ | VhostUserProtocolFeatures::REPLY_ACK;
        // QEMU keeps the configuration of these itself, and warns of a back end that offers one.
        let has_config = ![VIRTIO_ID_NET, VIRTIO_ID_RNG].contains(&self.identity.virtio_id);
        features.set(VhostUserProtocolFeatures::CONFIG, has_config);
        features
    }

    /// It is part of each ring's state.
    fn set_event_idx(&self, _enabled: bool) {}

    fn get_config(&self, offset: u32, size: u32) -> Vec<u8> {
        self.board.lock().read_config(self.device, offset as usize, size as usize)
    }

    fn set_config(&self, offset: u32, data: &[u8]) -> io::Result<()> {
        self.board.lock().write_config(self.device, offset as usize, data);
        Ok(())
    }

    /// Every device is told of the same RAM, so the latest table serves them all.
    fn update_memory(&self, memory: GuestMemoryAtomic<Memory>) -> io::Result<()> {
        self.board.set_memory(Memory::clone(&memory.memory()));
        Ok(())
    }

    fn set_gpu_socket(&self, display: GpuBackend) -> io::Result<()> {
        self.session().display = Some(display);
        Ok(())
    }

    fn exit_event(&self, _thread: usize) -> Option<(EventConsumer, EventNotifier)> {
        new_event_consumer_and_notifier(EventFlag::NONBLOCK | EventFlag::CLOEXEC).ok()
    }

    fn stop_vring(&self, index: u32) -> io::Result<()> {
        let (mut board, mut session, bit) = (self.board.lock(), self.session(), 1 << index);
        if session.running & bit != 0 {
            session.running &= !bit;
            session.stopped |= bit;
            board.suspend(self.device, true);
            if let Some(queue) = board.queue_mut(self.device, index as usize) {
                session.rings[index as usize].set_queue_next_avail(queue.next_avail());
            }
        }
        Ok(())
    }

    /// Called for each notification. Some rings never get one, so any starts all that are ready.
    fn handle_event(&self, _: u16, _: EventSet, rings: &[VringRwLock], _: usize) -> io::Result<()> {
        let is_due = |index: &usize, running: u64| {
            let ring = rings[*index].get_ref();
            running >> index & 1 == 0 && ring.is_enabled() && ring.get_queue().ready()
        };
        let running = self.session().running;
        if !(0..rings.len()).any(|index| is_due(&index, running)) {
            self.board.notify();
            return Ok(());
        }
        let (mut board, mut session) = (self.board.lock(), self.session());
        session.rings = rings.to_vec();
        let running = session.running;
        (0..rings.len())
            .filter(|index| is_due(index, running))
            .try_for_each(|index| self.start_ring(index, &mut session, &mut board))
    }
}
