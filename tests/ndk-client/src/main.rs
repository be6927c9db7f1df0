//! A client of the NDK for the tests. A command either prints what it measured, as JSON, or asserts
//! what the NDK's headers promise. Numbers and signatures are those of `ndk-sys`, not Etalon's own.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]
#![expect(
    unsafe_code,
    clippy::undocumented_unsafe_blocks,
    reason = "it calls C, and at times wrongly on purpose"
)]

mod audio;
mod misuse;
mod platform;
mod sensors;
mod streams;

fn main() {
    let words = Vec::from_iter(std::env::args().skip(1));
    let words = Vec::from_iter(words.iter().map(String::as_str));
    let measured = match words[..] {
        ["events", name, period_us, latency_us, ms, ref rig @ ..] => {
            sensors::events(name, number(period_us), number(latency_us), number(ms), rig)
        }
        ["direct", memory, level] => sensors::direct(memory, number(level)),
        ["trip", mode, bursts, rate_hz] => audio::trip(mode, number(bursts), number(rate_hz)),
        ["tone", format, channels, rate_hz, ref hz @ ..] => {
            audio::tones(number(format), number(channels), number(rate_hz), hz)
        }
        ["hear", format, rate_hz] => audio::hear(number(format), number(rate_hz)),
        ["frames", count, ref rig @ ..] => platform::frames(number(count), rig),
        ["configuration"] => platform::configuration(),
        ["log"] => return platform::log(),
        ["looper"] => return platform::looper(),
        ["sensor-clients"] => return sensors::clients(),
        ["states"] => return streams::states(),
        ["xruns"] => return streams::xruns(),
        ["plugs"] => return streams::plugs(),
        ["modes"] => return streams::modes(),
        ["misuse"] => return misuse::everything(),
        _ => panic!("no command {words:?}"),
    };
    println!("{measured}");
}

fn number<T: std::str::FromStr<Err: std::fmt::Debug>>(word: &str) -> T {
    word.parse().unwrap()
}

fn sleep_ms(ms: f64) {
    ndk_checker::sleep_until(ndk_checker::now_ms() + ms);
}

fn rig(command: &str) -> f64 {
    ndk_checker::rig(command).unwrap()
}
