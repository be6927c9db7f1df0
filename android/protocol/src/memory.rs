//! Memory that two processes see.

#![expect(unsafe_code, reason = "a mapping is a raw pointer")]

use core::ffi::c_void;
use core::ptr::null_mut;
use core::sync::atomic::{AtomicI64, AtomicU32};

use rustix::fd::{AsFd, OwnedFd};
use rustix::fs::{MemfdFlags, fstat, ftruncate, memfd_create};
use rustix::io::{self, Errno};
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};

/// A mapped file, seen only through atomics.
pub struct SharedMemory {
    start: *mut c_void,
    bytes: usize,
}

// SAFETY: the mapping belongs to no thread.
unsafe impl Send for SharedMemory {}
// SAFETY: it is reached only through atomics.
unsafe impl Sync for SharedMemory {}

impl SharedMemory {
    /// A new file of zeros, to map and to pass on.
    pub fn create_file(bytes: usize) -> io::Result<OwnedFd> {
        let file = memfd_create(c"android", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
        ftruncate(&file, bytes as u64)?;
        Ok(file)
    }

    /// Maps the start of a file. Fails with `EINVAL` if the file is shorter.
    pub fn map(file: impl AsFd, bytes: usize) -> io::Result<Self> {
        if !usize::try_from(fstat(&file)?.st_size).is_ok_and(|size| size >= bytes) {
            return Err(Errno::INVAL);
        }
        let access = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: the kernel picks an address that is not in use.
        let start = unsafe { mmap(null_mut(), bytes, access, MapFlags::SHARED, file, 0) }?;
        Ok(Self { start, bytes })
    }

    /// Where it is mapped.
    pub fn address(&self) -> *mut c_void {
        self.start
    }

    /// All of it, as words.
    pub fn words(&self) -> &[AtomicU32] {
        // SAFETY: the mapping is page-aligned, this long, and lives as long as `self`.
        unsafe { core::slice::from_raw_parts(self.start.cast(), self.bytes / 4) }
    }

    /// The first `count` pairs of words as 64-bit counters, and the words after them.
    pub(crate) fn split(&self, count: usize) -> (&[AtomicI64], &[AtomicU32]) {
        let (head, rest) = self.words().split_at(2 * count);
        // SAFETY: `head` is page-aligned and just as long, and this crate uses it only so.
        (unsafe { core::slice::from_raw_parts(head.as_ptr().cast(), count) }, rest)
    }
}

impl Drop for SharedMemory {
    fn drop(&mut self) {
        // SAFETY: every slice of the mapping borrowed `self`.
        let _ = unsafe { munmap(self.start, self.bytes) };
    }
}
