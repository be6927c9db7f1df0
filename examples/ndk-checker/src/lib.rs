//! Sensors and sound through the NDK, and the rig. Times are milliseconds on `CLOCK_MONOTONIC`.

pub mod queue;
pub mod sound;

use std::process::Command;

// The `ndk` crate asks for these only when it is built for Android.
#[expect(unsafe_code, reason = "the block is empty")]
#[link(name = "aaudio")]
#[link(name = "android")]
#[link(name = "log")]
unsafe extern "C" {}

/// A result whose error only has to be printed.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The present time.
pub fn now_ms() -> f64 {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    now.tv_sec as f64 * 1e3 + now.tv_nsec as f64 / 1e6
}

/// Waits until a time.
pub fn sleep_until(time_ms: f64) {
    std::thread::sleep(std::time::Duration::from_secs_f64((time_ms - now_ms()).max(0.0) / 1e3));
}

/// Gives the rig a command, and gives its answer.
pub fn ask_rig(command: &str) -> Outcome<serde_json::Value> {
    let output =
        Command::new("etalon").args(["rig", "--json"]).args(command.split(' ')).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).trim_end().into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// Gives the rig a command, and says when it acts.
pub fn rig(command: &str) -> Outcome<f64> {
    Ok(ask_rig(command)?["time_ns"].as_f64().ok_or("the rig gave no time")? / 1e6)
}

/// The mean of some numbers.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) =
        values.into_iter().fold((0.0, 0.0), |(count, sum), it| (count + 1.0, sum + it));
    sum / count
}

/// The nearest count.
#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it saturates")]
pub fn whole(number: f64) -> usize {
    number.round() as usize
}
