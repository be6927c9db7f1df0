//! Puts a kernel, its ramdisk and its command line into guest memory.

use std::fs::File;
use std::io::{self, Seek};
use std::os::unix::fs::FileExt;

use etalon_devices::Memory;
use linux_loader::loader::bootparam::{boot_e820_entry, boot_params, setup_header};
use linux_loader::loader::elf::start_info::{
    hvm_memmap_table_entry, hvm_modlist_entry, hvm_start_info,
};
use linux_loader::loader::{BzImage, Elf, KernelLoader, PvhBootCapability};
use vm_memory::{ByteValued, Bytes, GuestAddress};

use super::cpu::{Entry, Mode};
use super::{acpi, layout};
use crate::hosted::VmSpec;

const PAGE_BYTES: u64 = 4096;
/// Protocol 2.10, of Linux 2.6.31, is the first to say how much room the kernel needs.
const OLDEST_BOOT_PROTOCOL: u16 = 0x020a;
/// What an x86 kernel takes, where no header says so.
const COMMAND_LINE_BYTES: u32 = 2047;

struct Kernel {
    entry: u64,
    /// The end of the room that it needs, also to unpack itself.
    end: u64,
    header: setup_header,
    protocol: Protocol,
}

enum Protocol {
    Linux(Mode),
    Pvh,
}

/// Loads everything, and says how the first processor must start.
pub(super) fn load(spec: &VmSpec<'_>, memory: &Memory) -> io::Result<Entry> {
    let boot = spec.boot;
    let kernel = load_kernel(&boot.kernel, memory)?;
    let room = u64::from(kernel.header.cmdline_size)
        .min(layout::COMMAND_LINE.end - layout::COMMAND_LINE.start - 1);
    let (line, len) = (boot.command_line.as_bytes(), boot.command_line.len());
    if len as u64 > room {
        return Err(invalid(format!("its command line has {len} bytes, and it takes {room}")));
    }
    put(memory, layout::COMMAND_LINE.start, &[line, &[0]].concat())?;
    put(memory, layout::ACPI, &acpi::tables(spec.cpus))?;
    let initrd = load_initrd(spec, &kernel, memory)?;
    let (info, mode) = match kernel.protocol {
        Protocol::Linux(mode) => (zero_page(kernel.header, initrd, spec.memory_bytes)?, mode),
        Protocol::Pvh => (start_info(initrd, spec.memory_bytes)?, Mode::Protected),
    };
    put(memory, layout::BOOT_INFO, &info)?;
    Ok(Entry { address: kernel.entry, mode })
}

fn load_kernel(mut file: &File, memory: &Memory) -> io::Result<Kernel> {
    const SIGNATURE_AT: usize = 0x202;
    let not_a_kernel = || invalid("it is neither a bzImage nor an ELF file".into());
    let mut start = [0; SIGNATURE_AT + 4];
    file.read_exact_at(&mut start, 0).map_err(|_| not_a_kernel())?;
    let lowest = Some(GuestAddress(layout::HIGH_RAM));
    let damaged = |error| invalid(format!("it is damaged, or larger than the memory ({error})"));
    if start.starts_with(b"\x7fELF") {
        let loaded = Elf::load(memory, None, &mut file, lowest).map_err(damaged)?;
        let (entry, protocol) = match loaded.pvh_boot_cap {
            PvhBootCapability::PvhEntryPresent(entry) => (entry, Protocol::Pvh),
            _ => (loaded.kernel_load, Protocol::Linux(Mode::Long)),
        };
        let header = setup_header {
            boot_flag: 0xaa55,
            header: u32::from_le_bytes(*b"HdrS"),
            version: OLDEST_BOOT_PROTOCOL,
            cmdline_size: COMMAND_LINE_BYTES,
            initrd_addr_max: u32::MAX,
            ..Default::default()
        };
        return Ok(Kernel { entry: entry.0, end: loaded.kernel_end, header, protocol });
    }
    if !start.ends_with(b"HdrS") {
        return Err(not_a_kernel());
    }
    let loaded = BzImage::load(memory, lowest, &mut file, None).map_err(damaged)?;
    let header = loaded.setup_header.filter(|header| header.version >= OLDEST_BOOT_PROTOCOL);
    let header = header.ok_or_else(|| invalid("it is older than Linux 2.6.31".into()))?;
    if loaded.kernel_end - layout::HIGH_RAM + 16 <= 16 * u64::from(header.syssize) {
        return Err(invalid("it is shorter than its header says".into()));
    }
    let end = header.pref_address.saturating_add(header.init_size.into()).max(loaded.kernel_end);
    // Kernels of 32 and of 64 bits both have this entry.
    Ok(Kernel { entry: layout::HIGH_RAM, end, header, protocol: Protocol::Linux(Mode::Protected) })
}

/// Places it as high as the kernel allows, and gives its address and length.
fn load_initrd(spec: &VmSpec<'_>, kernel: &Kernel, memory: &Memory) -> io::Result<(u32, u32)> {
    let mut file = &spec.boot.initrd;
    let len = file.metadata()?.len();
    let top = (u64::from(kernel.header.initrd_addr_max) + 1)
        .min(layout::PCI_WINDOW.start.into())
        .min(spec.memory_bytes);
    let address = top.saturating_sub(len) / PAGE_BYTES * PAGE_BYTES;
    if address < kernel.end {
        return Err(invalid(format!(
            "it and its ramdisk take {} MiB, and there is room for {} MiB",
            kernel.end.saturating_add(len).div_ceil(1 << 20),
            top >> 20
        )));
    }
    file.rewind()?;
    // One read gives at most 2 GiB.
    let mut done = 0;
    while done < len {
        let rest = narrow(len - done)?;
        match memory.read_volatile_from(GuestAddress(address + done), &mut file, rest) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => done += read.map_err(io::Error::other)? as u64,
        }
    }
    Ok((narrow(address)?, narrow(len)?))
}

fn zero_page(mut hdr: setup_header, initrd: (u32, u32), memory_bytes: u64) -> io::Result<Vec<u8>> {
    const UNREGISTERED_LOADER: u8 = 0xff;
    hdr.type_of_loader = UNREGISTERED_LOADER;
    hdr.cmd_line_ptr = narrow(layout::COMMAND_LINE.start)?;
    (hdr.ramdisk_image, hdr.ramdisk_size) = initrd;
    let mut page = boot_params { hdr, acpi_rsdp_addr: layout::ACPI, ..Default::default() };
    for (range, kind) in layout::memory_map(memory_bytes) {
        page.e820_table[usize::from(page.e820_entries)] =
            boot_e820_entry { addr: range.start, size: range.end - range.start, r#type: kind };
        page.e820_entries += 1;
    }
    Ok(page.as_slice().to_vec())
}

/// The start info, followed by the two lists that it points to.
fn start_info((address, len): (u32, u32), memory_bytes: u64) -> io::Result<Vec<u8>> {
    const MAGIC: u32 = 0x336e_c578;
    let map = layout::memory_map(memory_bytes);
    let modlist_paddr = layout::BOOT_INFO + size_of::<hvm_start_info>() as u64;
    let info = hvm_start_info {
        magic: MAGIC,
        version: 1,
        nr_modules: (len > 0).into(),
        modlist_paddr,
        cmdline_paddr: layout::COMMAND_LINE.start,
        rsdp_paddr: layout::ACPI,
        memmap_paddr: modlist_paddr + size_of::<hvm_modlist_entry>() as u64,
        memmap_entries: narrow(map.len() as u64)?,
        ..Default::default()
    };
    let initrd =
        hvm_modlist_entry { paddr: address.into(), size: len.into(), ..Default::default() };
    let mut bytes = [info.as_slice(), initrd.as_slice()].concat();
    for (range, type_) in map {
        let (addr, size) = (range.start, range.end - range.start);
        bytes.extend(hvm_memmap_table_entry { addr, size, type_, reserved: 0 }.as_slice());
    }
    Ok(bytes)
}

pub(super) fn put(memory: &Memory, address: u64, bytes: &[u8]) -> io::Result<()> {
    memory.write_slice(bytes, GuestAddress(address)).map_err(io::Error::other)
}

fn narrow<T: TryFrom<u64>>(value: u64) -> io::Result<T> {
    T::try_from(value).map_err(|_| invalid(format!("{value:#x} is too large for its field")))
}

fn invalid(why: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why)
}

#[cfg(test)]
mod tests;
