//! The one way to the hardware inside the guest.
//!
//! Like a phone's HAL, it knows only drivers and declarations. Android's shell tools call it to
//! read. What has to be shared while it runs, which is sensors, sound and the panel's beat, is
//! behind the services, whose clients are Android's libraries.

mod audio;
mod declared;
pub mod display;
pub mod property_area;
pub mod sensors;
mod services;
pub mod settings;
mod sync;

use std::io;
use std::time::Duration;

pub use declared::Declared;
pub use services::serve;

/// Says what was being done when an operation failed.
pub fn context<T, E: Into<io::Error>>(result: Result<T, E>, doing: &str) -> io::Result<T> {
    result
        .map_err(Into::into)
        .map_err(|error| io::Error::new(error.kind(), format!("cannot {doing}: {error}")))
}

/// Puts a failure that no client is waiting for in the kernel's log, where `dmesg` shows it.
pub fn complain(error: &io::Error) {
    let _ = std::fs::write("/dev/kmsg", format!("<3>etalon services: {error}\n"));
}

fn sleep_until(time_ns: i64) {
    let left_ns = u64::try_from(time_ns - etalon_android_protocol::now_ns()).unwrap_or(0);
    std::thread::sleep(Duration::from_nanos(left_ns));
}
