use std::io;

use super::{Blk, Storage};
use crate::device::Device;
use crate::testing::{Driver, phone};

const BAD_SECTOR: u64 = 7;

/// Eight sectors, each filled with its number. It panics if the device leaves its bounds.
struct Sectors(Vec<u8>);

impl Sectors {
    fn at(&mut self, offset: u64, len: usize) -> io::Result<&mut [u8]> {
        let bytes = &mut self.0[usize::try_from(offset).unwrap()..][..len];
        if offset == BAD_SECTOR * 512 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(bytes) }
    }
}

impl Storage for Sectors {
    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.at(offset, buffer.len()).map(|bytes| buffer.copy_from_slice(bytes))
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.at(offset, bytes.len()).map(|room| room.copy_from_slice(bytes))
    }
}

fn disk() -> Driver<Blk> {
    let sectors = Sectors((0..8).flat_map(|number| [number; 512]).collect());
    Driver::new(&phone(), |_| Blk::new("disk1", Box::new(sectors)))
}

fn request(kind: u32, sector: u64, data: &[u8]) -> Vec<u8> {
    [&kind.to_le_bytes()[..], &[0; 4], &sector.to_le_bytes(), data].concat()
}

#[test]
fn what_is_written_is_read_back_between_its_neighbours() {
    let mut disk = disk();
    assert_eq!(disk.device.config()[..8], 8_u64.to_le_bytes());
    assert_eq!(disk.exchange(0, &request(1, 2, &[0xaa; 512]), 1), [0]);
    assert_eq!(disk.exchange(0, &request(4, 0, &[]), 1), [0]);
    let expected = [&[1; 512][..], &[0xaa; 512], &[3; 512], &[0]].concat();
    assert_eq!(disk.exchange(0, &request(0, 1, &[]), 3 * 512 + 1), expected);
}

#[test]
fn the_serial_number_is_the_disks_name() {
    assert_eq!(disk().exchange(0, &request(8, 0, &[]), 21), [&b"disk1"[..], &[0; 16]].concat());
}

#[test]
fn a_transfer_off_the_disk_of_part_of_a_sector_or_that_the_host_fails_is_an_io_error() {
    let mut disk = disk();
    let wrapping = (1 << 55) + 1;
    for (sector, len) in [(8, 512), (6, 1536), (wrapping, 512), (0, 511), (BAD_SECTOR, 512)] {
        assert_eq!(disk.exchange(0, &request(0, sector, &[]), len + 1)[len], 1);
        assert_eq!(disk.exchange(0, &request(1, sector, &vec![9; len]), 1), [1]);
    }
    assert_eq!(disk.exchange(0, &[0; 15], 1), [1], "the header is cut short");
    assert_eq!(disk.exchange(0, &request(11, 0, &[0; 16]), 1), [2], "discard is not offered");
}

#[test]
fn a_request_that_no_status_can_answer_stops_the_device() {
    for (reply_room, cause) in [(0, "no room for its status"), (8 << 20, "larger than")] {
        let mut disk = disk();
        disk.offer(0, &request(0, 0, &[]), reply_room);
        assert!(disk.breakage().contains(cause));
    }
}
