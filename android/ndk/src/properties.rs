//! `sys/system_properties.h` and `android/api-level.h`. On Android these are in the C library.

use alloc::collections::BTreeMap;
use alloc::ffi::CString;
use alloc::string::String;
use alloc::vec::Vec;
use core::ffi::{CStr, c_char, c_int, c_void};

use etalon_android_protocol::{LONG_PROPERTY_NOTICE, Open, PROPERTY_VALUE_BYTES};
use rustix_futex_sync::OnceLock;

use crate::log::complain;
use crate::runtime::c_str;
use crate::services;

/// `PROP_NAME_MAX`, which binds only the old calls.
const NAME_BYTES: usize = 32;

/// A `prop_info`.
struct Property {
    name: CString,
    value: CString,
}

/// None of them ever changes.
fn all() -> &'static [Property] {
    static ALL: OnceLock<Vec<Property>> = OnceLock::new();
    ALL.get_or_init(|| {
        let all = services::ask::<BTreeMap<String, String>>(&Open::Properties);
        let all = all.map_err(|refusal| complain("system properties", refusal.why));
        let c = |text: String| CString::new(text).unwrap_or_default();
        let property = |(name, value)| Property { name: c(name), value: c(value) };
        all.unwrap_or_default().into_iter().map(property).collect()
    })
}

fn find(name: &CStr) -> Option<&'static Property> {
    all().iter().find(|property| *property.name == *name)
}

fn known(address: *const Property) -> Option<&'static Property> {
    all().iter().find(|&property| core::ptr::eq(property, address))
}

/// Copies as much as fits with a NUL, and says how much that was.
unsafe fn copy(text: &[u8], to: *mut c_char, room: usize) -> c_int {
    let len = text.len().min(room - 1);
    if !to.is_null() {
        // SAFETY: the caller has that room.
        unsafe {
            to.copy_from(text.as_ptr().cast(), len);
            to.add(len).write(0);
        }
    }
    len.try_into().unwrap_or(0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __system_property_find(name: *const c_char) -> Option<&'static Property> {
    // SAFETY: it is the caller's string.
    unsafe { c_str(name) }.and_then(find)
}

#[unsafe(no_mangle)]
extern "C" fn __system_property_find_nth(index: u32) -> Option<&'static Property> {
    all().get(index as usize)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __system_property_read(
    property: *const Property,
    name: *mut c_char,
    value: *mut c_char,
) -> c_int {
    let texts = known(property).map(|it| [it.name.as_bytes(), it.value.as_bytes()]);
    let [own_name, own_value] = texts.unwrap_or_default();
    let fits = own_value.len() < PROPERTY_VALUE_BYTES;
    let own_value = if fits { own_value } else { LONG_PROPERTY_NOTICE.as_bytes() };
    // SAFETY: the header has the caller give this much room.
    unsafe {
        copy(own_name, name, NAME_BYTES);
        copy(own_value, value, PROPERTY_VALUE_BYTES)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __system_property_get(name: *const c_char, value: *mut c_char) -> c_int {
    // SAFETY: both take the same pointers.
    unsafe {
        let property = __system_property_find(name).map_or(core::ptr::null(), core::ptr::from_ref);
        __system_property_read(property, core::ptr::null_mut(), value)
    }
}

#[unsafe(no_mangle)]
extern "C" fn __system_property_read_callback(
    property: *const Property,
    callback: Option<extern "C" fn(*mut c_void, *const c_char, *const c_char, u32)>,
    cookie: *mut c_void,
) {
    if let Some((Property { name, value }, callback)) = known(property).zip(callback) {
        callback(cookie, name.as_ptr(), value.as_ptr(), __system_property_serial(property));
    }
}

#[unsafe(no_mangle)]
extern "C" fn __system_property_foreach(
    callback: Option<extern "C" fn(&Property, *mut c_void)>,
    cookie: *mut c_void,
) -> c_int {
    let Some(callback) = callback else { return -1 };
    all().iter().for_each(|property| callback(property, cookie));
    0
}

/// Its top byte is the length of the value; the rest counts changes.
#[unsafe(no_mangle)]
extern "C" fn __system_property_serial(property: *const Property) -> u32 {
    let len = known(property).map_or(0, |it| it.value.as_bytes().len());
    let len = if len < PROPERTY_VALUE_BYTES { len } else { LONG_PROPERTY_NOTICE.len() };
    u32::try_from(len << 24).unwrap_or(0)
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn android_get_device_api_level() -> c_int {
    let level = find(c"ro.build.version.sdk").and_then(|it| it.value.to_str().ok()?.parse().ok());
    level.unwrap_or(-1)
}

/// A program that is no app targets the device's own level.
#[unsafe(no_mangle)]
extern "C" fn android_get_application_target_sdk_version() -> c_int {
    android_get_device_api_level()
}
