//! Lays partitions out on one disk under a GUID partition table.

use std::io::{self, Read, Seek, SeekFrom, Write};

use gpt::GptConfig;
use gpt::mbr::ProtectiveMBR;
use gpt::partition::Partition;
use uuid::Uuid;

use super::disk::{Disk, SECTOR_BYTES};
use super::region::Region;

const ALIGNMENT_BYTES: u64 = 1 << 20;
/// Android reads a partition's AVB footer from its very end, so padding stops at a block.
const BLOCK_BYTES: u64 = 4096;
/// Room for a copy of the table, which takes 34 sectors.
const TABLE_BYTES: usize = 32 << 10;
/// The disk's GUID; its partitions count on from it. The same image gives the same disk.
const DISK_GUID: u128 = 0x6574_616c_6f6e_4000_8000_0000_0000_0000;

pub(super) fn compose(partitions: &[(String, Disk)]) -> io::Result<Disk> {
    let mut body = Disk::default();
    let mut entries = Vec::new();
    let sector_at_end = |body: &Disk| (ALIGNMENT_BYTES + body.size()) / SECTOR_BYTES;
    for (number, (name, contents)) in (1_u32..).zip(partitions) {
        let first_lba = sector_at_end(&body);
        body.append(contents);
        body.pad_to(body.size().next_multiple_of(BLOCK_BYTES));
        let entry = Partition {
            part_type_guid: gpt::partition_types::LINUX_FS,
            part_guid: Uuid::from_u128(DISK_GUID + u128::from(number)),
            first_lba,
            last_lba: sector_at_end(&body) - 1,
            flags: 0,
            name: name.clone(),
        };
        entries.push((number, entry));
        body.pad_to(body.size().next_multiple_of(ALIGNMENT_BYTES));
    }

    let size = body.size() + 2 * ALIGNMENT_BYTES;
    let mut ends = Ends { first: vec![0; TABLE_BYTES], last: vec![0; TABLE_BYTES], size, at: 0 };
    ProtectiveMBR::with_lb_size(u32::try_from(size / SECTOR_BYTES - 1).unwrap_or(u32::MAX))
        .overwrite_lba0(&mut ends)
        .map_err(io::Error::other)?;
    let mut table = GptConfig::new()
        .writable(true)
        .create_from_device(ends, Some(Uuid::from_u128(DISK_GUID)))
        .map_err(io::Error::other)?;
    table.update_partitions(entries.into_iter().collect()).map_err(io::Error::other)?;
    let ends = table.write().map_err(io::Error::other)?;

    let mut disk = Disk::of(Region::in_memory("the partition table", ends.first));
    disk.pad_to(ALIGNMENT_BYTES);
    disk.append(&body);
    disk.pad_to(size - TABLE_BYTES as u64);
    disk.push_bytes(Region::in_memory("the partition table", ends.last));
    Ok(disk)
}

/// A disk of which only the two ends exist, for the tables to be written to.
#[derive(Debug)]
struct Ends {
    first: Vec<u8>,
    last: Vec<u8>,
    size: u64,
    at: u64,
}

impl Ends {
    /// The next `len` bytes.
    fn advance(&mut self, len: usize) -> io::Result<&mut [u8]> {
        let (end, offset) = match self.at.checked_sub(self.size - TABLE_BYTES as u64) {
            Some(offset) => (&mut self.last, offset),
            None => (&mut self.first, self.at),
        };
        self.at += len as u64;
        let rest = usize::try_from(offset).ok().and_then(|offset| end.get_mut(offset..));
        rest.and_then(|rest| rest.get_mut(..len)).ok_or(io::ErrorKind::UnexpectedEof.into())
    }
}

impl Read for Ends {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffer.copy_from_slice(self.advance(buffer.len())?);
        Ok(buffer.len())
    }
}

impl Write for Ends {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.advance(bytes.len())?.copy_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Ends {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.at = match to {
            SeekFrom::Start(at) => at,
            SeekFrom::End(by) => self.size.saturating_add_signed(by),
            SeekFrom::Current(by) => self.at.saturating_add_signed(by),
        };
        Ok(self.at)
    }
}
