//! `android/sensor.h`: the manager and its list.

use alloc::ffi::CString;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ffi::{c_char, c_int};
use core::ptr::null;

use etalon_android_protocol::sensors::{DirectKind, Mode, Sensor};
use etalon_android_protocol::{Open, Refusal};
use rustix_futex_sync::OnceLock;

use crate::handles::{Handle, Handles, NULL, Out, put};
use crate::log::complain;
use crate::{services, status};

pub(crate) struct Listed {
    pub(crate) sensor: Sensor,
    name: CString,
    string_type: CString,
}

static SENSORS: Handles<Listed> = Handles::new();
/// The one manager is its list of sensors.
static MANAGERS: Handles<Vec<Handle>> = Handles::new();

pub(crate) fn manager(handle: Handle) -> Result<Arc<Vec<Handle>>, Refusal> {
    MANAGERS.get(handle).ok_or_else(|| status::bad("manager"))
}

pub(crate) fn sensor(handle: Handle) -> Result<Arc<Listed>, Refusal> {
    SENSORS.get(handle).ok_or_else(|| status::bad("sensor"))
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getInstance() -> Handle {
    static MANAGER: OnceLock<Handle> = OnceLock::new();
    *MANAGER.get_or_init(|| {
        let list = |sensor: Sensor| {
            let [name, string_type] = [&sensor.name, &sensor.string_type]
                .map(|it| CString::new(&**it).unwrap_or_default());
            SENSORS.add(Listed { sensor, name, string_type })
        };
        let sensors = services::ask::<Vec<Sensor>>(&Open::Sensors);
        let sensors = sensors.map_err(|it| complain("ASensorManager_getInstance", it.why));
        sensors.map_or(NULL, |sensors| MANAGERS.add(sensors.into_iter().map(list).collect()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getInstanceForPackage(_: *const c_char) -> Handle {
    ASensorManager_getInstance()
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getSensorList(handle: Handle, list: Out<'_, *const Handle>) -> c_int {
    let count = manager(handle).map(|sensors| {
        put(list, sensors.as_ptr());
        sensors.len().try_into().unwrap_or(0)
    });
    status::of("ASensorManager_getSensorList", count)
}

/// No sensor can be plugged in.
#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getDynamicSensorList(
    handle: Handle,
    list: Out<'_, *const Handle>,
) -> isize {
    let count = manager(handle).map(|sensors| put(list, sensors.as_ptr())).map(|()| 0);
    status::of("ASensorManager_getDynamicSensorList", count) as isize
}

fn find(handle: Handle, is_it: impl Fn(&Sensor) -> bool) -> Handle {
    let is_it = |&handle: &Handle| sensor(handle).is_ok_and(|listed| is_it(&listed.sensor));
    manager(handle).ok().and_then(|sensors| sensors.iter().copied().find(is_it)).unwrap_or(NULL)
}

/// The default is a wake-up sensor for proximity, the hinge and the gestures, and otherwise not.
#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getDefaultSensor(manager: Handle, number: c_int) -> Handle {
    ASensorManager_getDefaultSensorEx(manager, number, matches!(number, 8 | 17 | 22..=26 | 34 | 36))
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getDefaultSensorEx(
    manager: Handle,
    number: c_int,
    wakes: bool,
) -> Handle {
    find(manager, |sensor| sensor.number == number && sensor.wakes == wakes)
}

#[expect(clippy::cast_possible_truncation, reason = "Android gives whole microseconds")]
fn min_delay_us(sensor: &Sensor) -> c_int {
    match sensor.mode {
        Mode::Continuous if sensor.max_rate_hz > 0.0 => (1e6 / sensor.max_rate_hz) as c_int,
        Mode::OneShot => -1,
        _ => 0,
    }
}

#[expect(clippy::cast_possible_truncation, reason = "Android gives single precision")]
fn resolution(sensor: &Sensor) -> f32 {
    sensor.resolution as f32
}

/// Each with what it gives for a sensor that is not valid.
macro_rules! getters {
    ($($name:ident($it:ident) -> $kind:ty = $value:expr, or $invalid:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(handle: Handle) -> $kind {
            SENSORS.get(handle).map_or($invalid, |$it| $value)
        }
    )*};
}

getters! {
    ASensor_getName(it) -> *const c_char = it.name.as_ptr(), or null();
    ASensor_getVendor(_it) -> *const c_char = c"Etalon".as_ptr(), or null();
    ASensor_getStringType(it) -> *const c_char = it.string_type.as_ptr(), or null();
    ASensor_getType(it) -> c_int = it.sensor.number, or -1;
    ASensor_getHandle(it) -> c_int = it.sensor.number, or -1;
    ASensor_getResolution(it) -> f32 = resolution(&it.sensor), or f32::NAN;
    ASensor_getMinDelay(it) -> c_int = min_delay_us(&it.sensor), or c_int::MIN;
    ASensor_getFifoMaxEventCount(it) -> c_int = it.sensor.fifo_events.try_into().unwrap_or(-1), or -1;
    ASensor_getFifoReservedEventCount(it) -> c_int = it.sensor.fifo_events.try_into().unwrap_or(-1), or -1;
    ASensor_getReportingMode(it) -> c_int = it.sensor.mode as c_int, or -1;
    ASensor_isWakeUpSensor(it) -> bool = it.sensor.wakes, or false;
    ASensor_getHighestDirectReportRateLevel(it) -> c_int = it.sensor.direct_level.into(), or 0;
}

#[unsafe(no_mangle)]
extern "C" fn ASensor_isDirectChannelTypeSupported(handle: Handle, number: c_int) -> bool {
    let kinds = [DirectKind::MemoryFile, DirectKind::HardwareBuffer];
    let kind = kinds.into_iter().find(|&kind| kind as c_int == number);
    SENSORS.get(handle).zip(kind).is_some_and(|(listed, kind)| listed.sensor.reports_into(kind))
}
