//! Finds the kernel and the initrd in the root of an ISO 9660 file system.

use super::ImageError;
use super::region::{Record, Region};

const BLOCK_BYTES: u64 = 2048;
pub(super) const DESCRIPTOR_AT: usize = 16 * 2048;
/// The start of a primary volume descriptor.
pub(super) const MAGIC: &[u8] = b"\x01CD001";
const ROOT_ENTRY_AT: usize = 156;
const NAME_AT: usize = 33;
const MAX_DIRECTORY_BYTES: u32 = 1 << 20;

pub(super) struct Iso {
    pub(super) whole: Region,
    pub(super) label: String,
    files: Vec<(String, Region)>,
}

impl Iso {
    pub(super) fn parse(whole: Region) -> Result<Self, ImageError> {
        let volume = whole.record(DESCRIPTOR_AT as u64, BLOCK_BYTES, "the volume descriptor")?;
        whole.slice(0, u64::from(volume.le32(80)) * BLOCK_BYTES, "the volume")?;
        let corrupt = || ImageError::corrupt(whole.name(), "its root directory is malformed");
        let contents = |entries: &Record, at: usize, part: &str| {
            let start = u64::from(entries.le32(at + 2)) * BLOCK_BYTES;
            whole.slice(start, entries.le32(at + 10).into(), part)
        };
        if volume.le32(ROOT_ENTRY_AT + 10) > MAX_DIRECTORY_BYTES {
            return Err(corrupt());
        }
        let root = Record(contents(&volume, ROOT_ENTRY_AT, "the root directory")?.load()?);
        let (mut files, mut at) = (Vec::new(), 0);
        while at < root.0.len() {
            let (len, name_bytes) = (usize::from(root.byte(at)), usize::from(root.byte(at + 32)));
            if len == 0 {
                // Entries do not cross blocks; zeros fill the gap.
                at += 1;
                continue;
            }
            if len < NAME_AT + name_bytes {
                return Err(corrupt());
            }
            // A name is stored as in KERNEL.;1
            let name = root.text(at + NAME_AT, name_bytes).to_lowercase();
            let name = name.split(';').next().unwrap_or_default().trim_end_matches('.');
            files.push((name.to_owned(), contents(&root, at, name)?));
            at += len;
        }
        Ok(Self { label: volume.text(40, 32).trim_end().into(), files, whole })
    }

    pub(super) fn file(&self, name: &str) -> Result<Region, ImageError> {
        let found = self.files.iter().find(|(own, _)| own == name).map(|(_, file)| file.clone());
        found.ok_or_else(|| {
            let why = format!("it has no /{name}, so it is not an Android-x86 or Bliss OS ISO");
            ImageError::unsupported(self.whole.name(), why)
        })
    }
}
