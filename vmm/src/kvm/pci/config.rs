//! A PCI function's configuration space.

const BYTES: usize = 256;

const VENDOR: usize = 0;
pub(super) const COMMAND: usize = 4;
const STATUS: usize = 6;
const REVISION: usize = 8;
const BAR0: usize = 0x10;
const SUBSYSTEM_VENDOR: usize = 0x2c;
const CAPABILITIES: usize = 0x34;
const INTERRUPT_LINE: usize = 0x3c;
const FIRST_CAPABILITY: u8 = 0x40;

const COMMAND_MEMORY: u8 = 1 << 1;
const COMMAND_BUS_MASTER: u8 = 1 << 2;
const STATUS_CAPABILITIES: u8 = 1 << 4;

pub(super) struct ConfigSpace {
    bytes: [u8; BYTES],
    /// The bits that the guest may change.
    writable: [u8; BYTES],
    /// The pointer that the next capability will be linked from.
    last_link: usize,
    free: u8,
}

impl ConfigSpace {
    /// `class` is the class and the subclass.
    pub(super) fn new(vendor: u16, device: u16, class: [u8; 2]) -> Self {
        let mut space = Self {
            bytes: [0; BYTES],
            writable: [0; BYTES],
            last_link: CAPABILITIES,
            free: FIRST_CAPABILITY,
        };
        let ids = [vendor, device].map(u16::to_le_bytes);
        space.set(VENDOR, ids.as_flattened());
        space.set(SUBSYSTEM_VENDOR, ids.as_flattened());
        space.set(REVISION, &[1, 0, class[1], class[0]]);
        space.allow(INTERRUPT_LINE, &[0xff]);
        space
    }

    /// Gives it its one memory region, placed and switched on as firmware would leave it.
    pub(super) fn add_bar(&mut self, address: u32, bytes: u32) {
        self.set(BAR0, &address.to_le_bytes());
        self.allow(BAR0, &(!(bytes - 1)).to_le_bytes());
        self.set(COMMAND, &[COMMAND_MEMORY]);
        self.allow(COMMAND, &[COMMAND_MEMORY | COMMAND_BUS_MASTER]);
    }

    /// Where the region is, unless the guest has switched it off.
    pub(super) fn bar(&self) -> Option<u64> {
        (self.bytes[COMMAND] & COMMAND_MEMORY != 0).then(|| self.dword(BAR0).into())
    }

    /// Appends a capability, whose second byte is left for the link. Returns its offset.
    pub(super) fn add_capability<const DWORDS: usize>(&mut self, dwords: [u32; DWORDS]) -> usize {
        let offset = usize::from(self.free);
        self.set(offset, dwords.map(u32::to_le_bytes).as_flattened());
        self.bytes[self.last_link] = self.free;
        self.bytes[STATUS] |= STATUS_CAPABILITIES;
        self.last_link = offset + 1;
        self.free = dwords.iter().fold(self.free, |free, _| free + 4);
        offset
    }

    pub(super) fn set(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..][..bytes.len()].copy_from_slice(bytes);
    }

    pub(super) fn allow(&mut self, offset: usize, mask: &[u8]) {
        self.writable[offset..][..mask.len()].copy_from_slice(mask);
    }

    pub(super) fn dword(&self, offset: usize) -> u32 {
        let mut bytes = [0; 4];
        self.read(offset, &mut bytes);
        u32::from_le_bytes(bytes)
    }

    pub(super) fn read(&self, offset: usize, data: &mut [u8]) {
        super::copy_out(&self.bytes, offset, data);
    }

    pub(super) fn write(&mut self, offset: usize, data: &[u8]) {
        for ((byte, mask), new) in self.bytes.iter_mut().zip(self.writable).skip(offset).zip(data) {
            *byte = (*byte & !mask) | (new & mask);
        }
    }
}

/// Fills `data` from `offset` in `source`, and with zeros beyond its end.
pub(super) fn copy_out(source: &[u8], offset: usize, data: &mut [u8]) {
    let bytes = source.iter().skip(offset).chain(std::iter::repeat(&0));
    data.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
}
