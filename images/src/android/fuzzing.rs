//! An image is inspected, read as a disk, and prepared for booting.

use std::io::{Cursor, Write};

use etalon_dice::binary;
use zip::write::SimpleFileOptions;

use super::boot::BootImage;
use super::format::Format;
use super::image::Parts;
use super::iso::DESCRIPTOR_AT;
use super::region::Region;
use super::{Disk, ImageError, Machine, avb, inspect};

const MACHINE: Machine = Machine {
    density: 160,
    memory_mib: 2048,
    disk_pci_slot: 5,
    has_audio: true,
    is_emulated: true,
};

pub(crate) fn open(bytes: &[u8]) -> bool {
    let mut file = tempfile::NamedTempFile::new().expect("a file");
    file.write_all(bytes).expect("room for it");
    drop(avb::properties(&Region::in_memory("image", bytes.into())));
    if let Ok(disk) = Disk::open(file.path()) {
        for offset in [0, disk.size() / 2 - 255, disk.size() - 511] {
            disk.read_at(offset, &mut [0; 511]).expect("a disk that opens can be read");
        }
    }
    drop(Format::of(file.path()).and_then(prepare));
    inspect(file.path()).is_ok_and(|inspection| !inspection.to_string().is_empty())
}

fn prepare(format: Format) -> Result<(), ImageError> {
    let mut parts = Parts::default();
    if matches!(format, Format::VendorBoot(_)) {
        parts.add("boot", Format::Boot(BootImage::parse(&Region::in_memory("boot", boot(2)))?))?;
    }
    parts.add("image", format)?;
    parts.read_bundle()?;
    parts.image()?.boot(&MACHINE).map(drop)
}

/// The input is what follows the empty start of an ISO.
pub(crate) fn open_iso(bytes: &[u8]) -> bool {
    open(&[&[0; DESCRIPTOR_AT], bytes].concat())
}

fn kernel() -> Vec<u8> {
    let fields: [(usize, &[u8]); 5] = [
        (0x1f4, &[8]),
        (0x202, b"HdrS\x0f\x02"),
        (0x20e, &[0x40]),
        (0x236, &[1, 0, 0xff, 0x07]),
        (0x240, b"6.1.0-android14 #1"),
    ];
    binary(0x280, &fields)
}

fn boot(version: u8) -> Vec<u8> {
    let (kernel, release, cmdline) = (&kernel()[..], &[0, 0, 0, 28][..], &b"a=\"b c\" -- d"[..]);
    let (page, layout): (usize, [(usize, &[u8]); 3]) = match version {
        ..3 => (2048, [(16, &[4]), (44, release), (64, cmdline)]),
        _ => (4096, [(12, &[4]), (16, release), (44, cmdline)]),
    };
    let common: [(usize, &[u8]); 4] = [
        (0, b"ANDROID!\x80\x02"),
        (36, &[0, 8, 0, 0, version]),
        (page, kernel),
        (2 * page, b"cpio"),
    ];
    binary(2 * page + 4, &[&common[..], &layout].concat())
}

fn vendor_boot() -> Vec<u8> {
    let fields: [(usize, &[u8]); 6] = [
        (0, b"VNDRBOOT\x04\0\0\0\0\x08"),
        (24, b"\x04\0\0\0quiet"),
        (2112, &[108, 0, 0, 0, 1, 0, 0, 0, 108, 0, 0, 0, 24]),
        (4096, b"\x02\x21\x4c\x18"),
        (6144, b"\x04\0\0\0\0\0\0\0\x01\0\0\0dlkm"),
        (8192, b"androidboot.a = \"b c\"\n#\n"),
    ];
    binary(8216, &fields)
}

/// It has a footer too, which points to its start.
fn vbmeta() -> Vec<u8> {
    let fields: [(usize, &[u8]); 7] = [
        (0, avb::MAGIC),
        (111, &[72]),
        (271, &[56]),
        (279, &[35]),
        (287, &[2]),
        (288, b"com.android.build.vendor.os_version\x0015"),
        (328, b"AVBf"),
    ];
    binary(392, &fields)
}

/// A chunk of each kind, in blocks of 256 bytes.
fn sparse() -> Vec<u8> {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|it| it.to_le_bytes()));
    let start = words(&[0xed26_ff3a, 1, 28 | 12 << 16, 256, 6, 4, 0, 0xcac1, 1, 268]);
    [start, vec![7; 256], words(&[0xcac2, 2, 16, 9, 0xcac3, 3, 12, 0xcac4, 0, 16, 0])].concat()
}

fn build() -> zip::result::ZipResult<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("boot.img", boot(4)), ("a/vbmeta.img", vbmeta())] {
        zip.start_file(name, SimpleFileOptions::default())?;
        zip.write_all(&bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}

pub(crate) fn images() -> Vec<Vec<u8>> {
    let build = build().expect("a zip");
    vec![boot(0), boot(2), boot(4), vendor_boot(), kernel(), vbmeta(), sparse(), build]
}

pub(crate) fn isos() -> Vec<Vec<u8>> {
    let entry = |block: u8, len: u16, name: &[u8]| {
        let name_len = name.len().try_into().expect("it is short");
        binary(48, &[(0, &[48, 0, block]), (10, &len.to_le_bytes()), (32, &[name_len]), (33, name)])
    };
    let root = [entry(18, 0x280, b"KERNEL.;1"), entry(18, 4, b"INITRD.IMG;1")].concat();
    let fields: [(usize, &[u8]); 6] = [
        (0, b"\x01CD001"),
        (40, b"Android-x86"),
        (80, &[18]),
        (156, &entry(17, 100, b"")),
        (2048, &root),
        (4096, &kernel()),
    ];
    vec![binary(4096 + 0x280, &fields)]
}
