//! `android/sharedmem.h`, and of `android/hardware_buffer.h` the blobs that direct channels take.

use core::ffi::{c_char, c_int, c_void};

use etalon_android_protocol::SharedMemory;
use rustix::fd::{BorrowedFd, IntoRawFd, OwnedFd};
use rustix::fs::{SealFlags, fcntl_add_seals, fcntl_get_seals, fstat};

use crate::handles::{Counted, Handle, Handles, Out, put};
use crate::log::complain;
use crate::status::{BAD_VALUE, INVALID_OPERATION, NO_MEMORY, OK};

const PROT_WRITE: c_int = 2;
const FORMAT_BLOB: u32 = 0x21;
const USAGE_OF_CPU: u64 = 0xff;

/// An app's descriptor, if it is open.
pub(crate) fn open_file(fd: c_int) -> Option<BorrowedFd<'static>> {
    // SAFETY: it is used only within the app's call, and the kernel refuses one that is not open.
    (fd >= 0).then(|| unsafe { BorrowedFd::borrow_raw(fd) }).filter(|file| fstat(file).is_ok())
}

#[unsafe(no_mangle)]
extern "C" fn ASharedMemory_create(_name: *const c_char, bytes: usize) -> c_int {
    let file = (bytes > 0).then(|| SharedMemory::create_file(bytes).ok()).flatten();
    file.map_or(BAD_VALUE, IntoRawFd::into_raw_fd)
}

#[unsafe(no_mangle)]
extern "C" fn ASharedMemory_getSize(fd: c_int) -> usize {
    let file = open_file(fd).filter(|file| fcntl_get_seals(file).is_ok());
    file.and_then(|file| fstat(file).ok()?.st_size.try_into().ok()).unwrap_or(0)
}

/// Access can be taken away, and never given back.
#[unsafe(no_mangle)]
extern "C" fn ASharedMemory_setProt(fd: c_int, access: c_int) -> c_int {
    let is_done = open_file(fd).is_some_and(|file| match access & PROT_WRITE {
        0 => fcntl_add_seals(file, SealFlags::FUTURE_WRITE).is_ok(),
        _ => fcntl_get_seals(file).is_ok_and(|seals| !seals.contains(SealFlags::FUTURE_WRITE)),
    });
    if is_done { OK } else { -1 }
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Description {
    width: u32,
    height: u32,
    layers: u32,
    format: u32,
    usage: u64,
    stride: u32,
    reserved: [u32; 3],
}

pub(crate) struct Buffer {
    pub(crate) file: OwnedFd,
    memory: SharedMemory,
    description: Description,
}

pub(crate) static BUFFERS: Handles<Counted<Buffer>> = Handles::new();

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_isSupported(description: Option<&Description>) -> c_int {
    let is_blob = |it: &Description| (it.format, it.height, it.layers) == (FORMAT_BLOB, 1, 1);
    description.is_some_and(|it| is_blob(it) && it.width > 0 && it.reserved == [0; 3]).into()
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_allocate(
    description: Option<&Description>,
    buffer: Out<'_, Handle>,
) -> c_int {
    let Some((&description, buffer)) = description.zip(buffer) else { return BAD_VALUE };
    if description.format != FORMAT_BLOB {
        complain("AHardwareBuffer_allocate", "Etalon provides no format but BLOB");
        return INVALID_OPERATION;
    }
    if AHardwareBuffer_isSupported(Some(&description)) == 0 {
        return BAD_VALUE;
    }
    let bytes = description.width as usize;
    let Ok(file) = SharedMemory::create_file(bytes) else { return NO_MEMORY };
    let Ok(memory) = SharedMemory::map(&file, bytes) else { return NO_MEMORY };
    let description = Description { stride: description.width, ..description };
    buffer.write(BUFFERS.add(Counted::new(Buffer { file, memory, description })));
    OK
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_acquire(buffer: Handle) {
    BUFFERS.acquire(buffer);
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_release(buffer: Handle) {
    BUFFERS.release(buffer);
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_describe(buffer: Handle, description: Out<'_, Description>) {
    if let Some(buffer) = BUFFERS.get(buffer) {
        put(description, buffer.thing.description);
    }
}

/// No GPU draws into it, so there is no fence to wait for.
#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_lock(
    buffer: Handle,
    usage: u64,
    _fence: i32,
    _rect: *const c_void,
    address: Out<'_, *mut c_void>,
) -> c_int {
    let buffer = BUFFERS.get(buffer).filter(|_| usage & !USAGE_OF_CPU == 0);
    let Some((buffer, address)) = buffer.zip(address) else { return BAD_VALUE };
    address.write(buffer.thing.memory.address());
    OK
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_unlock(buffer: Handle, fence: Out<'_, i32>) -> c_int {
    put(fence, -1);
    if BUFFERS.get(buffer).is_some() { OK } else { BAD_VALUE }
}
