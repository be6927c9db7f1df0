//! Drives the bus as a kernel would. The numbers are those of PCI 3.0 and virtio 1.2.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use etalon_devices::{Board, Memory};
use etalon_profile::Profile;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use virtio_queue::QueueT;
use vm_memory::GuestAddress;

use super::{Bus, Cause, Line, Message, Wiring, claims};

const GPU: u32 = 2;
const VERSION_1: u64 = 1 << 32;

#[derive(Default)]
struct Recorder {
    routes: BTreeMap<Line, Message>,
    sent: Vec<u32>,
    doorbells: BTreeSet<u64>,
}

impl Wiring for Recorder {
    fn route(&mut self, line: Line, message: Message) -> io::Result<()> {
        self.routes.insert(line, message);
        Ok(())
    }

    fn signal(&mut self, line: Line) -> io::Result<()> {
        self.sent.push(self.routes[&line].data);
        Ok(())
    }

    fn add_doorbell(&mut self, address: u64) -> bool {
        self.doorbells.insert(address)
    }

    fn remove_doorbell(&mut self, address: u64) {
        assert!(self.doorbells.remove(&address));
    }
}

struct Kernel {
    bus: Bus<Recorder>,
    board: Board,
}

impl Kernel {
    fn new() -> Self {
        let board = Board::new(&Profile::load("phone", &[]).unwrap()).unwrap();
        Self { bus: Bus::new(&board, Recorder::default()).unwrap(), board }
    }

    fn select(&mut self, slot: u32, offset: u32) {
        let address = (1 << 31) | (slot << 11) | offset;
        self.bus.select(address.to_le_bytes());
    }

    fn config(&mut self, slot: u32, offset: u32) -> u32 {
        let mut bytes = [0; 4];
        self.select(slot, offset);
        self.bus.read_port(0xcfc, &mut bytes, &self.board);
        u32::from_le_bytes(bytes)
    }

    fn set_config(&mut self, offset: u32, value: u32) {
        self.select(GPU, offset);
        self.bus.write_port(0xcfc, &value.to_le_bytes(), &mut self.board).unwrap();
    }

    /// The GPU's capability with this id and, if it is virtio's, of this type.
    fn capability(&mut self, id: u8, kind: Option<u8>) -> u32 {
        let mut at = self.config(GPU, 0x34);
        loop {
            assert_ne!(at, 0, "no capability {id} of type {kind:?}");
            let [found, next, _, found_kind] = self.config(GPU, at).to_le_bytes();
            if found == id && kind.is_none_or(|kind| kind == found_kind) {
                return at;
            }
            at = next.into();
        }
    }

    /// The address that a capability's field points to.
    fn pointed_to(&mut self, field: u32) -> u64 {
        u64::from(self.config(GPU, 0x10)) + u64::from(self.config(GPU, field))
    }

    fn structure(&mut self, kind: u8) -> u64 {
        let capability = self.capability(9, Some(kind));
        self.pointed_to(capability + 8)
    }

    fn read(&mut self, address: u64, len: usize) -> u64 {
        let mut bytes = [0; 8];
        self.bus.read(address, &mut bytes[..len], &self.board);
        u64::from_le_bytes(bytes)
    }

    fn write(&mut self, address: u64, len: usize, value: u64) {
        self.bus.write(address, &value.to_le_bytes()[..len], &mut self.board).unwrap();
    }

    /// Starts the GPU with its first queue on vector 1, and returns its status.
    fn start(&mut self, features: u64, queue_size: u64) -> u64 {
        let common = self.structure(1);
        let features = [(8, 4, 0), (12, 4, features), (8, 4, 1), (12, 4, features >> 32)];
        let queue = [(24, 2, queue_size), (26, 2, 1), (32, 4, 0x1000), (36, 4, 1), (28, 2, 1)];
        let rings = [(40, 8, 0x2000), (48, 8, 0x3000)];
        let steps = [&[(20, 1, 3)], &features[..], &[(20, 1, 11)], &rings, &queue].concat();
        for (offset, len, value) in steps {
            self.write(common + offset, len, value);
        }
        assert!(!self.queue_is_ready(), "a device may not use a queue before DRIVER_OK");
        self.write(common + 20, 1, 15);
        self.read(common + 20, 1)
    }

    fn queue_is_ready(&mut self) -> bool {
        self.board.queue_mut(0, 0).unwrap().ready()
    }
}

#[test]
fn a_scan_finds_the_bridge_the_gpu_in_slot_two_and_nothing_in_empty_slots() {
    let mut kernel = Kernel::new();
    assert_eq!(kernel.config(0, 8) >> 16, 0x0600);
    assert_eq!(kernel.config(GPU, 0), 0x1050_1af4);
    let present = (0..32).filter(|&slot| kernel.config(slot, 0) != u32::MAX).count();
    assert_eq!(present, 1 + kernel.board.identities().count());
    assert_eq!(kernel.config(GPU, 1 << 8), u32::MAX, "there is no second function");
    assert!(!claims(0xcf9, 1), "that is the reset register");
}

#[test]
fn a_region_can_be_sized_moved_and_switched_off_and_its_doorbell_follows() {
    let mut kernel = Kernel::new();
    kernel.start(VERSION_1, 64);
    let old = kernel.structure(1);
    kernel.set_config(4, 0);
    assert_eq!(kernel.read(old + 18, 2), 0xffff);
    assert!(kernel.bus.wiring.doorbells.is_empty());
    kernel.set_config(0x10, u32::MAX);
    assert_eq!(kernel.config(GPU, 0x10), 0xffff_8000);
    kernel.set_config(0x10, 0xd000_0000);
    kernel.set_config(4, 6);
    assert_eq!(kernel.read(0xd000_0000 + 18, 2), 2, "a GPU has two queues");
    let notify = kernel.structure(2);
    assert_eq!(kernel.bus.wiring.doorbells, [notify].into());
}

#[test]
fn a_queue_reaches_the_board_at_driver_ok_and_leaves_it_at_a_reset() {
    let mut kernel = Kernel::new();
    assert_eq!(kernel.start(VERSION_1, 64), 15);
    let queue = kernel.board.queue_mut(0, 0).unwrap();
    assert!(queue.ready());
    assert_eq!(
        (queue.size(), queue.desc_table(), queue.avail_ring(), queue.used_ring()),
        (64, 0x1_0000_1000, 0x2000, 0x3000)
    );
    let common = kernel.structure(1);
    kernel.write(common + 20, 1, 0);
    assert!(!kernel.queue_is_ready());
    assert_eq!([20, 26, 28].map(|offset| kernel.read(common + offset, 2)), [0, 0xffff, 0]);
}

#[test]
fn a_legacy_driver_unoffered_features_and_a_bad_queue_size_are_refused() {
    for (features, size, status) in [(0, 64, 7), (VERSION_1 | 1 << 34, 64, 7), (VERSION_1, 3, 79)] {
        let mut kernel = Kernel::new();
        assert_eq!(kernel.start(features, size), status);
        assert!(!kernel.queue_is_ready());
    }
}

#[test]
fn an_interrupt_waits_while_masked_and_is_then_sent_once_with_the_newest_message() {
    let mut kernel = Kernel::new();
    kernel.start(VERSION_1, 64);
    let msix = kernel.capability(0x11, None);
    let (entry, pending) = (kernel.pointed_to(msix + 4) + 16, kernel.pointed_to(msix + 8));
    kernel.set_config(msix, 0xc000 << 16);
    kernel.write(entry + 8, 4, 0x41);
    kernel.bus.interrupt(0, Cause::Queue(0)).unwrap();
    kernel.bus.interrupt(0, Cause::Queue(0)).unwrap();
    kernel.write(entry + 12, 4, 0);
    assert_eq!(kernel.read(pending, 8), 0b10, "the whole function is still masked");
    kernel.write(entry + 8, 4, 0x42);
    kernel.set_config(msix, 0x8000 << 16);
    assert_eq!(kernel.read(pending, 8), 0);
    assert_eq!(kernel.bus.wiring.sent, [0x42]);
    // The second queue has no vector.
    kernel.bus.interrupt(0, Cause::Queue(1)).unwrap();
    kernel.bus.interrupt(0, Cause::Queue(0)).unwrap();
    assert_eq!(kernel.bus.wiring.sent, [0x42, 0x42]);
    let isr = kernel.structure(3);
    assert_eq!([kernel.read(isr, 1), kernel.read(isr, 1)], [1, 0]);

    let common = kernel.structure(1);
    kernel.write(common + 16, 2, 1);
    kernel.bus.interrupt(0, Cause::Config).unwrap();
    assert_eq!((kernel.bus.wiring.sent.len(), kernel.read(isr, 1)), (3, 2));
}

#[test]
fn firmware_can_reach_the_registers_through_configuration_space() {
    let mut kernel = Kernel::new();
    let window = kernel.capability(9, Some(5));
    kernel.set_config(window + 8, 22);
    kernel.set_config(window + 12, 2);
    kernel.set_config(window + 16, 1);
    let common = kernel.structure(1);
    assert_eq!(kernel.read(common + 22, 2), 1);
    kernel.set_config(window + 8, 18);
    assert_eq!(kernel.config(GPU, window + 16), 2);
}

#[test]
fn random_accesses_never_panic_and_a_reset_mends_the_device() {
    let memory = Memory::from_ranges(&[(GuestAddress(0), 1 << 16)]).unwrap();
    for seed in 0..40 {
        let (mut kernel, mut random) = (Kernel::new(), ChaCha8Rng::seed_from_u64(seed));
        kernel.start(VERSION_1, 64);
        let (bar, common) = (kernel.config(GPU, 0x10), kernel.structure(1));
        for now in 0..3000 {
            let len = 1 << random.random_range(0..4);
            let value = random.random::<u64>() >> random.random_range(0..64);
            let page: u64 = random.random_range(0..16);
            let address = u64::from(bar) + page * 0x1000 + random.random_range(0..64_u64);
            let port = random.random_range(0xcf8..0xd00);
            let mut data = value.to_le_bytes()[..len].to_vec();
            let Kernel { bus, board } = &mut kernel;
            match random.random_range(0..9) {
                0 if claims(port, len) => bus.read_port(port, &mut data, board),
                1 if claims(port, len) => bus.write_port(port, &data, board).unwrap(),
                2 => bus.interrupt(0, Cause::Queue(random.random_range(0..2))).unwrap(),
                3 => drop(board.run(now, &memory)),
                4 => kernel.select(random.random_range(0..4), random.random_range(0..256)),
                5 => bus.read(address, &mut data, board),
                _ => bus.write(address, &data, board).unwrap(),
            }
        }
        kernel.set_config(0x10, bar);
        kernel.set_config(4, 6);
        kernel.write(common + 20, 1, 0);
        assert_eq!(kernel.start(VERSION_1, 64), 15, "seed {seed}");
    }
}
