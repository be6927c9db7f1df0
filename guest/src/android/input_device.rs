//! An input device, as Android's event hub would find it.

use std::fs::{self, File};
use std::io::{self, Write};

use rustix::ioctl::Direction;

use crate::context;
use crate::probe::evdev::{BTN_TOUCH, EV_KEY, Evdev};

pub(super) const ABS_X: u16 = 0;
pub(super) const ABS_Y: u16 = 1;
pub(super) const ABS_MT_SLOT: u16 = 0x2f;
pub(super) const ABS_MT_POSITION_X: u16 = 0x35;
pub(super) const ABS_MT_POSITION_Y: u16 = 0x36;
pub(super) const ABS_MT_TRACKING_ID: u16 = 0x39;

const EVENT_BYTES: usize = size_of::<libc::input_event>();

/// An event's type, code and value.
pub(super) type Event = (u16, u16, i32);

pub(super) struct InputDevice {
    pub(super) index: usize,
    pub(super) evdev: Evdev,
}

impl InputDevice {
    pub(super) fn all() -> io::Result<Vec<Self>> {
        Ok(Evdev::all()?.into_iter().zip(0..).map(|(evdev, index)| Self { index, evdev }).collect())
    }

    pub(super) fn path(&self) -> String {
        format!("/dev/input/event{}", self.index)
    }

    /// One of its files in sysfs, such as `name` or `id/vendor`.
    pub(super) fn attribute(&self, name: &str) -> io::Result<String> {
        let path = format!("/sys/class/input/event{}/device/{name}", self.index);
        Ok(context(fs::read_to_string(path), "describe an input device")?.trim_end().to_owned())
    }

    /// Its bus, vendor, product and version, in four hexadecimal digits each.
    pub(super) fn identity(&self) -> io::Result<[String; 4]> {
        let id = |name: &str| self.attribute(&format!("id/{name}"));
        Ok([id("bustype")?, id("vendor")?, id("product")?, id("version")?])
    }

    pub(super) fn has(&self, kind: u16, code: u16) -> bool {
        self.evdev.codes(kind).is_ok_and(|codes| codes.contains(&code))
    }

    pub(super) fn is_touch(&self) -> bool {
        self.has(EV_KEY, BTN_TOUCH)
    }

    /// An absolute axis's value, minimum, maximum, fuzz, flat and resolution.
    pub(super) fn axis(&self, code: u16) -> io::Result<[i32; 6]> {
        let bytes = self.evdev.ioctl(Direction::Read, 0x40 + code.to_le_bytes()[0], [0; 24])?;
        let word = |at: usize| i32::from_ne_bytes(std::array::from_fn(|byte| bytes[4 * at + byte]));
        Ok(std::array::from_fn(word))
    }

    /// Waits for an event, and gives it after its seconds and microseconds.
    pub(super) fn receive(&self) -> io::Result<([u64; 2], Event)> {
        let mut bytes = [0; EVENT_BYTES];
        rustix::io::read(&self.evdev, &mut bytes[..])?;
        let time =
            [0, 8].map(|at| u64::from_ne_bytes(std::array::from_fn(|byte| bytes[at + byte])));
        let [.., a, b, c, d, e, f, g, h] = bytes;
        let (kind, code) = (u16::from_ne_bytes([a, b]), u16::from_ne_bytes([c, d]));
        Ok((time, (kind, code, i32::from_ne_bytes([e, f, g, h]))))
    }

    /// Gives these to the device's readers as one report. Linux drops what the device lacks.
    pub(super) fn inject(&self, events: &[Event]) -> io::Result<()> {
        let mut bytes = Vec::new();
        for (kind, code, value) in events.iter().chain(&[(0, 0, 0)]) {
            bytes.extend([0; EVENT_BYTES - 8]);
            bytes.extend(kind.to_ne_bytes().into_iter().chain(code.to_ne_bytes()));
            bytes.extend(value.to_ne_bytes());
        }
        File::options().write(true).open(self.path())?.write_all(&bytes)
    }
}
