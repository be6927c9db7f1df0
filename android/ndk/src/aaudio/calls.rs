//! The `AAudioStream_` functions.

use core::slice;
use core::sync::atomic::Ordering::SeqCst;

use etalon_android_protocol::audio::{Counter, Format};
use etalon_android_protocol::{clock_ns, now_ns};

use super::constants::*;
use super::stream::{STREAMS, Stream};
use super::{Outcome, code, find};
use crate::handles::{Handle, Out, put};

const CLOCK_MONOTONIC: i32 = 1;
const CLOCK_BOOTTIME: i32 = 7;

fn with(stream: Handle, call: impl FnOnce(&Stream) -> Outcome) -> i32 {
    code(find(&STREAMS, stream).and_then(|stream| call(&stream)))
}

fn int(number: impl TryInto<i32>) -> i32 {
    number.try_into().unwrap_or(i32::MAX)
}

fn or(number: i32, default: i32) -> i32 {
    if number == UNSPECIFIED { default } else { number }
}

/// Each gives an error for a stream that is not valid.
macro_rules! calls {
    ($($name:ident($it:ident) $outcome:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(stream: Handle) -> i32 {
            with(stream, |$it| $outcome)
        }
    )*};
}

calls! {
    AAudioStream_requestStart(it) it.request(Stream::start);
    AAudioStream_requestPause(it) it.request(Stream::pause);
    AAudioStream_requestFlush(it) it.request(Stream::flush);
    AAudioStream_requestStop(it) it.request(Stream::stop);
    AAudioStream_release(it) it.release();
    AAudioStream_getState(it) Ok(it.state());
    AAudioStream_getBufferSizeInFrames(it) Ok(int(it.size_frames.load(SeqCst)));
    AAudioStream_getFramesPerBurst(it) Ok(int(it.granted.burst_frames));
    AAudioStream_getBufferCapacityInFrames(it) Ok(int(it.granted.capacity_frames));
    AAudioStream_getFramesPerDataCallback(it) Ok(it.settings.callback_frames);
    AAudioStream_getXRunCount(it) Ok(int(it.ring.get(Counter::Xruns)));
    AAudioStream_getSampleRate(it) Ok(int(it.granted.layout.rate_hz));
    AAudioStream_getChannelCount(it) Ok(int(it.granted.layout.channels));
    AAudioStream_getSamplesPerFrame(it) Ok(int(it.granted.layout.channels));
    AAudioStream_getFormat(it) Ok(format_number(it.granted.layout.format));
    AAudioStream_getHardwareSampleRate(it) Ok(int(it.granted.hardware.rate_hz));
    AAudioStream_getHardwareChannelCount(it) Ok(int(it.granted.hardware.channels));
    AAudioStream_getHardwareFormat(it) Ok(format_number(it.granted.hardware.format));
    AAudioStream_getDeviceId(it) Ok(it.granted.port as i32);
    AAudioStream_getSharingMode(it) Ok(if it.granted.exclusive { SHARING_EXCLUSIVE } else { SHARING_SHARED });
    AAudioStream_getPerformanceMode(it) number_of(&PERFORMANCE_MODES, it.granted.performance).ok_or(ERROR_INTERNAL);
    AAudioStream_getDirection(it) Ok(it.settings.direction);
    AAudioStream_getSessionId(it) Ok(it.settings.session_id);
    // The defaults are media, music, automatic, voice recognition and capture by all.
    AAudioStream_getUsage(it) Ok(or(it.settings.usage, 1));
    AAudioStream_getContentType(it) Ok(or(it.settings.content_type, 2));
    AAudioStream_getSpatializationBehavior(it) Ok(or(it.settings.spatialization, 1));
    AAudioStream_getInputPreset(it) Ok(or(it.settings.input_preset, PRESET_VOICE_RECOGNITION));
    AAudioStream_getAllowedCapturePolicy(it) Ok(or(it.settings.capture_policy, 1));
}

/// As on Android, 24 bits in 32 are given as packed.
fn format_number(format: Format) -> i32 {
    let format = if format == Format::I24 { Format::I24Packed } else { format };
    number_of(&FORMATS, format).unwrap_or(FORMAT_INVALID)
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStream_close(stream: Handle) -> i32 {
    with(stream, |it| it.release().inspect(|_| drop(STREAMS.remove(stream))))
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStream_waitForStateChange(
    stream: Handle,
    from: i32,
    next: Out<'_, i32>,
    timeout_ns: i64,
) -> i32 {
    with(stream, |it| {
        let changed =
            it.ring.wait_for(Some(timeout_ns), || Some(it.state()).filter(|&it| it != from));
        put(next, changed.unwrap_or(from));
        changed.map(|_| OK).ok_or(ERROR_TIMEOUT)
    })
}

/// The frames and the bytes of a read or a write.
fn extent(stream: &Stream, reads: bool, buffer: *const u8, frames: i32) -> Outcome<[usize; 2]> {
    if buffer.is_null() {
        return Err(ERROR_NULL);
    }
    let frames = usize::try_from(frames).or(Err(ERROR_ILLEGAL_ARGUMENT))?;
    let bytes = frames * stream.granted.layout.frame_bytes();
    if reads == stream.captures() { Ok([frames, bytes]) } else { Err(ERROR_UNIMPLEMENTED) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn AAudioStream_read(
    stream: Handle,
    buffer: *mut u8,
    frames: i32,
    timeout_ns: i64,
) -> i32 {
    with(stream, |it| {
        let [frames, len] = extent(it, true, buffer, frames)?;
        // SAFETY: the caller's buffer has room for so many frames.
        let bytes = unsafe { slice::from_raw_parts_mut(buffer, len) };
        it.transfer(frames, timeout_ns, |range| it.take(&mut bytes[range]))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn AAudioStream_write(
    stream: Handle,
    buffer: *const u8,
    frames: i32,
    timeout_ns: i64,
) -> i32 {
    with(stream, |it| {
        let [frames, len] = extent(it, false, buffer, frames)?;
        // SAFETY: the caller's buffer holds so many frames.
        let bytes = unsafe { slice::from_raw_parts(buffer, len) };
        it.transfer(frames, timeout_ns, |range| it.give(&bytes[range]))
    })
}

/// Whole bursts, and two at least.
#[unsafe(no_mangle)]
extern "C" fn AAudioStream_setBufferSizeInFrames(stream: Handle, frames: i32) -> i32 {
    with(stream, |it| {
        let (burst, capacity) = (it.granted.burst_frames, it.granted.capacity_frames);
        let frames = u32::try_from(frames).unwrap_or(0).next_multiple_of(burst);
        let frames = frames.clamp(2 * burst, capacity);
        it.size_frames.store(frames.into(), SeqCst);
        it.ring.wake();
        Ok(int(frames))
    })
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStream_getTimestamp(
    stream: Handle,
    clock: i32,
    frame: Out<'_, i64>,
    time_ns: Out<'_, i64>,
) -> i32 {
    with(stream, |it| {
        let (frame, time_ns) = frame.zip(time_ns).ok_or(ERROR_NULL)?;
        let ahead_ns = match clock {
            CLOCK_MONOTONIC => 0,
            CLOCK_BOOTTIME => (clock_ns(clock) - now_ns()).max(0),
            _ => return Err(ERROR_ILLEGAL_ARGUMENT),
        };
        let stamp = it.timestamp()?;
        frame.write(stamp.0);
        time_ns.write(stamp.1 + ahead_ns);
        Ok(OK)
    })
}

fn counter(stream: Handle, counter: Counter) -> i64 {
    find(&STREAMS, stream).map_or_else(i64::from, |it| it.ring.get(counter))
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStream_getFramesWritten(stream: Handle) -> i64 {
    counter(stream, Counter::Written)
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStream_getFramesRead(stream: Handle) -> i64 {
    counter(stream, Counter::Read)
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStream_isContentSpatialized(stream: Handle) -> bool {
    STREAMS.get(stream).is_some_and(|it| it.settings.is_spatialized)
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStream_isPrivacySensitive(stream: Handle) -> bool {
    STREAMS.get(stream).filter(|it| it.captures()).is_some_and(|it| {
        let by_preset =
            matches!(it.settings.input_preset, PRESET_CAMCORDER | PRESET_VOICE_COMMUNICATION);
        it.settings.is_private.unwrap_or(by_preset)
    })
}

/// A stream that was given only a count has no mask.
#[unsafe(no_mangle)]
extern "C" fn AAudioStream_getChannelMask(stream: Handle) -> u32 {
    STREAMS.get(stream).map_or(0, |it| it.settings.channel_mask)
}

/// Only an exclusive stream would have to be mapped on Android.
#[unsafe(no_mangle)]
extern "C" fn AAudioStream_isMMapUsed(stream: Handle) -> bool {
    STREAMS.get(stream).is_some_and(|it| it.granted.exclusive)
}
