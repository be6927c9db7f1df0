//! `android/sensor.h`: direct channels.

use alloc::collections::BTreeMap;
use core::ffi::c_int;

use etalon_android_protocol::sensors::{DirectCommand, DirectKind};
use etalon_android_protocol::{Connection, Open, Refusal};
use rustix::fd::{AsFd, BorrowedFd};
use rustix_futex_sync::Mutex;

use crate::handles::{Handle, NULL};
use crate::memory::{self, open_file};
use crate::sensors::{manager, sensor};
use crate::services;
use crate::status::{self, bad};

/// The last id given out, and the channels by theirs.
static CHANNELS: Mutex<(c_int, BTreeMap<c_int, Connection>)> = Mutex::new((0, BTreeMap::new()));

fn create(kind: DirectKind, file: BorrowedFd<'_>, bytes: usize) -> Result<c_int, Refusal> {
    let (connection, (), _) = services::open(&Open::DirectChannel(kind, bytes), Some(file))?;
    let (last_id, channels) = &mut *CHANNELS.lock();
    *last_id += 1;
    channels.insert(*last_id, connection);
    Ok(*last_id)
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_createSharedMemoryDirectChannel(
    handle: Handle,
    fd: c_int,
    bytes: usize,
) -> c_int {
    let file = manager(handle).and_then(|_| open_file(fd).ok_or_else(|| bad("file descriptor")));
    let id = file.and_then(|file| create(DirectKind::MemoryFile, file, bytes));
    status::of("ASensorManager_createSharedMemoryDirectChannel", id)
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_createHardwareBufferDirectChannel(
    handle: Handle,
    buffer: Handle,
    bytes: usize,
) -> c_int {
    let buffer =
        manager(handle).and_then(|_| memory::BUFFERS.get(buffer).ok_or_else(|| bad("buffer")));
    let id = buffer.and_then(|it| create(DirectKind::HardwareBuffer, it.thing.file.as_fd(), bytes));
    status::of("ASensorManager_createHardwareBufferDirectChannel", id)
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_destroyDirectChannel(handle: Handle, id: c_int) {
    if let Some(connection) = manager(handle).ok().and_then(|_| CHANNELS.lock().1.remove(&id)) {
        connection.close();
    }
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_configureDirectReport(
    handle: Handle,
    sensor_handle: Handle,
    id: c_int,
    level: c_int,
) -> c_int {
    let token = manager(handle).and_then(|_| {
        let level =
            u8::try_from(level).ok().filter(|&it| it <= 3).ok_or_else(|| bad("rate level"))?;
        let stops_all = sensor_handle == NULL && level == 0;
        let sensor = if stops_all { None } else { Some(sensor(sensor_handle)?.sensor.number) };
        let channels = CHANNELS.lock();
        let channel = channels.1.get(&id).ok_or_else(|| bad("channel"))?;
        channel.ask(&DirectCommand { sensor, level }, None).map(|(token, _)| token)
    });
    status::of("ASensorManager_configureDirectReport", token)
}
