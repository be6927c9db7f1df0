//! The system properties and the feature flags.

#![expect(unsafe_code, reason = "the property calls are C")]

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int, c_void};

use etalon_cdd::Facts;
use etalon_cdd::declarations::{PERMISSIONS_FOLDER, read_features, read_properties};
use ndk_checker::Outcome;

type Properties = Vec<[String; 2]>;
type Visit = unsafe extern "C" fn(*const c_void, *mut c_void);
type Receive = unsafe extern "C" fn(*mut c_void, *const c_char, *const c_char, u32);

unsafe extern "C" {
    fn __system_property_foreach(visit: Visit, cookie: *mut c_void) -> c_int;
    fn __system_property_read_callback(
        property: *const c_void,
        receive: Receive,
        cookie: *mut c_void,
    );
}

unsafe extern "C" fn visit(property: *const c_void, all: *mut c_void) {
    // SAFETY: the property is the library's.
    unsafe { __system_property_read_callback(property, receive, all) }
}

unsafe extern "C" fn receive(all: *mut c_void, name: *const c_char, value: *const c_char, _: u32) {
    // SAFETY: the cookie is `read`'s list, and the others are strings.
    unsafe {
        let texts = [name, value].map(|it| CStr::from_ptr(it).to_string_lossy().into_owned());
        (*all.cast::<Properties>()).push(texts);
    }
}

pub(crate) fn read(facts: &mut Facts) -> Outcome {
    let mut properties = Properties::new();
    // SAFETY: `visit` takes this cookie.
    unsafe { __system_property_foreach(visit, (&raw mut properties).cast()) };
    read_properties(&properties.iter().map(|[name, value]| (&**name, &**value)).collect(), facts);

    let mut features = BTreeMap::new();
    for file in std::fs::read_dir(PERMISSIONS_FOLDER)? {
        let text = std::fs::read_to_string(file?.path())?;
        for node in roxmltree::Document::parse(&text)?.descendants() {
            let version = node.attribute("version").map_or(Ok(0), str::parse)?;
            features.extend(node.attribute("name").map(|name| (name.to_owned(), version)));
        }
    }
    read_features(&features, facts);
    Ok(())
}
