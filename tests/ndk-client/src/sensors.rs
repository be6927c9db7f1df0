//! Event queues and direct channels.

use std::os::fd::AsRawFd;
use std::ptr::{null, null_mut};

use ndk::hardware_buffer::{HardwareBuffer, HardwareBufferDesc, HardwareBufferUsage};
use ndk::hardware_buffer_format::HardwareBufferFormat;
use ndk::shared_memory::SharedMemory;
use ndk_checker::now_ms;
use ndk_checker::queue::{Queue, Sensor, manager, sensors};
use ndk_sys as sys;
use serde_json::{Value, json};

use crate::{rig, sleep_ms};

pub(crate) fn named(name: &str) -> Sensor {
    sensors().into_iter().find(|sensor| sensor.name == name).unwrap()
}

/// The events of so long a time, with times from when the rig was given its commands.
pub(crate) fn events(
    name: &str,
    period_us: i32,
    latency_us: i64,
    ms: f64,
    commands: &[&str],
) -> Value {
    let mut queue = Queue::open(&named(name), period_us, latency_us).unwrap();
    let start_ms = now_ms();
    commands.iter().for_each(|command| _ = rig(command));
    let events = std::iter::from_fn(|| queue.within(start_ms + ms - now_ms()));
    let events = events.map(|it| {
        let (stamp_ms, arrival_ms) = (it.stamp_ms - start_ms, it.arrival_ms - start_ms);
        json!({ "values": it.values, "count": it.count, "stamp_ms": stamp_ms, "arrival_ms": arrival_ms })
    });
    events.collect()
}

/// The reports in a ring of 20 after a second, and the token that they should have.
pub(crate) fn direct(memory: &str, level: i32) -> Value {
    const COUNT: usize = 20;
    let bytes = COUNT * size_of::<sys::ASensorEvent>();
    let usage = HardwareBufferUsage::SENSOR_DIRECT_DATA | HardwareBufferUsage::CPU_READ_OFTEN;
    let (width, format) = (bytes.try_into().unwrap(), HardwareBufferFormat::BLOB);
    let blob = HardwareBufferDesc { width, height: 1, layers: 1, format, usage, stride: 0 };
    let (file, buffer) =
        (SharedMemory::create(None, bytes).unwrap(), HardwareBuffer::allocate(blob).unwrap());
    let (channel, address) = unsafe {
        if memory == "file" {
            let fd = file.as_raw_fd();
            let address =
                libc::mmap(null_mut(), file.size(), libc::PROT_READ, libc::MAP_SHARED, fd, 0);
            (sys::ASensorManager_createSharedMemoryDirectChannel(manager(), fd, bytes), address)
        } else {
            let address = buffer.lock(HardwareBufferUsage::CPU_READ_OFTEN, None, None).unwrap();
            (
                sys::ASensorManager_createHardwareBufferDirectChannel(
                    manager(),
                    buffer.as_ptr(),
                    bytes,
                ),
                address,
            )
        }
    };
    let configure = |sensor, level| unsafe {
        sys::ASensorManager_configureDirectReport(manager(), sensor, channel, level)
    };
    let token = configure(named("accelerometer").raw, level);
    if token < 0 {
        return json!({ "channel": channel, "token": token });
    }
    sleep_ms(1000.0);
    assert_eq!(configure(null(), sys::ASENSOR_DIRECT_RATE_STOP.try_into().unwrap()), 0);
    let read = || {
        let reports = unsafe { address.cast::<[sys::ASensorEvent; COUNT]>().read_volatile() };
        Value::from_iter(reports.map(|it| {
            let z = unsafe { it.__bindgen_anon_1.__bindgen_anon_1.data[2] };
            json!({ "size": it.version, "token": it.sensor, "type": it.type_, "counter": it.reserved0, "ns": it.timestamp, "z": z })
        }))
    };
    let reports = read();
    sleep_ms(100.0);
    assert_eq!(read(), reports, "reports went on after the stop");
    unsafe { sys::ASensorManager_destroyDirectChannel(manager(), channel) };
    json!({ "token": token, "reports": reports })
}

fn period_ms(queue: &mut Queue) -> f64 {
    sleep_ms(500.0);
    queue.burst(0.0);
    let events = queue.events(2).unwrap();
    ((events[1].stamp_ms - events[0].stamp_ms) * 100.0).round() / 100.0
}

/// On a phone whose accelerometer has 6.25, 25 and 100 Hz among its rates.
pub(crate) fn clients() {
    let accelerometer = named("accelerometer");
    let mut slow = Queue::open(&accelerometer, 160_000, 0).unwrap();
    assert_eq!(period_ms(&mut slow), 160.0);
    let fast = Queue::open(&accelerometer, 10_000, 0).unwrap();
    assert_eq!(period_ms(&mut slow), 10.0, "all clients get the fastest rate");
    assert_eq!(unsafe { sys::ASensorEventQueue_hasEvents(fast.raw) }, 1);
    drop(fast);
    assert_eq!(period_ms(&mut slow), 160.0);
    assert_eq!(
        unsafe { sys::ASensorEventQueue_setEventRate(slow.raw, accelerometer.raw, 40_000) },
        0
    );
    assert_eq!(period_ms(&mut slow), 40.0);
    assert_eq!(unsafe { sys::ASensorEventQueue_disableSensor(slow.raw, accelerometer.raw) }, 0);
    assert!(slow.within(1000.0).is_none());
    assert_eq!(unsafe { sys::ASensorEventQueue_hasEvents(slow.raw) }, 0);

    let mut first = Queue::open(&named("light"), 0, 0).unwrap();
    assert_eq!(first.event().unwrap().values[0], 300.0);
    let mut late = Queue::open(&named("light"), 0, 0).unwrap();
    assert_eq!(late.event().unwrap().values[0], 300.0, "a new client is told the last reading");
    assert!(first.within(1000.0).is_none());
}
