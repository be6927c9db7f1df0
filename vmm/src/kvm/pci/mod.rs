//! One PCI bus with the board's devices on it. Nothing here calls KVM: that is behind [`Wiring`].

mod common;
mod config;
mod function;
mod interrupts;
mod msix;
#[cfg(test)]
mod tests;

use std::io;

use etalon_devices::Board;

use self::config::{ConfigSpace, copy_out};
use self::function::{BAR_BYTES, Function};
pub(super) use self::interrupts::{Cause, Line, Message, Wiring};
use super::layout;

pub(super) const ADDRESS_PORT: u16 = 0xcf8;
const DATA_PORT: u16 = 0xcfc;
const LAST_PORT: u16 = 0xcff;
const ADDRESS_ENABLED: u32 = 1 << 31;

/// The board's first device is the GPU, which Android's SELinux policy expects at 00:02.0.
const FIRST_SLOT: usize = 2;
const SLOTS: usize = 32;

/// The board must run after every write: that is all that a notification asks for.
pub(super) struct Bus<W> {
    wiring: W,
    address: u32,
    bridge: ConfigSpace,
    functions: Vec<Function>,
}

/// Whether an access to I/O ports is for the bus. Narrower ones at its address port are not: the
/// reset register lies there.
pub(super) fn claims(port: u16, len: usize) -> bool {
    (port == ADDRESS_PORT && len == 4)
        || ((DATA_PORT..=LAST_PORT).contains(&port) && len <= usize::from(LAST_PORT - port) + 1)
}

impl<W: Wiring> Bus<W> {
    pub(super) fn new(board: &Board, wiring: W) -> io::Result<Self> {
        let (count, room) = (board.identities().count(), SLOTS - FIRST_SLOT);
        if count > room {
            return Err(io::Error::other(format!("it has {count} devices, and room for {room}")));
        }
        let bars = layout::PCI_WINDOW.step_by(BAR_BYTES as usize);
        let functions = (board.identities().enumerate().zip(bars))
            .map(|((device, identity), bar)| Function::new(device, identity, bar))
            .collect::<Result<_, _>>()?;
        // Linux believes in the bus only if it finds a host bridge. These are the generic one's ids.
        let bridge = ConfigSpace::new(0x1b36, 0x0008, [0x06, 0x00]);
        Ok(Self { wiring, address: 0, bridge, functions })
    }

    /// An access that the bus [`claims`].
    pub(super) fn read_port(&mut self, port: u16, data: &mut [u8], board: &Board) {
        if port == ADDRESS_PORT {
            return copy_out(&self.address.to_le_bytes(), 0, data);
        }
        data.fill(0xff);
        match self.selected(port) {
            Some((0, offset)) => self.bridge.read(offset, data),
            Some((slot @ FIRST_SLOT.., offset)) => {
                if let Some(function) = self.functions.get_mut(slot - FIRST_SLOT) {
                    function.read_config(offset, data, board);
                }
            }
            _ => {}
        }
    }

    /// A write to the address port.
    pub(super) fn select(&mut self, address: [u8; 4]) {
        self.address = u32::from_le_bytes(address);
    }

    /// Any other write that the bus [`claims`].
    pub(super) fn write_port(
        &mut self,
        port: u16,
        data: &[u8],
        board: &mut Board,
    ) -> io::Result<()> {
        if let Some((slot @ FIRST_SLOT.., offset)) = self.selected(port) {
            if let Some(function) = self.functions.get_mut(slot - FIRST_SLOT) {
                function.write_config(offset, data, board, &mut self.wiring)?;
            }
        }
        Ok(())
    }

    /// The slot and the offset that a data port leads to.
    fn selected(&self, port: u16) -> Option<(usize, usize)> {
        let [register, slot_and_function, bus, _] = self.address.to_le_bytes().map(usize::from);
        let exists = self.address & ADDRESS_ENABLED != 0 && bus == 0 && slot_and_function & 7 == 0;
        let offset = (register & !3) + usize::from(port.checked_sub(DATA_PORT)?);
        exists.then_some((slot_and_function >> 3, offset))
    }

    pub(super) fn read(&mut self, address: u64, data: &mut [u8], board: &Board) {
        match find(&mut self.functions, address) {
            Some((function, offset)) => function.read(offset, data, board),
            None => data.fill(0xff),
        }
    }

    pub(super) fn write(&mut self, address: u64, data: &[u8], board: &mut Board) -> io::Result<()> {
        match find(&mut self.functions, address) {
            Some((function, offset)) => function.write(offset, data, board, &mut self.wiring),
            None => Ok(()),
        }
    }

    pub(super) fn interrupt(&mut self, device: usize, cause: Cause) -> io::Result<()> {
        self.functions[device].interrupt(cause, &mut self.wiring)
    }
}

fn find(functions: &mut [Function], address: u64) -> Option<(&mut Function, u32)> {
    functions.iter_mut().find_map(|it| it.offset_of(address).map(|offset| (it, offset)))
}
