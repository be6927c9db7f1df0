//! Where things lie in the guest's physical address space.

use std::ops::Range;

pub(super) const GDT: u64 = 0x500;
/// Linux's zero page, or the PVH start info.
pub(super) const BOOT_INFO: u64 = 0x7000;
/// Six pages, which map the first 4 GiB onto themselves.
pub(super) const PAGE_TABLES: u64 = 0x9000;
pub(super) const COMMAND_LINE: Range<u64> = 0x2_0000..0x3_0000;
const LOW_RAM_END: u64 = 0x9_fc00;
/// In the BIOS area, which every kernel searches for the root pointer.
pub(super) const ACPI: u64 = 0xe_0000;
pub(super) const HIGH_RAM: u64 = 1 << 20;

pub(super) const PCI_WINDOW: Range<u32> = 0xc000_0000..0xfe00_0000;
pub(super) const IO_APIC: u32 = 0xfec0_0000;
pub(super) const LOCAL_APIC: u32 = 0xfee0_0000;
/// Three pages that KVM needs for real mode on Intel processors.
pub(super) const KVM_TSS: usize = 0xfffb_d000;

const ABOVE_4_GIB: u64 = 1 << 32;

/// What is backed by host memory. RAM that would hide the devices goes above 4 GiB.
pub(super) fn ram(bytes: u64) -> Vec<Range<u64>> {
    let below = bytes.min(PCI_WINDOW.start.into());
    let parts = [0..below, ABOVE_4_GIB..ABOVE_4_GIB.saturating_add(bytes - below)];
    parts.into_iter().filter(|part| !part.is_empty()).collect()
}

/// The memory map that the kernel is given, with each range's E820 type.
pub(super) fn memory_map(bytes: u64) -> Vec<(Range<u64>, u32)> {
    const USABLE: u32 = 1;
    const RESERVED: u32 = 2;
    let high = ram(bytes).into_iter().map(|part| (part.start.max(HIGH_RAM)..part.end, USABLE));
    [(0..LOW_RAM_END, USABLE), (LOW_RAM_END..HIGH_RAM, RESERVED)].into_iter().chain(high).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_gibibytes_are_three_below_the_devices_and_two_above() {
        assert_eq!(ram(5 << 30), [0..3 << 30, 4 << 30..6 << 30]);
        assert_eq!(ram(3 << 30).len(), 1);
    }
}
