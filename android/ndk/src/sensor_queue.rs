//! `android/sensor.h`: event queues.

use core::ffi::c_int;
use core::mem::MaybeUninit;

use etalon_android_protocol::sensors::{EVENT_BYTES, QueueCommand};
use etalon_android_protocol::{Cause, Connection, Open, Refusal};
use rustix::fd::{AsRawFd, OwnedFd};
use rustix::io::{self, Errno};
use rustix_futex_sync::Mutex;

use crate::handles::{Handle, Handles, NULL};
use crate::log::complain;
use crate::looper::{self, ALooper_addFd, ALooper_removeFd, Callback, EVENT_INPUT};
use crate::sensors::{manager, sensor};
use crate::services;
use crate::status::{self, OK, bad};

/// `SENSOR_DELAY_NORMAL`.
const USUAL_PERIOD_US: u32 = 200_000;

struct Queue {
    connection: Mutex<Connection>,
    events: OwnedFd,
    looper: Handle,
}

static QUEUES: Handles<Queue> = Handles::new();

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_createEventQueue(
    manager_handle: Handle,
    looper: Handle,
    ident: c_int,
    callback: Option<Callback>,
    data: usize,
) -> Handle {
    let create = || {
        manager(manager_handle)?;
        looper::exists(looper).then_some(()).ok_or_else(|| bad("looper"))?;
        let (connection, (), events) = services::open(&Open::SensorQueue, None)?;
        let events = events.ok_or(Errno::MFILE)?;
        ALooper_addFd(looper, events.as_raw_fd(), ident, EVENT_INPUT, callback, data);
        Ok(QUEUES.add(Queue { connection: Mutex::new(connection), events, looper }))
    };
    create().unwrap_or_else(|refusal: Refusal| {
        complain("ASensorManager_createEventQueue", refusal.why);
        NULL
    })
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_destroyEventQueue(manager_handle: Handle, queue: Handle) -> c_int {
    let destroyed = manager(manager_handle).and_then(|_| {
        let queue = QUEUES.remove(queue).ok_or_else(|| bad("queue"))?;
        ALooper_removeFd(queue.looper, queue.events.as_raw_fd());
        queue.connection.lock().close();
        Ok(OK)
    });
    status::of("ASensorManager_destroyEventQueue", destroyed)
}

/// `command` is given the sensor's number, and gives nothing if a time is negative.
fn send(
    function: &str,
    [queue, sensor_handle]: [Handle; 2],
    command: impl FnOnce(i32) -> Option<QueueCommand>,
) -> c_int {
    let sent = QUEUES.get(queue).ok_or_else(|| bad("queue")).and_then(|queue| {
        let command = command(sensor(sensor_handle)?.sensor.number);
        let command = command.ok_or_else(|| Cause::BadValue.because("a time is negative"))?;
        queue.connection.lock().ask(&command, None).map(|((), _)| OK)
    });
    status::of(function, sent)
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_registerSensor(
    queue: Handle,
    sensor: Handle,
    period_us: i32,
    latency_us: i64,
) -> c_int {
    send("ASensorEventQueue_registerSensor", [queue, sensor], |sensor| {
        let (period_us, latency_us) = (period_us.try_into().ok()?, latency_us.try_into().ok()?);
        Some(QueueCommand::Enable { sensor, period_us, latency_us })
    })
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_enableSensor(queue: Handle, sensor: Handle) -> c_int {
    send("ASensorEventQueue_enableSensor", [queue, sensor], |sensor| {
        Some(QueueCommand::Enable { sensor, period_us: USUAL_PERIOD_US, latency_us: 0 })
    })
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_disableSensor(queue: Handle, sensor: Handle) -> c_int {
    let disable = |sensor| Some(QueueCommand::Disable(sensor));
    send("ASensorEventQueue_disableSensor", [queue, sensor], disable)
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_setEventRate(
    queue: Handle,
    sensor: Handle,
    period_us: i32,
) -> c_int {
    send("ASensorEventQueue_setEventRate", [queue, sensor], |sensor| {
        Some(QueueCommand::SetPeriod { sensor, period_us: period_us.try_into().ok()? })
    })
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_hasEvents(queue: Handle) -> c_int {
    let queue = QUEUES.get(queue).ok_or_else(|| bad("queue"));
    let has = queue.and_then(|queue| Ok((io::ioctl_fionread(&queue.events)? > 0).into()));
    status::of("ASensorEventQueue_hasEvents", has)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ASensorEventQueue_getEvents(
    queue: Handle,
    events: *mut MaybeUninit<u8>,
    count: usize,
) -> isize {
    let read = QUEUES.get(queue).ok_or_else(|| bad("queue")).and_then(|queue| {
        let bytes = count.checked_mul(EVENT_BYTES).filter(|&it| isize::try_from(it).is_ok());
        let bytes = bytes.filter(|_| !events.is_null()).ok_or_else(|| bad("array of events"))?;
        // SAFETY: the caller has room for so many events.
        let room = unsafe { core::slice::from_raw_parts_mut(events, bytes) };
        match io::read(&queue.events, room) {
            Err(Errno::AGAIN) => Ok(0),
            read => Ok((read?.0.len() / EVENT_BYTES).try_into()?),
        }
    });
    status::of("ASensorEventQueue_getEvents", read) as isize
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_requestAdditionalInfoEvents(queue: Handle, enable: bool) -> c_int {
    let result = match QUEUES.get(queue) {
        None => Err(bad("queue")),
        Some(_) if enable => Err(Cause::NotProvided.because(crate::not_provided::NOTICE)),
        Some(_) => Ok(OK),
    };
    status::of("ASensorEventQueue_requestAdditionalInfoEvents", result)
}
