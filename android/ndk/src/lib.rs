//! Android's native libraries. `build.rs` at the top links this crate once for each of them.
//!
//! The same files are loaded by glibc and by bionic. So there is no standard library here, no
//! thread-local storage, and only the few functions of [`runtime`] that both C libraries have.
//!
//! Every exported function trusts its pointers as far as its NDK header lets it, and no further.

#![no_std]
#![expect(unsafe_code, reason = "this crate is the C interface")]

extern crate alloc;

mod aaudio;
mod choreographer;
mod configuration;
mod direct_channel;
mod handles;
mod log;
mod looper;
mod memory;
mod not_provided;
mod properties;
mod runtime;
mod sensor_queue;
mod sensors;
mod services;
mod status;
