//! Reads input devices through evdev.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::ioctl::{Direction, opcode};

use crate::context;

pub(crate) const EV_KEY: u16 = 1;
pub(crate) const EV_REL: u16 = 2;
pub(crate) const EV_ABS: u16 = 3;
pub(crate) const EV_MSC: u16 = 4;
pub(crate) const BTN_TOUCH: u16 = 0x14a;

const EV_SYN: u16 = 0;
const SYN_DROPPED: u16 = 3;
/// Room for `KEY_MAX` bits, the longest of the bitmaps.
const BITMAP_BYTES: usize = 96;

/// `struct input_event`, without its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Event {
    pub(crate) kind: u16,
    pub(crate) code: u16,
    pub(crate) value: i32,
}

/// The events up to a `SYN_REPORT`.
pub(crate) struct Report {
    /// When the kernel got them, on `CLOCK_MONOTONIC`, cut to a whole microsecond.
    pub(crate) time_ns: u64,
    pub(crate) events: Vec<Event>,
}

impl Report {
    /// The last value that it gives a code.
    pub(crate) fn value(&self, kind: u16, code: u16) -> Option<i32> {
        self.events.iter().rfind(|it| (it.kind, it.code) == (kind, code)).map(|it| it.value)
    }
}

/// An open input device. It sees what happens after it was opened.
pub(crate) struct Evdev(File);

impl Evdev {
    /// Every input device.
    pub(crate) fn all() -> io::Result<Vec<Self>> {
        let mut devices = Vec::new();
        loop {
            let device = match File::open(format!("/dev/input/event{}", devices.len())) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(devices),
                file => Self(context(file, "open an input device")?),
            };
            const SET_CLOCK: u8 = 0xa0;
            device.ioctl(Direction::Write, SET_CLOCK, libc::CLOCK_MONOTONIC.to_ne_bytes())?;
            devices.push(device);
        }
    }

    /// The touchscreen or the pad, if there is one.
    pub(crate) fn touch() -> io::Result<Option<Self>> {
        for device in Self::all()? {
            if device.codes(EV_KEY)?.contains(&BTN_TOUCH) {
                return Ok(Some(device));
            }
        }
        Ok(None)
    }

    /// The codes that it can report for a kind of event.
    pub(crate) fn codes(&self, kind: u16) -> io::Result<Vec<u16>> {
        self.bits(0x20 + kind.to_le_bytes()[0])
    }

    /// Its `INPUT_PROP_` numbers.
    pub(crate) fn properties(&self) -> io::Result<Vec<u16>> {
        self.bits(0x09)
    }

    /// The least and the greatest value of an absolute axis.
    pub(crate) fn range(&self, axis: u16) -> io::Result<[i32; 2]> {
        let info = self.ioctl(Direction::Read, 0x40 + axis.to_le_bytes()[0], [0; 24])?;
        Ok([4, 8].map(|offset| i32::from_ne_bytes(field(&info, offset))))
    }

    /// The next report, unless none comes within `patience`.
    pub(crate) fn next_report(&self, patience: Duration) -> io::Result<Option<Report>> {
        let patience = Timespec::try_from(patience).map_err(io::Error::other)?;
        if poll(&mut [PollFd::new(self, PollFlags::IN)], Some(&patience))? == 0 {
            return Ok(None);
        }
        let mut events = Vec::new();
        loop {
            let mut bytes = [0; size_of::<libc::input_event>()];
            (&self.0).read_exact(&mut bytes)?;
            let [seconds, micros] = [0, 8].map(|at| u64::from_ne_bytes(field(&bytes, at)));
            let [kind, code] = [16, 18].map(|at| u16::from_ne_bytes(field(&bytes, at)));
            match (kind, code) {
                (EV_SYN, SYN_DROPPED) => return Err(io::Error::other("evdev's buffer overran")),
                (EV_SYN, _) => {
                    let time_ns = seconds * 1_000_000_000 + micros * 1000;
                    return Ok(Some(Report { time_ns, events }));
                }
                _ => {
                    events.push(Event { kind, code, value: i32::from_ne_bytes(field(&bytes, 20)) })
                }
            }
        }
    }

    pub(crate) fn bits(&self, request: u8) -> io::Result<Vec<u16>> {
        let bitmap = self.ioctl(Direction::Read, request, [0; BITMAP_BYTES])?;
        let bits = bitmap.into_iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1));
        Ok((0..).zip(bits).filter_map(|(code, set)| set.then_some(code)).collect())
    }

    #[expect(unsafe_code, reason = "evdev answers only through ioctls")]
    pub(crate) fn ioctl<const N: usize>(
        &self,
        direction: Direction,
        number: u8,
        mut data: [u8; N],
    ) -> io::Result<[u8; N]> {
        let request = opcode::from_components(direction, b'E', number, N);
        // SAFETY: the request states the size of `data`, and evdev touches no more than that.
        if unsafe { libc::ioctl(self.0.as_raw_fd(), request.into(), data.as_mut_ptr()) } < 0 {
            return context(Err(io::Error::last_os_error()), "query an input device");
        }
        Ok(data)
    }
}

impl AsFd for Evdev {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}
