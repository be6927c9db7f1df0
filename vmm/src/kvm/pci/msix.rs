//! A function's MSI-X table: which message each vector sends, and whether it may.

use std::io;

use super::config::copy_out;
use super::interrupts::{Message, Wiring};

const ENTRY_BYTES: usize = 16;
const VECTOR_CONTROL: usize = 12;
const MASKED: u8 = 1;

pub(super) const CONTROL_ENABLED: u16 = 1 << 15;
pub(super) const CONTROL_MASKED: u16 = 1 << 14;

pub(super) struct Msix {
    device: usize,
    control: u16,
    table: Vec<[u8; ENTRY_BYTES]>,
    pending: Vec<bool>,
}

impl Msix {
    pub(super) fn new(device: usize, vectors: u16) -> Self {
        let mut entry = [0; ENTRY_BYTES];
        entry[VECTOR_CONTROL] = MASKED;
        let (table, pending) = (vec![entry; vectors.into()], vec![false; vectors.into()]);
        Self { device, control: 0, table, pending }
    }

    pub(super) fn has(&self, vector: u16) -> bool {
        usize::from(vector) < self.table.len()
    }

    pub(super) fn set_control(&mut self, control: u16, wiring: &mut dyn Wiring) -> io::Result<()> {
        if std::mem::replace(&mut self.control, control) == control {
            return Ok(());
        }
        (0..self.table.len()).try_for_each(|vector| self.settle(vector, wiring))
    }

    pub(super) fn read_table(&self, offset: usize, data: &mut [u8]) {
        copy_out(self.table.as_flattened(), offset, data);
    }

    pub(super) fn write_table(
        &mut self,
        offset: usize,
        data: &[u8],
        wiring: &mut dyn Wiring,
    ) -> io::Result<()> {
        let vector = offset / ENTRY_BYTES;
        let Some(entry) = self.table.get_mut(vector) else { return Ok(()) };
        for (byte, new) in entry.iter_mut().skip(offset % ENTRY_BYTES).zip(data) {
            *byte = *new;
        }
        self.settle(vector, wiring)
    }

    pub(super) fn read_pending(&self, offset: usize, data: &mut [u8]) {
        let byte = |bits: &[bool]| bits.iter().rfold(0, |byte, &bit| (byte << 1) | u8::from(bit));
        copy_out(&self.pending.chunks(8).map(byte).collect::<Vec<_>>(), offset, data);
    }

    /// Sends a vector's message, now or when it is unmasked.
    pub(super) fn raise(&mut self, vector: u16, wiring: &mut dyn Wiring) -> io::Result<()> {
        if !self.has(vector) || self.control & CONTROL_ENABLED == 0 {
            return Ok(());
        }
        self.pending[usize::from(vector)] = true;
        self.settle(vector.into(), wiring)
    }

    pub(super) fn forget_pending(&mut self) {
        self.pending.fill(false);
    }

    /// Routes an open vector ahead of its first use, which then has no set-up to wait for.
    fn settle(&mut self, vector: usize, wiring: &mut dyn Wiring) -> io::Result<()> {
        let entry = self.table[vector];
        let open = self.control & (CONTROL_ENABLED | CONTROL_MASKED) == CONTROL_ENABLED;
        if !open || entry[VECTOR_CONTROL] & MASKED != 0 {
            return Ok(());
        }
        let [address_low, address_high, data] = [0, 4, 8]
            .map(|at| u32::from_le_bytes([entry[at], entry[at + 1], entry[at + 2], entry[at + 3]]));
        wiring.route((self.device, vector), Message { address_low, address_high, data })?;
        if std::mem::take(&mut self.pending[vector]) {
            wiring.signal((self.device, vector))?;
        }
        Ok(())
    }
}
