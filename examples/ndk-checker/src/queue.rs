//! `android/sensor.h`, for which the `ndk` crate has only the raw bindings.

#![expect(unsafe_code, reason = "the raw bindings are unsafe")]

use std::collections::VecDeque;
use std::ffi::CStr;
use std::ptr::{null, null_mut};
use std::time::Duration;

use ndk::looper::ThreadLooper;
use ndk_sys as sys;

use crate::{Outcome, now_ms};

/// A sensor that says nothing for this long is taken to be dead.
const PATIENCE_MS: f64 = 30_000.0;

/// An entry of the sensor list.
#[derive(Clone)]
pub struct Sensor {
    /// It lives as long as the process.
    pub raw: *const sys::ASensor,
    /// Its type, such as `magnetic_field`.
    pub name: String,
    /// Whether it is a wake-up sensor.
    pub wakes: bool,
    /// Whether it has direct reports.
    pub is_direct: bool,
    /// The step that it declares.
    pub resolution: f64,
}

/// The one manager.
pub fn manager() -> *mut sys::ASensorManager {
    // SAFETY: the name is a string.
    unsafe { sys::ASensorManager_getInstanceForPackage(c"".as_ptr()) }
}

/// Every sensor.
pub fn sensors() -> Vec<Sensor> {
    let mut list = null();
    // SAFETY: the list is as long as is said, and it, its sensors and their strings never go.
    unsafe {
        let count = sys::ASensorManager_getSensorList(manager(), &raw mut list);
        let describe = |raw| {
            let string_type = CStr::from_ptr(sys::ASensor_getStringType(raw)).to_string_lossy();
            Sensor {
                raw,
                name: string_type.rsplit('.').next().unwrap_or_default().to_owned(),
                wakes: sys::ASensor_isWakeUpSensor(raw),
                is_direct: sys::ASensor_getHighestDirectReportRateLevel(raw) > 0,
                resolution: sys::ASensor_getResolution(raw).into(),
            }
        };
        (0..usize::try_from(count).unwrap_or(0)).map(|index| describe(*list.add(index))).collect()
    }
}

/// An event.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// The start of its data.
    pub values: [f64; 6],
    /// The start of its data, as a step counter has it.
    pub count: u64,
    /// Its timestamp.
    pub stamp_ms: f64,
    /// When it was read.
    pub arrival_ms: f64,
}

/// A queue with one sensor on, until it is dropped.
pub struct Queue {
    /// It lives until this is dropped.
    pub raw: *mut sys::ASensorEventQueue,
    looper: ThreadLooper,
    unread: VecDeque<Event>,
    /// When the sensor was asked for.
    pub enabled_ms: f64,
}

impl Queue {
    /// Switches a sensor on.
    pub fn open(sensor: &Sensor, period_us: i32, latency_us: i64) -> Outcome<Self> {
        let looper = ThreadLooper::prepare();
        let of = looper.as_foreign().ptr().as_ptr();
        // SAFETY: the looper is this thread's, and there is no callback.
        let raw =
            unsafe { sys::ASensorManager_createEventQueue(manager(), of, 1, None, null_mut()) };
        let queue = Self { raw, looper, unread: VecDeque::new(), enabled_ms: now_ms() };
        // SAFETY: both pointers are the library's.
        match unsafe {
            sys::ASensorEventQueue_registerSensor(raw, sensor.raw, period_us, latency_us)
        } {
            0 => Ok(queue),
            error => Err(format!("{} cannot be enabled: error {error}", sensor.name).into()),
        }
    }

    /// The next event, unless none comes in time.
    pub fn within(&mut self, timeout_ms: f64) -> Option<Event> {
        let mut until_ms = None;
        while self.unread.is_empty() && !self.read() {
            let left_ms = *until_ms.get_or_insert_with(|| now_ms() + timeout_ms) - now_ms();
            let left = (left_ms > 0.0).then(|| Duration::from_secs_f64(left_ms.ceil() / 1e3))?;
            self.looper.poll_once_timeout(left).ok()?;
        }
        self.unread.pop_front()
    }

    /// The next event, which is bound to come.
    pub fn event(&mut self) -> Outcome<Event> {
        Ok(self.within(PATIENCE_MS).ok_or("a sensor has fallen silent")?)
    }

    /// The next so many events.
    pub fn events(&mut self, count: usize) -> Outcome<Vec<Event>> {
        (0..count).map(|_| self.event()).collect()
    }

    /// Takes events until there is a pause.
    pub fn burst(&mut self, pause_ms: f64) -> Vec<Event> {
        std::iter::from_fn(|| self.within(pause_ms)).collect()
    }

    fn read(&mut self) -> bool {
        // SAFETY: an event is plain numbers, and there is room for as many as are asked for.
        unsafe {
            let mut events: [sys::ASensorEvent; 64] = std::mem::zeroed();
            let count =
                sys::ASensorEventQueue_getEvents(self.raw, events.as_mut_ptr(), events.len());
            let Ok(count @ 1..) = usize::try_from(count) else { return false };
            let arrival_ms = now_ms();
            self.unread.extend(events[..count].iter().map(|event| Event {
                values: std::array::from_fn(|at| {
                    event.__bindgen_anon_1.__bindgen_anon_1.data[at].into()
                }),
                count: event.__bindgen_anon_1.u64_.step_counter,
                stamp_ms: event.timestamp as f64 / 1e6,
                arrival_ms,
            }));
        }
        true
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // SAFETY: the queue is not used again.
        unsafe { sys::ASensorManager_destroyEventQueue(manager(), self.raw) };
    }
}
