//! The state in which firmware would hand the first processor to a kernel.

use std::io;

use etalon_devices::Memory;
use kvm_bindings::{Msrs, kvm_msr_entry, kvm_regs, kvm_segment};
use kvm_ioctls::VcpuFd;

use super::layout;
use super::loader::put;

const CR0_PROTECTED: u64 = 1 << 0;
const CR0_HAS_FPU: u64 = 1 << 4;
const CR0_PAGING: u64 = 1 << 31;
const CR4_PAE: u64 = 1 << 5;
const EFER_LONG_MODE: u64 = (1 << 8) | (1 << 10);
const FLAGS_RESERVED: u64 = 1 << 1;

// Linux's boot protocol fixes the first two.
const CODE_SELECTOR: u16 = 0x10;
const DATA_SELECTOR: u16 = 0x18;
const TASK_SELECTOR: u16 = 0x20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// 32 bits, without paging.
    Protected,
    /// 64 bits, with the first 4 GiB mapped onto themselves.
    Long,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) address: u64,
    pub(super) mode: Mode,
}

/// What firmware does on every processor: without it, memory is uncached and string moves slow.
pub(super) fn enable_caches(vcpu: &VcpuFd) -> io::Result<()> {
    const MTRR_DEFAULT_TYPE: u32 = 0x2ff;
    const ENABLED_WRITE_BACK: u64 = (1 << 11) | 6;
    const MISC_ENABLE: u32 = 0x1a0;
    const FAST_STRINGS: u64 = 1;
    let entries = [(MTRR_DEFAULT_TYPE, ENABLED_WRITE_BACK), (MISC_ENABLE, FAST_STRINGS)]
        .map(|(index, data)| kvm_msr_entry { index, data, ..Default::default() });
    let taken = vcpu.set_msrs(&Msrs::from_entries(&entries).map_err(io::Error::other)?)?;
    match entries.get(taken) {
        Some(refused) => Err(io::Error::other(format!("KVM refuses MSR {:#x}", refused.index))),
        None => Ok(()),
    }
}

pub(super) fn enter(vcpu: &VcpuFd, memory: &Memory, entry: Entry) -> io::Result<()> {
    let long = entry.mode == Mode::Long;
    let flat = kvm_segment { limit: u32::MAX, present: 1, s: 1, g: 1, db: 1, ..Default::default() };
    let (l, db) = (long.into(), (!long).into());
    let code = kvm_segment { selector: CODE_SELECTOR, type_: 0xb, l, db, ..flat };
    let data = kvm_segment { selector: DATA_SELECTOR, type_: 0x3, ..flat };
    let task =
        kvm_segment { selector: TASK_SELECTOR, type_: 0xb, limit: 0x67, s: 0, g: 0, db: 0, ..flat };
    let gdt = [0, 0, descriptor(&code), descriptor(&data), descriptor(&task), 0];
    put(memory, layout::GDT, gdt.map(u64::to_le_bytes).as_flattened())?;

    let mut special = vcpu.get_sregs()?;
    (special.gdt.base, special.gdt.limit) = (layout::GDT, TASK_SELECTOR + 15);
    // With no handlers, a fault before the kernel has its own resets the machine.
    special.idt.limit = 0;
    (special.cs, special.tr) = (code, task);
    [special.ds, special.es, special.fs, special.gs, special.ss] = [data; 5];
    special.cr0 = CR0_PROTECTED | CR0_HAS_FPU;
    if long {
        put(memory, layout::PAGE_TABLES, &page_tables())?;
        special.cr0 |= CR0_PAGING;
        (special.cr3, special.cr4, special.efer) = (layout::PAGE_TABLES, CR4_PAE, EFER_LONG_MODE);
    }
    vcpu.set_sregs(&special)?;
    let mut registers =
        kvm_regs { rip: entry.address, rflags: FLAGS_RESERVED, ..Default::default() };
    // Linux's own protocol looks in the first, and PVH in the second.
    (registers.rsi, registers.rbx) = (layout::BOOT_INFO, layout::BOOT_INFO);
    Ok(vcpu.set_regs(&registers)?)
}

/// The table entry of a segment that starts at 0.
fn descriptor(segment: &kvm_segment) -> u64 {
    let limit = u64::from(if segment.g == 1 { segment.limit >> 12 } else { segment.limit });
    let access = segment.type_ | (segment.s << 4) | (segment.present << 7);
    let flags = (segment.l << 1) | (segment.db << 2) | (segment.g << 3);
    (limit & 0xffff) | (u64::from(access) << 40) | ((limit >> 16) << 48) | (u64::from(flags) << 52)
}

fn page_tables() -> Vec<u8> {
    const ENTRIES: usize = 512;
    const WRITABLE: u64 = 0b11;
    const LARGE: u64 = 1 << 7;
    let table = |index: u64| (layout::PAGE_TABLES + 4096 * index) | WRITABLE;
    let mut entries = vec![table(1)];
    entries.resize(ENTRIES, 0);
    entries.extend((2..6).map(table));
    entries.resize(2 * ENTRIES, 0);
    entries.extend((0..4 * ENTRIES as u64).map(|page| (page << 21) | LARGE | WRITABLE));
    entries.into_iter().flat_map(u64::to_le_bytes).collect()
}
