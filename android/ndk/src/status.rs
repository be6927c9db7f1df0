//! libandroid's results, which are negative error numbers.

use core::ffi::c_int;

use etalon_android_protocol::{Cause, Refusal};

use crate::log::complain;

pub(crate) const OK: c_int = 0;
pub(crate) const NO_MEMORY: c_int = -12;
pub(crate) const NO_INIT: c_int = -19;
pub(crate) const BAD_VALUE: c_int = -22;
pub(crate) const DEAD_OBJECT: c_int = -32;
pub(crate) const INVALID_OPERATION: c_int = -38;

/// Logs a refusal under the function's name, and gives its code.
pub(crate) fn of(function: &str, result: Result<c_int, Refusal>) -> c_int {
    result.unwrap_or_else(|Refusal { cause, why }| {
        complain(function, why);
        match cause {
            Cause::BadValue => BAD_VALUE,
            Cause::InvalidOperation | Cause::NotProvided => INVALID_OPERATION,
            Cause::Unavailable => NO_INIT,
            Cause::Broken => DEAD_OBJECT,
        }
    })
}

pub(crate) fn bad(what: &str) -> Refusal {
    Cause::BadValue.because(alloc::format!("the {what} is null or not valid"))
}
