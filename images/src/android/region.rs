//! A named stretch of bytes, in a file or in memory, that is read only when asked.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{MemfdFlags, memfd_create};

use super::ImageError;

/// The most that is ever held in memory: far more than any kernel or ramdisk.
pub(super) const MAX_LOADED_BYTES: u64 = 1 << 30;

#[derive(Debug)]
enum Store {
    File(File),
    Memory(Vec<u8>),
}

#[derive(Clone, Debug)]
pub(super) struct Region {
    name: Arc<str>,
    store: Arc<Store>,
    start: u64,
    len: u64,
}

impl Region {
    pub(super) fn open(path: &Path) -> Result<Self, ImageError> {
        Self::open_as(path, &path.display().to_string())
    }

    /// `name` is what messages call it.
    pub(super) fn open_as(path: &Path, name: &str) -> Result<Self, ImageError> {
        let open = || {
            // Opening a pipe would wait for its writer.
            let kind = path.metadata()?.file_type();
            if !kind.is_file() && !kind.is_block_device() {
                return Err(io::Error::other("it is not a regular file"));
            }
            let mut file = File::open(path)?;
            Ok((file.seek(SeekFrom::End(0))?, file))
        };
        let (len, file) = open().map_err(|error| ImageError::unreadable(name, error))?;
        Ok(Self { name: name.into(), store: Arc::new(Store::File(file)), start: 0, len })
    }

    pub(super) fn in_memory(name: &str, bytes: Vec<u8>) -> Self {
        let len = bytes.len() as u64;
        Self { name: name.into(), store: Arc::new(Store::Memory(bytes)), start: 0, len }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// `part` says what should be there, in case it is not.
    pub(super) fn slice(&self, offset: u64, len: u64, part: &str) -> Result<Self, ImageError> {
        let end = offset.saturating_add(len);
        if len > 0 && end > self.len {
            let (name, part) = (self.name().into(), part.into());
            return Err(ImageError::Truncated { name, part, end, len: self.len });
        }
        Ok(Self { start: self.start + offset.min(self.len), len, ..self.clone() })
    }

    pub(super) fn load(&self) -> Result<Vec<u8>, ImageError> {
        let len = usize::try_from(self.len).ok().filter(|_| self.len <= MAX_LOADED_BYTES);
        let too_large = || format!("a part of {} bytes is too large to load", self.len);
        let mut bytes =
            vec![0; len.ok_or_else(|| ImageError::unsupported(&self.name, too_large()))?];
        self.read_at(0, &mut bytes).map_err(|error| ImageError::unreadable(&self.name, error))?;
        Ok(bytes)
    }

    /// A file of these bytes alone, with a position of its own. A whole file is not copied.
    pub(super) fn to_file(&self) -> Result<File, ImageError> {
        let opened = match &*self.store {
            Store::File(file) if file.metadata().is_ok_and(|it| it.len() == self.len) => {
                File::open(format!("/proc/self/fd/{}", file.as_raw_fd()))
            }
            _ => unnamed_file(&self.load()?),
        };
        opened.map_err(|error| ImageError::unreadable(&self.name, error))
    }

    pub(super) fn record(&self, offset: u64, len: u64, part: &str) -> Result<Record, ImageError> {
        self.slice(offset, len, part)?.load().map(Record)
    }

    /// The first `len` bytes, or all if there are fewer.
    pub(super) fn head(&self, len: u64) -> Result<Record, ImageError> {
        self.record(0, len.min(self.len), "the start")
    }

    pub(super) fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        if offset.saturating_add(buffer.len() as u64) > self.len {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        match &*self.store {
            Store::File(file) => file.read_exact_at(buffer, self.start + offset),
            Store::Memory(bytes) => {
                let at = usize::try_from(self.start + offset).map_err(io::Error::other)?;
                buffer.copy_from_slice(&bytes[at..at + buffer.len()]);
                Ok(())
            }
        }
    }
}

/// A file that holds these bytes in memory, for a loader or another process to read.
pub fn unnamed_file(bytes: &[u8]) -> io::Result<File> {
    let file = File::from(memfd_create("etalon-image", MemfdFlags::CLOEXEC)?);
    file.write_all_at(bytes, 0)?;
    Ok(file)
}

/// A header. Fields beyond its end read as zero.
pub(super) struct Record(pub(super) Vec<u8>);

impl Record {
    pub(super) fn has(&self, offset: usize, magic: &[u8]) -> bool {
        self.0.get(offset..).is_some_and(|rest| rest.starts_with(magic))
    }

    pub(super) fn array<const N: usize>(&self, offset: usize) -> [u8; N] {
        self.0.get(offset..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
    }

    pub(super) fn byte(&self, offset: usize) -> u8 {
        self.array::<1>(offset)[0]
    }

    pub(super) fn le16(&self, offset: usize) -> u16 {
        u16::from_le_bytes(self.array(offset))
    }

    pub(super) fn le32(&self, offset: usize) -> u32 {
        u32::from_le_bytes(self.array(offset))
    }

    pub(super) fn be64(&self, offset: usize) -> u64 {
        u64::from_be_bytes(self.array(offset))
    }

    /// A field of text that ends at its first NUL, if it has one.
    pub(super) fn text(&self, offset: usize, len: usize) -> String {
        let field = self.0.iter().skip(offset).take(len).copied();
        String::from_utf8_lossy(&field.take_while(|&byte| byte != 0).collect::<Vec<_>>()).into()
    }
}
