//! The builder. As on Android, nothing is checked until a stream is opened.

use core::ffi::{c_char, c_void};
use core::sync::atomic::{AtomicI32, Ordering};

use etalon_android_protocol::audio::Asked;
use rustix_futex_sync::Mutex;

use super::constants::*;
use super::{Outcome, code, find, stream};
use crate::handles::{Handle, Handles, NULL, Out};

const MAX_CHANNELS: u32 = 24;
const RATES_HZ: core::ops::RangeInclusive<u32> = 8000..=1_600_000;
const MAX_CALLBACK_FRAMES: u32 = 1 << 20;

pub(super) type DataCallback = extern "C" fn(Handle, usize, *mut c_void, i32) -> i32;
pub(super) type ErrorCallback = extern "C" fn(Handle, usize, i32);

#[derive(Clone, Copy, Default)]
pub(super) struct Settings {
    device_id: i32,
    rate_hz: i32,
    channels: i32,
    format: i32,
    sharing: i32,
    capacity_frames: i32,
    performance: i32,
    pub(super) direction: i32,
    pub(super) channel_mask: u32,
    pub(super) usage: i32,
    pub(super) content_type: i32,
    pub(super) spatialization: i32,
    pub(super) is_spatialized: bool,
    pub(super) input_preset: i32,
    pub(super) capture_policy: i32,
    pub(super) session_id: i32,
    pub(super) is_private: Option<bool>,
    pub(super) callback_frames: i32,
    pub(super) on_data: Option<(DataCallback, usize)>,
    pub(super) on_error: Option<(ErrorCallback, usize)>,
}

static BUILDERS: Handles<Mutex<Settings>> = Handles::new();
/// On Android a stream that may not be mapped cannot be exclusive. It has no other effect here.
static MMAP_POLICY: AtomicI32 = AtomicI32::new(UNSPECIFIED);

impl Settings {
    /// Checks them, in Android's order.
    fn asked(&self) -> Outcome<Asked> {
        let count = |number: i32| u32::try_from(number).map_err(|_| ERROR_OUT_OF_RANGE);
        let given = |number: u32| (number != 0).then_some(number);
        let require = |holds: bool, error| if holds { Ok(()) } else { Err(error) };
        let channels = count(self.channels)?;
        require(channels <= MAX_CHANNELS, ERROR_OUT_OF_RANGE)?;
        count(self.device_id)?;
        require(
            matches!(self.sharing, SHARING_EXCLUSIVE | SHARING_SHARED),
            ERROR_ILLEGAL_ARGUMENT,
        )?;
        let format = value_of(&FORMATS, self.format);
        require(format.is_some() || self.format == UNSPECIFIED, ERROR_INVALID_FORMAT)?;
        let rate_hz = given(count(self.rate_hz).map_err(|_| ERROR_INVALID_RATE)?);
        require(rate_hz.is_none_or(|hz| RATES_HZ.contains(&hz)), ERROR_INVALID_RATE)?;
        let capacity_frames = count(self.capacity_frames)?;
        let are_known = matches!(self.direction, 0 | DIRECTION_INPUT)
            && matches!(self.usage, 0..=6 | 10..=14 | 16 | 1000..=1003)
            && matches!(self.content_type, 0..=4)
            && matches!(self.spatialization, 0..=2)
            && matches!(self.input_preset, 0 | 1 | 5..=7 | 9 | 10)
            && matches!(self.capture_policy, 0..=3);
        require(are_known, ERROR_ILLEGAL_ARGUMENT)?;
        let performance = value_of(&PERFORMANCE_MODES, self.performance);
        let performance = performance.ok_or(ERROR_ILLEGAL_ARGUMENT)?;
        let callback_frames = count(self.callback_frames)?;
        require(callback_frames <= MAX_CALLBACK_FRAMES, ERROR_OUT_OF_RANGE)?;
        Ok(Asked {
            captures: self.direction == DIRECTION_INPUT,
            device_id: (self.device_id != UNSPECIFIED).then_some(self.device_id),
            unprocessed: self.input_preset == PRESET_UNPROCESSED,
            format,
            channels: given(channels),
            rate_hz,
            performance,
            exclusive: self.sharing == SHARING_EXCLUSIVE
                && self.session_id == SESSION_NONE
                && AAudio_getMMapPolicy() != POLICY_NEVER,
            capacity_frames,
            callback_frames,
        })
    }
}

#[unsafe(no_mangle)]
extern "C" fn AAudio_createStreamBuilder(builder: Out<'_, Handle>) -> i32 {
    let Some(builder) = builder else { return ERROR_NULL };
    let (sharing, performance, session_id) = (SHARING_SHARED, PERFORMANCE_MODES[0].0, SESSION_NONE);
    let settings = Settings { sharing, performance, session_id, ..Settings::default() };
    builder.write(BUILDERS.add(Mutex::new(settings)));
    OK
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStreamBuilder_delete(builder: Handle) -> i32 {
    code(find(&BUILDERS, builder).map(|_| BUILDERS.remove(builder)).map(|_| OK))
}

#[unsafe(no_mangle)]
extern "C" fn AAudioStreamBuilder_openStream(builder: Handle, stream: Out<'_, Handle>) -> i32 {
    let Some(stream) = stream.map(|stream| stream.write(NULL)) else { return ERROR_NULL };
    code(find(&BUILDERS, builder).and_then(|builder| {
        let settings = *builder.lock();
        *stream = stream::open(settings, settings.asked()?)?;
        Ok(OK)
    }))
}

#[unsafe(no_mangle)]
extern "C" fn AAudio_setMMapPolicy(policy: i32) -> i32 {
    if !(UNSPECIFIED..=POLICY_ALWAYS).contains(&policy) {
        return ERROR_ILLEGAL_ARGUMENT;
    }
    MMAP_POLICY.store(policy, Ordering::Relaxed);
    OK
}

#[unsafe(no_mangle)]
extern "C" fn AAudio_getMMapPolicy() -> i32 {
    MMAP_POLICY.load(Ordering::Relaxed)
}

macro_rules! setters {
    ($($name:ident($it:ident $(, $argument:ident: $kind:ty)*) $change:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(builder: Handle $(, $argument: $kind)*) {
            if let Some(builder) = BUILDERS.get(builder) {
                let $it = &mut *builder.lock();
                $change
            }
        }
    )*};
}

setters! {
    AAudioStreamBuilder_setDeviceId(it, id: i32) it.device_id = id;
    AAudioStreamBuilder_setSampleRate(it, hz: i32) it.rate_hz = hz;
    AAudioStreamBuilder_setChannelCount(it, count: i32) (it.channels, it.channel_mask) = (count, 0);
    AAudioStreamBuilder_setSamplesPerFrame(it, count: i32) (it.channels, it.channel_mask) = (count, 0);
    AAudioStreamBuilder_setChannelMask(it, mask: u32)
        (it.channels, it.channel_mask) = ((mask << 1).count_ones().try_into().unwrap_or(0), mask);
    AAudioStreamBuilder_setFormat(it, format: i32) it.format = format;
    AAudioStreamBuilder_setSharingMode(it, mode: i32) it.sharing = mode;
    AAudioStreamBuilder_setDirection(it, direction: i32) it.direction = direction;
    AAudioStreamBuilder_setBufferCapacityInFrames(it, frames: i32) it.capacity_frames = frames;
    AAudioStreamBuilder_setPerformanceMode(it, mode: i32) it.performance = mode;
    AAudioStreamBuilder_setUsage(it, usage: i32) it.usage = usage;
    AAudioStreamBuilder_setContentType(it, kind: i32) it.content_type = kind;
    AAudioStreamBuilder_setSpatializationBehavior(it, behavior: i32) it.spatialization = behavior;
    AAudioStreamBuilder_setIsContentSpatialized(it, is: bool) it.is_spatialized = is;
    AAudioStreamBuilder_setInputPreset(it, preset: i32) it.input_preset = preset;
    AAudioStreamBuilder_setAllowedCapturePolicy(it, policy: i32) it.capture_policy = policy;
    AAudioStreamBuilder_setSessionId(it, id: i32) it.session_id = id;
    AAudioStreamBuilder_setPrivacySensitive(it, is: bool) it.is_private = Some(is);
    AAudioStreamBuilder_setFramesPerDataCallback(it, frames: i32) it.callback_frames = frames;
    AAudioStreamBuilder_setDataCallback(it, callback: Option<DataCallback>, data: usize)
        it.on_data = callback.map(|callback| (callback, data));
    AAudioStreamBuilder_setErrorCallback(it, callback: Option<ErrorCallback>, data: usize)
        it.on_error = callback.map(|callback| (callback, data));
}

// These two say whom to ask for permission to record, and every program here has it.

#[unsafe(no_mangle)]
extern "C" fn AAudioStreamBuilder_setPackageName(_: Handle, _: *const c_char) {}

#[unsafe(no_mangle)]
extern "C" fn AAudioStreamBuilder_setAttributionTag(_: Handle, _: *const c_char) {}
