//! The offsets are those of Linux's boot protocol and of ELF.

use std::io::Write;

use super::*;
use crate::Boot;
use crate::kvm::vm;

fn image(fields: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = vec![0; 0x800];
    for (offset, value) in fields {
        bytes[*offset..][..value.len()].copy_from_slice(value);
    }
    bytes
}

/// It has 1 KiB of kernel, unpacks to 8 MiB at 16 MiB, and takes 255 bytes of command line.
fn bz_image() -> Vec<u8> {
    image(&[
        (0x1f1, &[1]),
        (0x1f4, &[64]),
        (0x202, b"HdrS\x0f\x02"),
        (0x211, &[1]),
        (0x214, &0x10_0000_u32.to_le_bytes()),
        (0x22c, &0x7fff_ffff_u32.to_le_bytes()),
        (0x238, &[255]),
        (0x258, &0x100_0000_u32.to_le_bytes()),
        (0x260, &0x80_0000_u32.to_le_bytes()),
    ])
}

fn loaded(kernel: &[u8], command_line: &str, memory_mib: u64) -> io::Result<(Entry, Memory)> {
    let file = |bytes: &[u8]| {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).unwrap();
        file
    };
    let command_line = command_line.into();
    let boot = Boot { kernel: file(kernel), initrd: file(b"ramdisk!"), command_line };
    let spec = VmSpec { boot: &boot, cpus: 1, memory_bytes: memory_mib << 20, serial: file(&[]) };
    let memory = vm::allocate(spec.memory_bytes).unwrap();
    Ok((load(&spec, &memory)?, memory))
}

#[test]
fn the_ramdisk_lies_as_high_as_a_bzimage_allows() {
    let (_, memory) = loaded(&bz_image(), "quiet", 5 << 10).unwrap();
    let field = |offset| memory.read_obj::<u32>(GuestAddress(layout::BOOT_INFO + offset)).unwrap();
    assert_eq!((field(0x218), field(0x21c)), (0x7fff_f000, 8));
    let bytes_at = |address: u32| memory.read_obj::<[u8; 8]>(GuestAddress(address.into())).unwrap();
    assert_eq!((&bytes_at(field(0x218)), &bytes_at(field(0x228))), (b"ramdisk!", b"quiet\0\0\0"));
}

#[test]
fn an_elf_file_without_a_pvh_note_starts_in_long_mode() {
    let two_mib = &0x20_0000_u32.to_le_bytes();
    let header: [(usize, &[u8]); 4] =
        [(0, b"\x7fELF\x02\x01"), (24, two_mib), (32, &[64]), (54, &[56, 0, 1])];
    let segment: [(usize, &[u8]); 4] = [(64, &[1]), (88, two_mib), (96, &[16]), (104, &[16])];
    let (entry, _) = loaded(&image(&[header, segment].concat()), "", 64).unwrap();
    assert_eq!(entry, Entry { address: 0x20_0000, mode: Mode::Long });
}

#[test]
fn what_cannot_boot_is_refused_with_its_cause() {
    for (kernel, line_bytes, memory_mib, cause) in [
        (vec![], 0, 64, "neither a bzImage nor"),
        (image(&[]), 0, 64, "neither a bzImage nor"),
        (image(&[(0, b"\x7fELF")]), 0, 64, "damaged"),
        (bz_image()[..0x700].to_vec(), 0, 64, "shorter than its header says"),
        (bz_image(), 256, 64, "has 256 bytes, and it takes 255"),
        (bz_image(), 255, 24, "take 25 MiB, and there is room for 24 MiB"),
    ] {
        let error = loaded(&kernel, &"x".repeat(line_bytes), memory_mib).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
