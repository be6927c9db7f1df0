//! The disk, the sockets, the network and the generator, over host ends that live in memory.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};

use etalon_dice::Dice;

use super::guest::Guest;
use super::words;
use crate::{Peripherals, STREAM_PORT, Storage, VsockHost, VsockStream, Wire};

/// It panics if the device asks for more than [`Storage`] allows.
struct Disk(Vec<u8>);

impl Disk {
    fn sectors(&mut self, offset: u64, len: usize) -> &mut [u8] {
        assert_eq!((offset % 512, len % 512), (0, 0));
        &mut self.0[offset.try_into().expect("it is on the disk")..][..len]
    }
}

impl Storage for Disk {
    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        buffer.copy_from_slice(self.sectors(offset, buffer.len()));
        Ok(())
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.sectors(offset, bytes.len()).copy_from_slice(bytes);
        Ok(())
    }
}

pub(super) fn blk(input: &[u8]) -> bool {
    let disks: Vec<Box<dyn Storage>> = vec![Box::new(Disk(vec![0; 4096]))];
    let mut guest =
        Guest::new(Dice::new(input), "disk0", Peripherals { disks, ..Default::default() });
    guest.play(|guest| {
        let dice = &mut guest.dice;
        let mut sent = words(&[dice.pick(&[0, 1, 4, 8]), 0, dice.pick(&[0, 7, 8]), 0]);
        sent.resize(16 + dice.pick(&[0, 512, 1024, 100]), 1);
        let room = dice.pick(&[1, 513, 1025, 21]);
        guest.offer(0, sent, room);
    });
    guest.was_answered(0)
}

/// By its port, a service that echoes, never reads, hangs up or fails.
struct Service(u32, VecDeque<u8>);

impl Read for Service {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0 {
            0 | 1 if self.1.is_empty() => Err(ErrorKind::WouldBlock.into()),
            3 => Err(ErrorKind::ConnectionReset.into()),
            _ => self.1.read(buffer),
        }
    }
}

impl Write for Service {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0 {
            1 => Err(ErrorKind::WouldBlock.into()),
            3 => Err(ErrorKind::BrokenPipe.into()),
            _ => self.1.write(&bytes[..bytes.len().min(100)]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl VsockStream for Service {
    fn greeting(&self, _: u32) -> Vec<u8> {
        b"OK\n".into()
    }

    fn close_write(&mut self) {
        self.0 = 2;
    }
}

/// The services, and so many callers.
struct Host(u32);

impl VsockHost for Host {
    fn has_news(&mut self) -> bool {
        true
    }

    fn connect(&mut self, port: u32) -> Option<Box<dyn VsockStream>> {
        (port < 4).then(|| Box::new(Service(port, VecDeque::new())) as _)
    }

    fn accept(&mut self) -> Option<(u32, Box<dyn VsockStream>)> {
        self.0 = self.0.checked_sub(1)?;
        Some((0, self.connect(self.0)?))
    }
}

pub(super) fn vsock(input: &[u8]) -> bool {
    let peripherals = Peripherals { vsock: Some(Box::new(Host(2))), ..Default::default() };
    let mut guest = Guest::new(Dice::new(input), "vsock", peripherals);
    guest.play(|guest| {
        let dice = &mut guest.dice;
        if dice.one_in(3) {
            let room = dice.pick(&[4096, 45]);
            return guest.offer(0, Vec::new(), room);
        }
        let port = dice.pick(&[0, 0, 1, 2, 3, 4, (1 << 30) + 1, (1 << 30) + 2]);
        let (len, operation) =
            (dice.pick(&[0, 1, 300]), dice.pick(&[1, 1, 5, 5, 5, 2, 3, 4, 6, 7]));
        let [flags, buffer, forwarded] =
            [[0, 1, 2, 3], [4096, 4096, 16, 0], [0, 0, 1, 300]].map(|usual| dice.mostly(&usual));
        let header = [3, 0, 2, 0, 0, port, len, 1 | operation << 16, flags, buffer, forwarded];
        guest.offer(1, [words(&header), vec![1; len as usize]].concat(), 0);
    });
    guest.was_answered(0)
}

struct Loopback(Vec<Vec<u8>>);

impl Wire for Loopback {
    fn send(&mut self, frame: &[u8]) {
        assert!((14..=1518).contains(&frame.len()));
        self.0.push(frame.into());
    }

    fn receive(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.0)
    }
}

pub(super) fn net(input: &[u8]) -> bool {
    let peripherals = Peripherals { net: Some(Box::new(Loopback(vec![]))), ..Default::default() };
    let mut guest = Guest::new(Dice::new(input), "net", peripherals);
    guest.play(|guest| {
        let len: u32 = guest.dice.pick(&[60, 1518, 1519, 13, 0]);
        match guest.dice.below(3) {
            0 => guest.offer(0, Vec::new(), 12 + len),
            1 => guest.offer(1, vec![1; 12 + len as usize], 0),
            _ => {
                let frame =
                    guest.dice.spoil([len.to_be_bytes().into(), vec![1; len as usize]].concat());
                guest.board.port_mut(STREAM_PORT).expect("the stream").take_in(&frame);
            }
        }
    });
    guest.was_answered(0)
}

pub(super) fn rng(input: &[u8]) -> bool {
    let mut guest =
        Guest::new(Dice::new(input), "rng", Peripherals { rng: true, ..Default::default() });
    guest.play(|guest| {
        let (sent, room) = (guest.dice.bytes(2).into(), guest.dice.pick(&[32, 1, 5000]));
        guest.offer(0, sent, room);
    });
    guest.was_answered(0)
}
