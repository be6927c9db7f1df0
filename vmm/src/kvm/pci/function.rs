//! One of the board's devices as a modern virtio PCI function (virtio 1.2, 4.1).

use std::io;

use etalon_devices::{Board, Identity};
use virtio_bindings::virtio_ids;

use super::common::{self, Common};
use super::config::ConfigSpace;
use super::interrupts::{Cause, Wiring};
use super::msix::{self, Msix};

const VIRTIO_VENDOR: u16 = 0x1af4;
const FIRST_MODERN_DEVICE: u32 = 0x1040;

// The one memory region has a page for each part.
pub(super) const BAR_BYTES: u32 = 0x8000;
const PAGE: u32 = 0x1000;
const COMMON: u32 = 0;
const ISR: u32 = 0x1000;
const DEVICE: u32 = 0x2000;
const NOTIFY: u32 = 0x3000;
const MSIX_TABLE: u32 = 0x4000;
const MSIX_PENDING: u32 = 0x5000;
/// As many as the table's page holds.
const MAX_VECTORS: u16 = 256;

const VENDOR_CAPABILITY: u8 = 0x09;
const MSIX_CAPABILITY: u32 = 0x11;

// The fields of the capability that is a window onto the memory region.
const WINDOW_BAR: usize = 4;
const WINDOW_OFFSET: usize = 8;
const WINDOW_LENGTH: usize = 12;
const WINDOW_DATA: usize = 16;

pub(super) struct Function {
    device: usize,
    config: ConfigSpace,
    msix_capability: usize,
    window_capability: usize,
    msix: Msix,
    common: Common,
    /// A bit for each kind of [`Cause`] since it was last read, for a driver that polls.
    isr: u8,
    doorbell: Option<u64>,
}

impl Function {
    pub(super) fn new(device: usize, identity: &Identity, bar: u32) -> io::Result<Self> {
        let id = u16::try_from(FIRST_MODERN_DEVICE + identity.virtio_id);
        let class = class(identity.virtio_id);
        let mut config = ConfigSpace::new(VIRTIO_VENDOR, id.map_err(io::Error::other)?, class);
        config.add_bar(bar, BAR_BYTES);
        let head = |bytes: u8, kind: u8| u32::from_le_bytes([VENDOR_CAPABILITY, 0, bytes, kind]);
        config.add_capability([head(16, 1), 0, COMMON, common::BYTES]);
        // All queues share one address, as the board looks at them all anyway.
        let notify_multiplier = 0;
        config.add_capability([head(20, 2), 0, NOTIFY, 4, notify_multiplier]);
        config.add_capability([head(16, 3), 0, ISR, 1]);
        config.add_capability([head(16, 4), 0, DEVICE, PAGE]);
        let window_capability = config.add_capability([head(20, 5), 0, 0, 0, 0]);
        config.allow(window_capability + WINDOW_BAR, &[0xff]);
        config.allow(window_capability + WINDOW_OFFSET, &[0xff; 12]);

        // One for each queue, and one for changes of the configuration.
        let vectors = u16::try_from(identity.queue_count + 1).unwrap_or(u16::MAX).min(MAX_VECTORS);
        let msix_head = MSIX_CAPABILITY | (u32::from(vectors - 1) << 16);
        let msix_capability = config.add_capability([msix_head, MSIX_TABLE, MSIX_PENDING]);
        let switches = msix::CONTROL_ENABLED | msix::CONTROL_MASKED;
        config.allow(msix_capability + 2, &switches.to_le_bytes());
        Ok(Self {
            device,
            config,
            msix_capability,
            window_capability,
            msix: Msix::new(device, vectors),
            common: Common::new(device, identity),
            isr: 0,
            doorbell: None,
        })
    }

    /// The offset of an address in the memory region, if it lies there.
    pub(super) fn offset_of(&self, address: u64) -> Option<u32> {
        let offset = address.checked_sub(self.config.bar()?)?;
        u32::try_from(offset).ok().filter(|&offset| offset < BAR_BYTES)
    }

    pub(super) fn read_config(&mut self, offset: usize, data: &mut [u8], board: &Board) {
        if let Some((at, len)) = self.window(offset) {
            let mut seen = [0; 4];
            self.read(at, &mut seen[..len], board);
            self.config.set(offset, &seen);
        }
        self.config.read(offset, data);
    }

    pub(super) fn write_config(
        &mut self,
        offset: usize,
        data: &[u8],
        board: &mut Board,
        wiring: &mut dyn Wiring,
    ) -> io::Result<()> {
        self.config.write(offset, data);
        if let Some((at, len)) = self.window(offset) {
            self.write(at, &self.config.dword(offset).to_le_bytes()[..len], board, wiring)?;
        }
        let [_, _, control @ ..] = self.config.dword(self.msix_capability).to_le_bytes();
        self.msix.set_control(u16::from_le_bytes(control), wiring)?;
        self.place_doorbell(wiring);
        Ok(())
    }

    /// The offset and length in the memory region that this part of configuration space shows.
    fn window(&self, offset: usize) -> Option<(u32, usize)> {
        let field = |at: usize| self.config.dword(self.window_capability + at);
        let shows = offset == self.window_capability + WINDOW_DATA
            && field(WINDOW_BAR) == 0
            && matches!(field(WINDOW_LENGTH), 1 | 2 | 4);
        shows.then(|| (field(WINDOW_OFFSET), field(WINDOW_LENGTH) as usize))
    }

    pub(super) fn read(&mut self, offset: u32, data: &mut [u8], board: &Board) {
        data.fill(0);
        match (offset - offset % PAGE, (offset % PAGE) as usize, data) {
            (COMMON, at, data) => self.common.read(at, data),
            (ISR, 0, [status, ..]) => *status = std::mem::take(&mut self.isr),
            (DEVICE, at, data) => {
                data.copy_from_slice(&board.read_config(self.device, at, data.len()));
            }
            (MSIX_TABLE, at, data) => self.msix.read_table(at, data),
            (MSIX_PENDING, at, data) => self.msix.read_pending(at, data),
            _ => {}
        }
    }

    pub(super) fn write(
        &mut self,
        offset: u32,
        data: &[u8],
        board: &mut Board,
        wiring: &mut dyn Wiring,
    ) -> io::Result<()> {
        match (offset - offset % PAGE, (offset % PAGE) as usize) {
            (COMMON, at) => {
                self.common.write(at, data, &mut self.msix, board);
                if !self.common.is_live() {
                    self.isr = 0;
                }
                self.place_doorbell(wiring);
            }
            (DEVICE, at) => board.write_config(self.device, at, data),
            (MSIX_TABLE, at) => self.msix.write_table(at, data, wiring)?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn interrupt(&mut self, cause: Cause, wiring: &mut dyn Wiring) -> io::Result<()> {
        if !self.common.is_live() {
            return Ok(());
        }
        self.isr |= if matches!(cause, Cause::Config) { 2 } else { 1 };
        self.msix.raise(self.common.vector_of(cause), wiring)
    }

    /// Only a live device has one, so that the kernel's sizing of the region moves nothing.
    fn place_doorbell(&mut self, wiring: &mut dyn Wiring) {
        let wanted = self.config.bar().filter(|_| self.common.is_live());
        let wanted = wanted.map(|bar| bar + u64::from(NOTIFY));
        if wanted != self.doorbell {
            if let Some(old) = self.doorbell {
                wiring.remove_doorbell(old);
            }
            self.doorbell = wanted.filter(|&address| wiring.add_doorbell(address));
        }
    }
}

fn class(virtio_id: u32) -> [u8; 2] {
    match virtio_id {
        virtio_ids::VIRTIO_ID_BLOCK => [0x01, 0x80],
        virtio_ids::VIRTIO_ID_NET => [0x02, 0x00],
        virtio_ids::VIRTIO_ID_GPU => [0x03, 0x80],
        virtio_ids::VIRTIO_ID_SOUND => [0x04, 0x01],
        virtio_ids::VIRTIO_ID_CONSOLE | virtio_ids::VIRTIO_ID_VSOCK => [0x07, 0x80],
        virtio_ids::VIRTIO_ID_INPUT => [0x09, 0x80],
        _ => [0xff, 0x00],
    }
}
