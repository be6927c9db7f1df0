//! Virtio's common configuration: features, status and the set-up of queues (virtio 1.2, 4.1.4.3).

use etalon_devices::{Board, Identity};
use virtio_bindings::virtio_config::VIRTIO_F_VERSION_1;
use virtio_bindings::virtio_ring::{VIRTIO_RING_F_EVENT_IDX, VIRTIO_RING_F_INDIRECT_DESC};
use virtio_queue::QueueT;
use vm_memory::GuestAddress;

use super::config::copy_out;
use super::interrupts::Cause;
use super::msix::Msix;

pub(super) const BYTES: u32 = 0x38;

const DEVICE_FEATURE_SELECT: usize = 0;
const DRIVER_FEATURE_SELECT: usize = 8;
const DRIVER_FEATURE: usize = 0xc;
const CONFIG_VECTOR: usize = 0x10;
const STATUS: usize = 0x14;
const QUEUE_SELECT: usize = 0x16;
const QUEUE_SIZE: usize = 0x18;
const QUEUE_VECTOR: usize = 0x1a;
const QUEUE_ENABLE: usize = 0x1c;
const QUEUE_ADDRESSES: usize = 0x20;

const DRIVER_OK: u8 = 4;
const FEATURES_OK: u8 = 8;
const NEEDS_RESET: u8 = 0x40;
const NO_VECTOR: u16 = 0xffff;

/// Drivers fill their receiving queues with pages, so a larger one costs the guest time and memory.
const QUEUE_ENTRIES: u16 = 256;
const TRANSPORT_FEATURES: u64 =
    (1 << VIRTIO_F_VERSION_1) | (1 << VIRTIO_RING_F_EVENT_IDX) | (1 << VIRTIO_RING_F_INDIRECT_DESC);

#[derive(Clone, Copy, Default)]
struct QueueRegisters {
    size: u16,
    vector: u16,
    enabled: bool,
    /// Of the descriptors, the available ring and the used ring.
    addresses: [[u8; 8]; 3],
}

/// The device sees nothing of a queue until the driver says that it is ready.
pub(super) struct Common {
    device: usize,
    offered: u64,
    accepted: u64,
    device_feature_select: u32,
    driver_feature_select: u32,
    config_vector: u16,
    status: u8,
    queue_select: u16,
    queues: Vec<QueueRegisters>,
}

impl Common {
    pub(super) fn new(device: usize, identity: &Identity) -> Self {
        Self::after_reset(device, identity.features | TRANSPORT_FEATURES, identity.queue_count)
    }

    fn after_reset(device: usize, offered: u64, queue_count: usize) -> Self {
        let queue = QueueRegisters { size: QUEUE_ENTRIES, vector: NO_VECTOR, ..Default::default() };
        Self {
            device,
            offered,
            accepted: 0,
            device_feature_select: 0,
            driver_feature_select: 0,
            config_vector: NO_VECTOR,
            status: 0,
            queue_select: 0,
            queues: vec![queue; queue_count],
        }
    }

    pub(super) fn is_live(&self) -> bool {
        self.status & (FEATURES_OK | DRIVER_OK | NEEDS_RESET) == FEATURES_OK | DRIVER_OK
    }

    pub(super) fn vector_of(&self, cause: Cause) -> u16 {
        match cause {
            Cause::Queue(queue) => self.queues.get(queue).map_or(NO_VECTOR, |queue| queue.vector),
            Cause::Config => self.config_vector,
        }
    }

    pub(super) fn read(&self, offset: usize, data: &mut [u8]) {
        let half = |features: u64, select: u32| {
            let mut bytes = [0; 4];
            copy_out(&features.to_le_bytes(), 4 * select as usize, &mut bytes);
            bytes
        };
        // A queue that does not exist has the size 0.
        let queue = self.queues.get(usize::from(self.queue_select)).copied().unwrap_or_default();
        let queue_count = u16::try_from(self.queues.len()).unwrap_or(u16::MAX);
        let (generation, notify_offset) = (0, 0);
        let of_queue =
            [self.queue_select, queue.size, queue.vector, queue.enabled.into(), notify_offset];
        let registers: [&[u8]; 9] = [
            &self.device_feature_select.to_le_bytes(),
            &half(self.offered, self.device_feature_select),
            &self.driver_feature_select.to_le_bytes(),
            &half(self.accepted, self.driver_feature_select),
            &self.config_vector.to_le_bytes(),
            &queue_count.to_le_bytes(),
            &[self.status, generation],
            &of_queue.map(u16::to_le_bytes).concat(),
            queue.addresses.as_flattened(),
        ];
        copy_out(&registers.concat(), offset, data);
    }

    /// A write of the wrong width, or at the wrong stage, does nothing.
    pub(super) fn write(&mut self, offset: usize, data: &[u8], msix: &mut Msix, board: &mut Board) {
        let checked = |vector: u16| if msix.has(vector) { vector } else { NO_VECTOR };
        let queue = self.queues.get_mut(usize::from(self.queue_select));
        match (offset, data, queue) {
            (STATUS, [0], _) => {
                *self = Self::after_reset(self.device, self.offered, self.queues.len());
                msix.forget_pending();
                board.reset(self.device);
            }
            (STATUS, &[status], _) => self.advance(status, board),
            (_, &[a, b, c, d], _) if offset < CONFIG_VECTOR => {
                self.write_features(offset, u32::from_le_bytes([a, b, c, d]));
            }
            (_, &[low, high], queue) => match (offset, u16::from_le_bytes([low, high]), queue) {
                (CONFIG_VECTOR, vector, _) => self.config_vector = checked(vector),
                (QUEUE_SELECT, index, _) => self.queue_select = index,
                (QUEUE_VECTOR, vector, Some(queue)) => queue.vector = checked(vector),
                (QUEUE_SIZE, size, Some(queue)) if !queue.enabled => queue.size = size,
                (QUEUE_ENABLE, 1, Some(queue)) if self.status & DRIVER_OK == 0 => {
                    queue.enabled = true;
                }
                _ => {}
            },
            (QUEUE_ADDRESSES.., _, Some(queue)) if !queue.enabled => {
                let bytes = queue.addresses.as_flattened_mut().iter_mut();
                bytes.skip(offset - QUEUE_ADDRESSES).zip(data).for_each(|(old, new)| *old = *new);
            }
            _ => {}
        }
    }

    fn write_features(&mut self, offset: usize, value: u32) {
        match offset {
            DEVICE_FEATURE_SELECT => self.device_feature_select = value,
            DRIVER_FEATURE_SELECT => self.driver_feature_select = value,
            DRIVER_FEATURE if self.status & FEATURES_OK == 0 && self.driver_feature_select < 2 => {
                let shift = 32 * self.driver_feature_select;
                self.accepted &= !(u64::from(u32::MAX) << shift);
                self.accepted |= u64::from(value) << shift;
            }
            _ => {}
        }
    }

    /// Only a reset clears a bit of the status.
    fn advance(&mut self, status: u8, board: &mut Board) {
        let was_live = self.is_live();
        let acceptable = self.accepted & !self.offered == 0 && self.has(VIRTIO_F_VERSION_1);
        self.status |= status & !NEEDS_RESET & if acceptable { !0 } else { !FEATURES_OK };
        if self.is_live() && !was_live && self.start_queues(board).is_none() {
            board.reset(self.device);
            self.status |= NEEDS_RESET;
        }
    }

    fn has(&self, feature: u32) -> bool {
        self.accepted & (1 << feature) != 0
    }

    fn start_queues(&self, board: &mut Board) -> Option<()> {
        for (index, registers) in self.queues.iter().enumerate().filter(|(_, it)| it.enabled) {
            let queue = board.queue_mut(self.device, index)?;
            let [descriptors, available, used] =
                registers.addresses.map(|bytes| GuestAddress(u64::from_le_bytes(bytes)));
            queue.try_set_size(registers.size).ok()?;
            queue.try_set_desc_table_address(descriptors).ok()?;
            queue.try_set_avail_ring_address(available).ok()?;
            queue.try_set_used_ring_address(used).ok()?;
            queue.set_event_idx(self.has(VIRTIO_RING_F_EVENT_IDX));
            queue.set_ready(true);
        }
        Some(())
    }
}
