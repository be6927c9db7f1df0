//! A driver for any device, which keeps to the rules of a virtqueue only most of the time.

use std::sync::LazyLock;

use etalon_dice::Dice;
use etalon_profile::units::Nanos;
use etalon_profile::{Profile, Setting};
use virtio_queue::QueueT;
use vm_memory::{Bytes, GuestAddress};

use crate::{Board, BoardError, Memory, Peripherals};

/// Two regions, with a hole between them.
const RAM: [(GuestAddress, usize); 2] = [(GuestAddress(0), 2 << 20), (GuestAddress(1 << 32), 4096)];
/// The rings lie below this.
pub(super) const BUFFERS: u32 = 64 << 10;
const BUFFERS_END: u64 = 1 << 20;
const QUEUE_SIZE: u16 = 32;
const NEXT: u16 = 1;
const WRITE: u16 = 2;
const INDIRECT: u16 = 4;
/// Keeps an input quick when a device has a deadline every few microseconds.
const MAX_DEADLINES_PER_WAIT: usize = 16;

const EVERYTHING: &str = "display.width_px=64 display.height_px=64 display.xdpi=64 display.ydpi=64 \
    display.corner_radius_px=4 display.cutouts=[] display.cover.width_px=32 \
    display.cover.height_px=48 secondary_displays=[{width_px=64,height_px=48,width_mm=25,height_mm=19,density=160}] \
    gamepad.present=true headset.present=true keys.keyboard=qwerty sensors.temperature.present=true \
    sensors.accelerometer.fifo_events=20 audio.jack.present=true audio.usb.present=true \
    audio.hdmi.present=true audio.cold_output_ms=30 audio.cold_input_ms=30";
const VARIANTS: [&str; 2] = [
    "keys.navigation=trackball",
    "keys.navigation=wheel display.timing.dropped_pct=20 touch.dropped_pct=20 touch.jitter_ms=2 \
     touch.independent=false touch.faults.loses_drags=true touch.faults.loses_flings=true \
     touch.faults.swapped_axes=true touch.faults.ignores_double_taps=true audio.jack.stereo=false \
     audio.glitches_per_minute=60 audio.clock_drift_ppm=300 sensors.gyroscope.disorder_every=4 \
     sensors.gyroscope.gap_every=20",
];

/// A device with small panels and every part, with or without faults.
fn profile(dice: &mut Dice<'_>) -> &'static Profile {
    static PROFILES: LazyLock<[Profile; 2]> = LazyLock::new(|| {
        VARIANTS.map(|variant| {
            let words = EVERYTHING.split_whitespace().chain(variant.split_whitespace());
            let settings: Vec<Setting> = words.map(|it| it.parse().expect("a setting")).collect();
            Profile::load("foldable", &settings).expect("a profile")
        })
    });
    &PROFILES[dice.below(VARIANTS.len())]
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    descriptor: u16,
    available: u16,
}

pub(super) struct Guest<'a> {
    pub(super) dice: Dice<'a>,
    pub(super) board: Board,
    memory: Memory,
    now: Nanos,
    device: usize,
    cursors: Vec<Cursor>,
    next_buffer: u64,
    journal: String,
}

/// The descriptor table, the available ring and the used ring.
fn parts(queue: usize) -> [u32; 3] {
    let base = u32::try_from(queue).expect("few queues") * 1024;
    [base, base + 512, base + 640]
}

pub(super) fn descriptor(address: u64, len: u32, flags: u16, next: u16) -> Vec<u8> {
    [&address.to_le_bytes()[..], &len.to_le_bytes(), &flags.to_le_bytes(), &next.to_le_bytes()]
        .concat()
}

impl<'a> Guest<'a> {
    pub(super) fn new(mut dice: Dice<'a>, name: &str, peripherals: Peripherals) -> Self {
        let mut board = Board::with(profile(&mut dice), peripherals).expect("a board");
        board.keep_journal();
        board.allow_display_changes();
        let device = board.identities().position(|it| it.name == name).expect("the device");
        let memory = Memory::from_ranges(&RAM).expect("memory");
        let (cursors, journal, next_buffer) = (Vec::new(), String::new(), BUFFERS.into());
        let mut guest = Self { dice, board, memory, now: 0, device, cursors, next_buffer, journal };
        guest.restart();
        guest
    }

    fn restart(&mut self) {
        self.board.reset(self.device);
        self.cursors.clear();
        while let Some(queue) = self.board.queue_mut(self.device, self.cursors.len()) {
            let [table, available, used] = parts(self.cursors.len());
            queue.set_size(QUEUE_SIZE);
            queue.set_desc_table_address(Some(table), None);
            queue.set_avail_ring_address(Some(available), None);
            queue.set_used_ring_address(Some(used), None);
            queue.set_ready(true);
            self.write(table.into(), &[0; 1024]);
            self.cursors.push(Cursor::default());
        }
    }

    /// Takes turns between `act`, which speaks the device's protocol, and mischief.
    pub(super) fn play(&mut self, mut act: impl FnMut(&mut Self)) {
        while self.dice.remain() {
            match self.dice.below(32) {
                0..27 => act(self),
                27..31 => self.wait(),
                _ => self.misbehave(),
            }
            if !self.dice.one_in(4) {
                self.run();
            }
        }
        self.run();
    }

    /// Whether the journal has such an event.
    pub(super) fn caused(&self, event: &str) -> bool {
        self.journal.contains(&format!("\"event\":\"{event}\""))
    }

    /// Whether the device has given anything back on a queue since it was last reset.
    pub(super) fn was_answered(&mut self, queue: usize) -> bool {
        self.board.queue_mut(self.device, queue).is_some_and(|queue| queue.next_used() > 0)
    }

    pub(super) fn write(&self, address: u64, bytes: &[u8]) {
        self.memory.write_slice(bytes, GuestAddress(address)).expect("it lies in RAM");
    }

    fn allocate(&mut self, bytes: &[u8], len: u32) -> u64 {
        if self.next_buffer > BUFFERS_END {
            self.next_buffer = BUFFERS.into();
        }
        let address = self.next_buffer;
        self.next_buffer += u64::from(len).next_multiple_of(16);
        self.write(address, bytes);
        address
    }

    /// Offers a request, which may be spoilt, split or indirect.
    pub(super) fn offer(&mut self, queue: usize, sent: Vec<u8>, reply_room: u32) {
        let sent = self.dice.spoil(sent);
        let (first, second) = sent.split_at(self.dice.pick(&[0, 0, 1, 4, 24]).min(sent.len()));
        let mut chain = Vec::new();
        for part in [first, second].into_iter().filter(|part| !part.is_empty()) {
            let len = part.len().try_into().expect("a short message");
            chain.push((self.allocate(part, len), len, 0));
        }
        let first = self.dice.pick(&[0, 0, 1, 8]).min(reply_room);
        for len in [first, reply_room - first].into_iter().filter(|&len| len > 0) {
            chain.push((self.allocate(&[], len), len, WRITE));
        }
        let link = |chain: &[(u64, u32, u16)], head: u16| -> Vec<Vec<u8>> {
            let entry = |(index, (next, &(address, len, flags)))| {
                let more = if index + 1 < chain.len() { NEXT } else { 0 };
                descriptor(address, len, flags | more, next % QUEUE_SIZE)
            };
            (head + 1..).zip(chain).enumerate().map(entry).collect()
        };
        if self.dice.one_in(8) {
            let table = link(&chain, 0).concat();
            let len = table.len().try_into().expect("a short table");
            chain = vec![(self.allocate(&table, len), len, INDIRECT)];
        }
        let [table, available, _] = parts(queue).map(u64::from);
        let Cursor { descriptor: head, available: count } = self.cursors[queue];
        let mut index = head;
        for mut entry in link(&chain, head) {
            if self.dice.one_in(32) {
                entry = self.dice.spoil(entry);
            }
            self.write(table + 16 * u64::from(index), &entry);
            index = (index + 1) % QUEUE_SIZE;
        }
        self.write(available + 4 + 2 * u64::from(count % QUEUE_SIZE), &head.to_le_bytes());
        self.write(available + 2, &count.wrapping_add(1).to_le_bytes());
        self.cursors[queue] = Cursor { descriptor: index, available: count.wrapping_add(1) };
    }

    /// Has the rig do something, without the agent in between.
    pub(super) fn command(&mut self, words: &str) {
        self.board.command(self.now, &Vec::from_iter(words.split(' ').map(String::from)));
    }

    /// Runs the board, and holds it to its contract about deadlines.
    fn run(&mut self) {
        match self.board.run(self.now, &self.memory) {
            Ok(()) => assert!(self.board.next_deadline().is_none_or(|time| time > self.now)),
            Err(BoardError::Queue { .. } | BoardError::Link(_)) => self.restart(),
            Err(error) => panic!("no guest should cause this: {error}"),
        }
        while self.board.take_interrupt().is_some() {}
        while self.board.take_config_change().is_some() {}
        while self.board.receive().is_some() {}
        self.journal += &self.board.take_journal();
    }

    fn wait(&mut self) {
        let until = self.now + self.dice.pick(&[20, 1, 100, 1000, 40_000]) * 1_000_000;
        for _ in 0..MAX_DEADLINES_PER_WAIT {
            self.now = self.board.next_deadline().unwrap_or(until).clamp(self.now, until);
            self.run();
            if self.now == until {
                break;
            }
        }
    }

    fn misbehave(&mut self) {
        let (dice, device) = (&mut self.dice, self.device);
        let index = dice.below(self.cursors.len());
        let [table, available, used] = parts(index);
        let Some(queue) = self.board.queue_mut(device, index) else { return };
        // Rings that overlap each other, the buffers or the end of RAM.
        let places = [table, available, available + 4, used, used + 4, BUFFERS, (2 << 20) - 16];
        let (low, high) = (Some(dice.mostly(&places)), Some(dice.mostly(&[0])));
        match dice.below(16) {
            0 => queue.set_desc_table_address(low, high),
            1 => queue.set_avail_ring_address(low, high),
            2 => queue.set_used_ring_address(low, high),
            3 => queue.set_size(dice.mostly(&[1, 2, 1024])),
            4 => queue.set_ready(dice.one_in(2)),
            5 => queue.set_event_idx(dice.one_in(2)),
            6 => queue.set_next_avail(dice.wild()),
            7 => self.board.suspend(device, dice.one_in(2)),
            8 | 9 => {
                self.board.write_config(device, dice.mostly(&[0, 1, 4]), dice.bytes(8));
                let len = dice.below(256);
                assert_eq!(self.board.read_config(device, dice.mostly(&[0, 8]), len).len(), len);
            }
            10 => self.restart(),
            11 => {
                self.board.describe(self.now);
                self.board.lateness(self.now);
            }
            12 => {
                let count = self.cursors[index].available.wrapping_add(dice.mostly(&[1, 8, 32]));
                self.write((available + 2).into(), &count.to_le_bytes());
            }
            _ => {
                let (address, len) = (dice.mostly(&places).into(), dice.mostly(&[16, 64, 1 << 20]));
                let entry = descriptor(address, len, dice.byte().into(), dice.mostly(&[0, 1, 2]));
                let at = u64::from(table) + 16 * dice.below(48) as u64;
                self.write(at, &entry);
            }
        }
    }
}
