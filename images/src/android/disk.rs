//! A read-only disk put together from stretches of other files.

use std::io;
use std::path::Path;

use super::region::Region;
use super::{ImageError, sparse};

pub(super) const SECTOR_BYTES: u64 = 512;

#[derive(Clone, Debug)]
enum Content {
    Bytes(Region),
    /// Four bytes over and over.
    Pattern([u8; 4]),
}

/// A read-only disk that reads from the files it was composed of. It takes no room of its own.
#[derive(Clone, Debug, Default)]
pub struct Disk {
    /// Each extent with where it starts. It reaches to the start of the next.
    extents: Vec<(u64, Content)>,
    size: u64,
}

impl Disk {
    /// The contents of a raw or a sparse image, with zeros to fill its last sector.
    pub fn open(path: &Path) -> Result<Self, ImageError> {
        let file = Region::open(path)?;
        let unusable =
            |why| ImageError::unreadable(&path.display().to_string(), io::Error::other(why));
        if file.head(4)?.has(0, b"QFI\xfb") {
            return Err(unusable("it is qcow2; make it raw with `qemu-img convert`"));
        }
        let mut disk = sparse::contents(file)?;
        disk.pad_to(disk.size.next_multiple_of(SECTOR_BYTES));
        if disk.size == 0 { Err(unusable("it is empty")) } else { Ok(disk) }
    }

    pub(super) fn of(bytes: Region) -> Self {
        let mut disk = Self::default();
        disk.push_bytes(bytes);
        disk
    }

    pub(super) fn blank(size: u64) -> Self {
        let mut disk = Self::default();
        disk.pad_to(size);
        disk
    }

    fn push(&mut self, len: u64, content: Content) {
        if len > 0 {
            self.extents.push((self.size, content));
            self.size += len;
        }
    }

    pub(super) fn push_bytes(&mut self, bytes: Region) {
        self.push(bytes.len(), Content::Bytes(bytes));
    }

    pub(super) fn push_pattern(&mut self, len: u64, pattern: [u8; 4]) {
        self.push(len, Content::Pattern(pattern));
    }

    pub(super) fn pad_to(&mut self, size: u64) {
        self.push_pattern(size.saturating_sub(self.size), [0; 4]);
    }

    pub(super) fn append(&mut self, other: &Disk) {
        let moved =
            other.extents.iter().map(|(start, content)| (self.size + start, content.clone()));
        self.extents.extend(moved);
        self.size += other.size;
    }

    /// How many bytes it holds.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Fills `buffer` from `offset` on.
    pub fn read_at(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        if offset.saturating_add(buffer.len() as u64) > self.size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        while !buffer.is_empty() {
            let next = self.extents.partition_point(|(start, _)| *start <= offset);
            let (start, content) = &self.extents[next - 1];
            let end = self.extents.get(next).map_or(self.size, |(start, _)| *start);
            let len = usize::try_from(end - offset).unwrap_or(usize::MAX).min(buffer.len());
            let (part, rest) = buffer.split_at_mut(len);
            match content {
                Content::Bytes(bytes) => bytes.read_at(offset - start, part)?,
                Content::Pattern([0, 0, 0, 0]) => part.fill(0),
                Content::Pattern(pattern) => {
                    let bytes = pattern.iter().cycle().skip(((offset - start) % 4) as usize);
                    part.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
                }
            }
            (offset, buffer) = (offset + len as u64, rest);
        }
        Ok(())
    }
}
