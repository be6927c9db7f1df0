//! The clock and futexes, through the C library. rustix is not used for them: with both, it looks
//! for `getcpu` in the vDSO, and panics in User Mode Linux, which has none.

#![expect(unsafe_code, reason = "these are system calls")]

use core::ffi::{c_int, c_long};
use core::sync::atomic::AtomicU32;

const CLOCK_MONOTONIC: c_int = 1;
const SYS_FUTEX: c_long = 202;
const FUTEX_WAKE: c_int = 1;
const FUTEX_WAIT_BITSET: c_int = 9;
const NS_PER_S: i64 = 1_000_000_000;

unsafe extern "C" {
    safe fn clock_gettime(clock: c_int, time: &mut [i64; 2]) -> c_int;
    fn syscall(number: c_long, ...) -> c_long;
}

/// The time on one of Linux's clocks.
pub fn clock_ns(clock: c_int) -> i64 {
    let mut time = [0; 2];
    clock_gettime(clock, &mut time);
    time[0] * NS_PER_S + time[1]
}

/// The clock of every timestamp, `CLOCK_MONOTONIC`.
pub fn now_ns() -> i64 {
    clock_ns(CLOCK_MONOTONIC)
}

/// Returns when woken, at `until_ns` on `CLOCK_MONOTONIC`, or at once unless `word` is `expected`.
pub(crate) fn futex_wait(word: &AtomicU32, expected: u32, until_ns: Option<i64>) {
    let until = until_ns.map(|ns| [ns / NS_PER_S, ns % NS_PER_S]);
    let until = until.as_ref().map_or(core::ptr::null(), |time| time.as_ptr());
    // SAFETY: the kernel only reads the word and the timespec, which outlive the call.
    unsafe { syscall(SYS_FUTEX, word.as_ptr(), FUTEX_WAIT_BITSET, expected, until, 0_usize, -1) };
}

pub(crate) fn futex_wake_all(word: &AtomicU32) {
    // SAFETY: the kernel uses only the word's address.
    unsafe { syscall(SYS_FUTEX, word.as_ptr(), FUTEX_WAKE, c_int::MAX) };
}
