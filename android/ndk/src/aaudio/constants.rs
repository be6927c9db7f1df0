//! AAudio's numbers, and their names.

use core::ffi::{CStr, c_char};

use etalon_android_protocol::audio::{Format, Performance};

/// Defines constants, and a function that gives the name of each.
macro_rules! named {
    ($function:ident, $prefix:literal, $unknown:literal: $($name:ident = $value:literal),* $(,)?) => {
        $(pub(super) const $name: i32 = $value;)*

        #[unsafe(no_mangle)]
        extern "C" fn $function(number: i32) -> *const c_char {
            match number {
                $($name => concat!($prefix, stringify!($name), "\0").as_ptr().cast(),)*
                _ => CStr::as_ptr($unknown),
            }
        }
    };
}

named! {
    AAudio_convertResultToText, "AAUDIO_", c"Unrecognized AAudio error.":
    OK = 0,
    ERROR_DISCONNECTED = -899,
    ERROR_ILLEGAL_ARGUMENT = -898,
    ERROR_INTERNAL = -896,
    ERROR_INVALID_STATE = -895,
    ERROR_INVALID_HANDLE = -892,
    ERROR_UNIMPLEMENTED = -890,
    ERROR_UNAVAILABLE = -889,
    ERROR_NO_FREE_HANDLES = -888,
    ERROR_NO_MEMORY = -887,
    ERROR_NULL = -886,
    ERROR_TIMEOUT = -885,
    ERROR_WOULD_BLOCK = -884,
    ERROR_INVALID_FORMAT = -883,
    ERROR_OUT_OF_RANGE = -882,
    ERROR_NO_SERVICE = -881,
    ERROR_INVALID_RATE = -880,
}

named! {
    AAudio_convertStreamStateToText, "AAUDIO_STREAM_STATE_", c"Unrecognized AAudio state.":
    UNINITIALIZED = 0,
    UNKNOWN = 1,
    OPEN = 2,
    STARTING = 3,
    STARTED = 4,
    PAUSING = 5,
    PAUSED = 6,
    FLUSHING = 7,
    FLUSHED = 8,
    STOPPING = 9,
    STOPPED = 10,
    CLOSING = 11,
    CLOSED = 12,
    DISCONNECTED = 13,
}

pub(super) const UNSPECIFIED: i32 = 0;
pub(super) const DIRECTION_INPUT: i32 = 1;
pub(super) const SHARING_EXCLUSIVE: i32 = 0;
pub(super) const SHARING_SHARED: i32 = 1;
pub(super) const CALLBACK_CONTINUE: i32 = 0;
pub(super) const SESSION_NONE: i32 = -1;
pub(super) const SESSION_ALLOCATE: i32 = 0;
pub(super) const PRESET_CAMCORDER: i32 = 5;
pub(super) const PRESET_VOICE_RECOGNITION: i32 = 6;
pub(super) const PRESET_VOICE_COMMUNICATION: i32 = 7;
pub(super) const PRESET_UNPROCESSED: i32 = 9;
pub(super) const POLICY_NEVER: i32 = 1;
pub(super) const POLICY_ALWAYS: i32 = 3;
pub(super) const FORMAT_INVALID: i32 = -1;

pub(super) const FORMATS: [(i32, Format); 4] =
    [(1, Format::I16), (2, Format::Float), (3, Format::I24Packed), (4, Format::I32)];
pub(super) const PERFORMANCE_MODES: [(i32, Performance); 3] =
    [(10, Performance::Normal), (11, Performance::PowerSaving), (12, Performance::LowLatency)];

pub(super) fn number_of<T: PartialEq>(table: &[(i32, T)], value: T) -> Option<i32> {
    table.iter().find(|(_, it)| *it == value).map(|(number, _)| *number)
}

pub(super) fn value_of<T: Copy>(table: &[(i32, T)], number: i32) -> Option<T> {
    table.iter().find(|(it, _)| *it == number).map(|(_, value)| *value)
}
