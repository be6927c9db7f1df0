//! The touchscreen or pad, with its reports turned back into fingers.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use serde::Deserialize;

use crate::probe::display::Screen;
use crate::probe::evdev::{BTN_TOUCH, EV_ABS, EV_KEY, EV_MSC, Evdev};
use crate::{context, rig};

const ABS_MT_SLOT: u16 = 0x2f;
const ABS_MT_POSITION_X: u16 = 0x35;
const ABS_MT_POSITION_Y: u16 = 0x36;
const ABS_MT_TRACKING_ID: u16 = 0x39;
const MSC_TIMESTAMP: u16 = 5;
const PROP_DIRECT: u16 = 1;

/// Longer than the latency, or the gap between reports, of any touchscreen that can be used.
const SILENCE: Duration = Duration::from_millis(3000);
/// Longer than Android's double-tap timeout, so that each gesture stands alone.
const PAUSE: Duration = Duration::from_millis(350);

/// A place as shares of the panel's width and height.
pub(super) type Place = [f64; 2];

/// The state after one report.
pub(super) struct Frame {
    pub(super) time_ns: u64,
    /// The controller's own clock.
    pub(super) stamp_us: Option<i32>,
    pub(super) touching: bool,
    pub(super) fingers: Vec<Place>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    active: bool,
    values: [i32; 2],
}

#[derive(Deserialize)]
struct Acted {
    time_ns: u64,
}

pub(super) struct Surface {
    device: Evdev,
    pub(super) direct: bool,
    pub(super) steps: [u32; 2],
    pub(super) slot_count: u32,
    size_px: [u32; 2],
    slots: BTreeMap<i32, Slot>,
    current_slot: i32,
    touching: bool,
}

impl Surface {
    pub(super) fn open() -> io::Result<Option<Self>> {
        let Some(device) = Evdev::touch()? else { return Ok(None) };
        let count = |axis| device.range(axis).map(|[min, max]| max.abs_diff(min) + 1);
        Ok(Some(Self {
            direct: device.properties()?.contains(&PROP_DIRECT),
            steps: [count(ABS_MT_POSITION_X)?, count(ABS_MT_POSITION_Y)?],
            slot_count: count(ABS_MT_SLOT)?,
            size_px: context(Screen::open(), "open the display")?.size_px(),
            device,
            slots: BTreeMap::new(),
            current_slot: 0,
            touching: false,
        }))
    }

    /// Has the rig carry out `command` at `places`, and says when it did.
    pub(super) fn act(&self, command: &str, places: &[Place]) -> io::Result<u64> {
        let pixels: Vec<String> = (places.iter())
            .flat_map(|place| place.iter().zip(self.size_px))
            .map(|(share, px)| (share * f64::from(px)).to_string())
            .collect();
        let words: Vec<&str> =
            command.split(' ').chain(pixels.iter().map(String::as_str)).collect();
        Ok(rig::ask::<Acted>(&words)?.time_ns)
    }

    /// Whether a reported place is the true one, to within a step of each axis.
    pub(super) fn is_at(&self, reported: Place, truly: Place) -> bool {
        (0..2).all(|axis| (reported[axis] - truly[axis]).abs() * f64::from(self.steps[axis]) <= 1.0)
    }

    pub(super) fn pause(&self) {
        std::thread::sleep(PAUSE);
    }

    /// All the frames until the device falls silent.
    pub(super) fn frames(&mut self) -> io::Result<Vec<Frame>> {
        std::iter::from_fn(|| self.next_frame().transpose()).collect()
    }

    pub(super) fn expect_frame(&mut self) -> io::Result<Frame> {
        self.next_frame()?.ok_or_else(|| io::Error::other("a touch was not reported"))
    }

    fn next_frame(&mut self) -> io::Result<Option<Frame>> {
        let Some(report) = self.device.next_report(SILENCE)? else { return Ok(None) };
        for event in &report.events {
            let slot = self.slots.entry(self.current_slot).or_default();
            match (event.kind, event.code) {
                (EV_ABS, ABS_MT_SLOT) => self.current_slot = event.value,
                (EV_ABS, ABS_MT_TRACKING_ID) => slot.active = event.value >= 0,
                (EV_ABS, ABS_MT_POSITION_X) => slot.values[0] = event.value,
                (EV_ABS, ABS_MT_POSITION_Y) => slot.values[1] = event.value,
                (EV_KEY, BTN_TOUCH) => self.touching = event.value != 0,
                _ => {}
            }
        }
        let place = |slot: &Slot| {
            [0, 1].map(|axis| (f64::from(slot.values[axis]) + 0.5) / f64::from(self.steps[axis]))
        };
        Ok(Some(Frame {
            time_ns: report.time_ns,
            stamp_us: report.value(EV_MSC, MSC_TIMESTAMP),
            touching: self.touching,
            fingers: self.slots.values().filter(|slot| slot.active).map(place).collect(),
        }))
    }
}
