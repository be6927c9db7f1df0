//! Copy-on-write over a read-only disk. What the guest writes goes to a file with no name.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use etalon_devices::Storage;
use etalon_images::android::Disk;

/// As small as the guest's unit of writing, so that nothing need be copied first.
const SECTOR_BYTES: usize = 512;
const WORD_BITS: u64 = u64::BITS as u64;

pub(super) struct Overlay {
    base: Disk,
    /// Sparse: each sector lies where it does on the disk.
    changes: File,
    /// A bit for each sector that `changes` holds, in words by their number.
    written: HashMap<u64, u64>,
}

impl Overlay {
    pub(super) fn new(base: Disk) -> io::Result<Self> {
        // /tmp is often in RAM, and Android writes gigabytes.
        let chosen = std::env::var_os("TMPDIR").map(PathBuf::from);
        let changes = match chosen {
            Some(folder) => tempfile::tempfile_in(folder),
            None => tempfile::tempfile_in("/var/tmp").or_else(|_| tempfile::tempfile()),
        }?;
        Ok(Self { base, changes, written: HashMap::new() })
    }

    fn is_written(&self, sector: u64) -> bool {
        self.written.get(&(sector / WORD_BITS)).is_some_and(|word| word & bit(sector) != 0)
    }
}

fn bit(sector: u64) -> u64 {
    1 << (sector % WORD_BITS)
}

fn sectors(offset: u64, len: usize) -> impl Iterator<Item = u64> {
    (offset / SECTOR_BYTES as u64..).take(len.div_ceil(SECTOR_BYTES))
}

impl Storage for Overlay {
    fn size(&self) -> u64 {
        self.base.size()
    }

    fn read_at(&mut self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        while !buffer.is_empty() {
            let is_written = self.is_written(offset / SECTOR_BYTES as u64);
            let alike = sectors(offset, buffer.len())
                .take_while(|&sector| self.is_written(sector) == is_written);
            let (run, rest) = buffer.split_at_mut((alike.count() * SECTOR_BYTES).min(buffer.len()));
            if is_written {
                self.changes.read_exact_at(run, offset)?;
            } else {
                self.base.read_at(offset, run)?;
            }
            (offset, buffer) = (offset + run.len() as u64, rest);
        }
        Ok(())
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.changes.write_all_at(bytes, offset)?;
        for sector in sectors(offset, bytes.len()) {
            *self.written.entry(sector / WORD_BITS).or_default() |= bit(sector);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{Disk, Overlay, SECTOR_BYTES, Storage};

    #[test]
    fn it_reads_as_a_written_copy_would_and_the_file_stays_as_it_was() {
        let original: Vec<u8> = (0..=250).cycle().take(200 * SECTOR_BYTES).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &original).unwrap();
        let mut overlay = Overlay::new(Disk::open(file.path()).unwrap()).unwrap();
        let (mut copy, mut read) = (original.clone(), vec![0; original.len()]);
        for (fill, (first, count)) in (1..).zip([(0, 1), (63, 2), (199, 1), (60, 80), (2, 1)]) {
            let place = &mut copy[first * SECTOR_BYTES..][..count * SECTOR_BYTES];
            place.fill(fill);
            overlay.write_at((first * SECTOR_BYTES) as u64, place).unwrap();
            overlay.read_at(0, &mut read).unwrap();
            assert!(read == copy, "after writing {count} sectors at {first}");
        }
        assert!(std::fs::read(&file).unwrap() == original);
    }
}
