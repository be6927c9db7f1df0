//! `aaudio/AAudio.h`.

mod builder;
mod calls;
mod constants;
mod stream;

use alloc::sync::Arc;

use etalon_android_protocol::{Cause, Refusal};

use self::constants::*;
use crate::handles::{Handle, Handles, NULL};
use crate::log::complain;

/// The error is one of AAudio's.
type Outcome<T = i32> = Result<T, i32>;

fn code(outcome: Outcome) -> i32 {
    outcome.unwrap_or_else(|error| error)
}

fn refused(Refusal { cause, why }: Refusal) -> i32 {
    complain("AAudio", why);
    match cause {
        Cause::BadValue => ERROR_ILLEGAL_ARGUMENT,
        Cause::InvalidOperation => ERROR_INVALID_STATE,
        Cause::NotProvided => ERROR_UNIMPLEMENTED,
        Cause::Unavailable => ERROR_UNAVAILABLE,
        Cause::Broken => ERROR_INTERNAL,
    }
}

fn find<T>(handles: &Handles<T>, handle: Handle) -> Outcome<Arc<T>> {
    handles.get(handle).ok_or(if handle == NULL { ERROR_NULL } else { ERROR_INVALID_HANDLE })
}
