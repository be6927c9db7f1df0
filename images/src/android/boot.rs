//! boot and init_boot images, header versions 0 to 4, and vendor_boot images, versions 3 and 4.

use super::ImageError;
use super::region::{Record, Region};

pub(super) const BOOT_MAGIC: &[u8] = b"ANDROID!";
pub(super) const VENDOR_MAGIC: &[u8] = b"VNDRBOOT";
const FRAGMENT_ENTRY_BYTES: u32 = 108;
const MAX_FRAGMENTS: u32 = 1024;

/// A boot image. An init_boot image is one without a kernel.
#[derive(Clone, Debug)]
pub(super) struct BootImage {
    pub(super) header_version: u32,
    pub(super) page_size: u32,
    /// The major, minor and patch numbers of the Android release, where the header gives them.
    pub(super) os_version: Option<[u32; 3]>,
    pub(super) cmdline: String,
    pub(super) kernel: Region,
    pub(super) ramdisk: Region,
}

impl BootImage {
    pub(super) fn parse(file: &Region) -> Result<Self, ImageError> {
        let header_version = version(file, BOOT_MAGIC, 40)?;
        let header_bytes = match header_version {
            0 => 1632,
            1 => 1648,
            2 => 1660,
            3 => 1580,
            4 => 1584,
            _ => return Err(unknown_version(file, header_version, "0 to 4")),
        };
        let header = file.record(0, header_bytes, "the header")?;
        let (page_size, ramdisk_size_at, os_version_at, cmdline, others) = if header_version < 3 {
            let cmdline = header.text(64, 512) + &header.text(608, 1024);
            let others = [(24, "the second stage"), (1632, "the recovery DTBO"), (1648, "the DTB")];
            (header.le32(36), 16, 44, cmdline, others.to_vec())
        } else {
            (4096, 12, 16, header.text(44, 1536), vec![(1580, "the signature")])
        };
        let mut pages = Pages::after(header_bytes, file, page_size)?;
        let kernel = pages.take(header.le32(8), "the kernel")?;
        let ramdisk = pages.take(header.le32(ramdisk_size_at), "the ramdisk")?;
        for (size_at, part) in others {
            pages.take(header.le32(size_at), part)?;
        }
        let packed = header.le32(os_version_at) >> 11;
        let os_version = (packed != 0).then_some([packed >> 14, packed >> 7 & 127, packed & 127]);
        Ok(Self { header_version, page_size, os_version, cmdline, kernel, ramdisk })
    }
}

#[derive(Clone, Debug)]
pub(super) struct VendorBoot {
    pub(super) header_version: u32,
    pub(super) page_size: u32,
    pub(super) cmdline: String,
    /// Every fragment, end to end.
    pub(super) ramdisk: Region,
    /// The name and the size of each fragment.
    pub(super) fragments: Vec<(String, u32)>,
    pub(super) bootconfig: String,
}

impl VendorBoot {
    pub(super) fn parse(file: &Region) -> Result<Self, ImageError> {
        let header_version = version(file, VENDOR_MAGIC, 8)?;
        let header_bytes = match header_version {
            3 => 2112,
            4 => 2128,
            _ => return Err(unknown_version(file, header_version, "3 and 4")),
        };
        let header = file.record(0, header_bytes, "the header")?;
        let page_size = header.le32(12);
        let mut pages = Pages::after(header_bytes, file, page_size)?;
        let ramdisk = pages.take(header.le32(24), "the vendor ramdisk")?;
        pages.take(header.le32(2100), "the DTB")?;
        let table = pages.take(header.le32(2112), "the ramdisk table")?;
        let bootconfig = Record(pages.take(header.le32(2124), "the bootconfig")?.load()?);
        Ok(Self {
            header_version,
            page_size,
            cmdline: header.text(28, 2048),
            fragments: fragments(&header, &table, &ramdisk)?,
            ramdisk,
            bootconfig: bootconfig.text(0, usize::MAX),
        })
    }
}

fn fragments(
    header: &Record,
    table: &Region,
    ramdisk: &Region,
) -> Result<Vec<(String, u32)>, ImageError> {
    let corrupt = |why: String| ImageError::corrupt(table.name(), why);
    let (count, stride) = (header.le32(2116), header.le32(2120));
    let fits =
        stride >= FRAGMENT_ENTRY_BYTES && u64::from(count) * u64::from(stride) <= table.len();
    if count > MAX_FRAGMENTS || (count > 0 && !fits) {
        let len = table.len();
        return Err(corrupt(format!(
            "its ramdisk table of {len} bytes cannot hold {count} entries of {stride}"
        )));
    }
    let fragment = |index: u64| {
        let entry = table.record(index * u64::from(stride), FRAGMENT_ENTRY_BYTES.into(), "")?;
        let (size, offset) = (entry.le32(0), entry.le32(4));
        if u64::from(offset) + u64::from(size) > ramdisk.len() {
            return Err(corrupt(format!("fragment {index} lies outside the vendor ramdisk")));
        }
        Ok((entry.text(12, 32), size))
    };
    (0..count.into()).map(fragment).collect()
}

fn version(file: &Region, magic: &[u8], offset: usize) -> Result<u32, ImageError> {
    let start = file.record(0, offset as u64 + 4, "the header")?;
    if !start.has(0, magic) {
        let why = format!("it does not start with {}", magic.escape_ascii());
        return Err(ImageError::corrupt(file.name(), why));
    }
    Ok(start.le32(offset))
}

fn unknown_version(file: &Region, version: u32, known: &str) -> ImageError {
    let why = format!("its header version is {version}, and only {known} are known");
    ImageError::corrupt(file.name(), why)
}

/// The sections of an image, each of which starts on a page of its own.
struct Pages<'a> {
    file: &'a Region,
    page_size: u64,
    next: u64,
}

impl<'a> Pages<'a> {
    fn after(header_bytes: u64, file: &'a Region, page_size: u32) -> Result<Self, ImageError> {
        if !page_size.is_power_of_two() || page_size < 2048 {
            let why = format!("its page size of {page_size} is not a power of two from 2048 up");
            return Err(ImageError::corrupt(file.name(), why));
        }
        let page_size = page_size.into();
        Ok(Self { file, page_size, next: header_bytes.next_multiple_of(page_size) })
    }

    fn take(&mut self, len: u32, part: &str) -> Result<Region, ImageError> {
        let section = self.file.slice(self.next, len.into(), part)?;
        self.next += section.len().next_multiple_of(self.page_size);
        Ok(section)
    }
}
