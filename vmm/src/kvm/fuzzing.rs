//! A hostile guest on the PCI bus and the I/O ports, and damaged kernels.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Write};

use etalon_devices::{Board, Memory};
use etalon_dice::{Dice, binary};
use vm_memory::{Bytes, GuestAddress};
use vmm_sys_util::eventfd::{EFD_NONBLOCK, EventFd};

use super::pci::{self, Bus, Cause, Line, Message, Wiring};
use super::ports::Ports;
use super::{layout, loader};
use crate::Boot;
use crate::hosted::VmSpec;

/// Offset, width and value of the writes that start a device's first queue (virtio 1.2, 4.1.4.3).
const START: [(u64, usize, u64); 10] = [
    (20, 1, 0),
    (8, 4, 1),
    (12, 4, 1),
    (24, 2, 16),
    (26, 2, 1),
    (32, 8, 0x100),
    (40, 8, 0x200),
    (48, 8, 0x300),
    (28, 2, 1),
    (20, 1, 15),
];

/// Holds the bus to the order in which KVM needs things done.
#[derive(Default)]
struct Strict {
    routed: BTreeSet<Line>,
    doorbells: BTreeSet<u64>,
}

impl Wiring for Strict {
    fn route(&mut self, line: Line, _: Message) -> io::Result<()> {
        self.routed.insert(line);
        Ok(())
    }

    fn signal(&mut self, line: Line) -> io::Result<()> {
        assert!(self.routed.contains(&line));
        Ok(())
    }

    fn add_doorbell(&mut self, address: u64) -> bool {
        self.doorbells.insert(address)
    }

    fn remove_doorbell(&mut self, address: u64) {
        assert!(self.doorbells.remove(&address));
    }
}

pub(crate) fn pci(input: &[u8]) -> bool {
    let (dice, mut board) = (&mut Dice::new(input), crate::fuzzing::board());
    let mut bus = Bus::new(&board, Strict::default()).expect("a bus");
    let memory = Memory::from_ranges(&[(GuestAddress(0), 1 << 16)]).expect("memory");
    let mut served = false;
    while dice.remain() {
        served |= access(dice, &mut bus, &mut board, &memory).expect("the wiring never fails");
    }
    served
}

/// Says whether a device answered a request.
fn access(
    dice: &mut Dice<'_>,
    bus: &mut Bus<Strict>,
    board: &mut Board,
    memory: &Memory,
) -> io::Result<bool> {
    let device = dice.pick(&[0, 0, 1, 2, 3]);
    let bar = u64::from(layout::PCI_WINDOW.start) + 0x8000 * u64::from(device);
    let mut value = dice.mostly(&[0, 1, 2, 4, 6, 15, 0x8000 << 16, bar, u64::MAX]).to_le_bytes();
    let data = &mut value[..dice.pick(&[4, 2, 1, 4, 8, 3])];
    let address = bar + 0x1000 * dice.pick(&[0, 0, 1, 2, 3, 4, 5, 7]) + dice.below(64) as u64;
    let address = dice.mostly(&[address, address & !3]);
    match dice.below(16) {
        0 => {
            bus.select([4, (device + 2) << 3, 0, 0x80]);
            bus.write_port(0xcfc, &[6], board)?;
            for (offset, len, value) in START {
                bus.write(bar + offset, &dice.mostly(&[value]).to_le_bytes()[..len], board)?;
            }
        }
        1..7 => {
            let usual = u32::from_le_bytes([dice.byte(), (device + 2) << 3, 0, 0x80]);
            bus.select(dice.mostly(&[usual]).to_le_bytes());
            let port = dice.pick(&[0xcfc, 0xcfc, 0xcfd, 0xcfe, 0xcff, 0xcf8, 0xcf9]);
            match pci::claims(port, data.len()) {
                true if dice.one_in(3) => bus.read_port(port, data, board),
                true => bus.write_port(port, data, board)?,
                false => {}
            }
        }
        7..9 => bus.read(address, data, board),
        9..13 => bus.write(address, data, board)?,
        13 => bus.interrupt(device.into(), dice.pick(&[Cause::Config, Cause::Queue(0)]))?,
        _ => {
            // The first descriptor, or the index of the available ring.
            let at = GuestAddress(dice.pick(&[0x202, 0x202, 0x100, 0x108, 0x10c, 0x204]));
            memory.write_slice(data, at).map_err(io::Error::other)?;
            drop(board.run(0, memory));
            if let Some((device, queue)) = board.take_interrupt() {
                return bus.interrupt(device, Cause::Queue(queue)).map(|()| true);
            }
        }
    }
    Ok(false)
}

pub(crate) fn ports(input: &[u8]) -> bool {
    let (dice, irq) = (&mut Dice::new(input), EventFd::new(EFD_NONBLOCK).expect("an eventfd"));
    let (mut ports, mut stopped) = (Ports::new(irq, file(&[])), false);
    while dice.remain() {
        let serial = 0x3f8 + u16::from(dice.byte() % 8);
        let port = dice.mostly(&[0x70, 0x70, 0x71, serial, 0x64, 0x600, 0x602, 0x604, 0xcf9]);
        // The clock's cells that hold the time and its format, then a value for one.
        let cell = dice.mostly(&[0, 2, 4, 7, 8, 9, 0xb, 0x32]);
        let data = &mut [cell, dice.byte(), 0, 0][..dice.pick(&[2, 1, 4])];
        if dice.one_in(3) {
            ports.read(port, data);
        } else {
            stopped |= ports.write(port, data).is_some();
        }
    }
    stopped
}

fn file(bytes: &[u8]) -> File {
    let memfd = rustix::fs::memfd_create("fuzz", rustix::fs::MemfdFlags::CLOEXEC);
    let mut file = File::from(memfd.expect("a file in memory"));
    file.write_all(bytes).expect("room for it");
    file
}

pub(crate) fn load(kernel: &[u8]) -> bool {
    let boot =
        Boot { kernel: file(kernel), initrd: file(b"ramdisk"), command_line: "quiet".into() };
    let spec = VmSpec { boot: &boot, cpus: 1, memory_bytes: 4 << 20, serial: file(&[]) };
    loader::load(&spec, &Memory::from_ranges(&[(GuestAddress(0), 4 << 20)]).expect("memory"))
        .is_ok()
}

/// A bzImage, and an ELF file without and with a PVH note.
pub(crate) fn kernels() -> Vec<Vec<u8>> {
    const MIB: &[u8] = &[0, 0, 0x10];
    let bz_image: [(usize, &[u8]); 8] = [
        (0x1f1, &[1, 0, 0, 4]),
        (0x202, b"HdrS\x0f\x02"),
        (0x211, &[1]),
        (0x214, MIB),
        (0x22c, &[0xff; 3]),
        (0x238, &[255]),
        (0x258, MIB),
        (0x260, MIB),
    ];
    let elf = |segments| {
        let header: [(usize, &[u8]); 4] =
            [(0, b"\x7fELF\x02\x01"), (24, MIB), (32, &[64]), (54, &[56, 0, segments])];
        let code: [(usize, &[u8]); 4] = [(64, &[1]), (88, MIB), (96, &[16]), (104, &[16])];
        let note = b"\x04\0\0\0\x04\0\0\0\x12\0\0\0Xen\0\0\0\x10\0";
        let notes: [(usize, &[u8]); 4] = [(120, &[4]), (128, &[176]), (152, &[20]), (176, note)];
        binary(0x208, &[header, code, notes].concat())
    };
    vec![binary(0x440, &bz_image), elf(1), elf(2)]
}
