//! Controls for sound.

use etalon_profile::AudioPath::{self, BuiltIn, Jack, Usb};
use etalon_profile::{Profile, Value};

use super::{Control, Settings, dial, options, set, tidy};
use crate::Fact;

/// Times move in steps of this, which is 6 frames, so that they need no rounding.
const STEP_MS: f64 = 0.125;
/// How much slower than the quickest path the others are made, so that it alone decides.
const LEAD_MS: f64 = 5.0;

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    latency(fact).or_else(|| worst_path(fact)).or_else(|| fidelity(fact))
}

fn latency(fact: &'static Fact) -> Option<Control> {
    let trip = |path| dial(STEP_MS, move |profile, ms| round_trip(profile, path, ms));
    by_fact! { fact;
        AUDIO_ROUND_TRIP_MS => trip(BuiltIn),
        AUDIO_JACK_ROUND_TRIP_MS => trip(Jack),
        AUDIO_USB_ROUND_TRIP_MS => trip(Usb),
        AUDIO_BEST_ROUND_TRIP_MS => dial(STEP_MS, best_round_trip),
        AUDIO_LATENCY_MAD_MS => dial(0.25, deviation),
        AUDIO_TAP_TO_TONE_MS => dial(STEP_MS, tap_to_tone),
        AUDIO_BEST_OUTPUT_LATENCY_MS => dial(STEP_MS, |profile, ms| {
            let paths = paths(profile).filter(|&path| path != quickest(profile));
            let slower = paths
                .map(|path| set(keys(path)[0], profile.audio.output_ms(path).max(ms + LEAD_MS)));
            slower.chain([set(keys(quickest(profile))[0], ms)]).flatten().collect()
        }),
        AUDIO_BEST_COLD_OUTPUT_MS | AUDIO_CLAIMS_COLD_OUTPUT_MS => {
            dial(STEP_MS, |_, ms| set("audio.cold_output_ms", ms))
        },
        AUDIO_OUTPUT_TIMESTAMP_ERROR_MS => dial(STEP_MS, |profile, ms| misreport_output(profile, BuiltIn, ms)),
        AUDIO_INPUT_TIMESTAMP_ERROR_MS => dial(STEP_MS, |profile, ms| misreport_input(profile, BuiltIn, ms)),
        AUDIO_ROUND_TRIP_TIMESTAMP_ERROR_MS => dial(0.25, |profile, ms| misreport_both(profile, BuiltIn, ms)),
    }
}

/// Each moves the built-in path, which the ports follow, and then each port alone.
fn worst_path(fact: &'static Fact) -> Option<Control> {
    by_fact! { fact;
        AUDIO_WORST_OUTPUT_LATENCY_MS => on_any_path(0.1, |_, path, ms| put(path, "output_latency_ms", ms)),
        AUDIO_WORST_INPUT_LATENCY_MS => on_any_path(0.1, |_, path, ms| put(path, "input_latency_ms", ms)),
        AUDIO_WORST_COLD_OUTPUT_MS => on_any_path(0.1, |_, path, ms| put(path, "cold_output_ms", ms)),
        AUDIO_WORST_CLAIMS_COLD_OUTPUT_MS => on_any_path(STEP_MS, |_, path, ms| put(path, "cold_output_ms", ms)),
        AUDIO_WORST_COLD_INPUT_MS => on_any_path(0.1, |_, path, ms| put(path, "cold_input_ms", ms)),
        AUDIO_WORST_ROUND_TRIP_MS => on_any_path(STEP_MS, round_trip),
        AUDIO_WORST_OUTPUT_TIMESTAMP_ERROR_MS => on_any_path(STEP_MS, misreport_output),
        AUDIO_WORST_INPUT_TIMESTAMP_ERROR_MS => on_any_path(STEP_MS, misreport_input),
        AUDIO_WORST_ROUND_TRIP_TIMESTAMP_ERROR_MS => on_any_path(0.25, misreport_both),
    }
}

fn on_any_path(step: f64, settings: fn(&Profile, AudioPath, f64) -> Settings) -> Control {
    let on_port = move |port| {
        move |profile: &Profile, ms| {
            if profile.audio.has(port) { settings(profile, port, ms) } else { Vec::new() }
        }
    };
    dial(step, move |profile, ms| settings(profile, BuiltIn, ms))
        .or_only("on the jack only", on_port(Jack))
        .or_only("on USB only", on_port(Usb))
}

/// Sets a key that every path has.
fn put(path: AudioPath, key: &str, ms: f64) -> Settings {
    let section = match path {
        Jack => "audio.jack",
        Usb => "audio.usb",
        _ => "audio",
    };
    set(&format!("{section}.{key}"), ms)
}

/// The keys of a path's output and input latency.
fn keys(path: AudioPath) -> [&'static str; 2] {
    match path {
        Jack => ["audio.jack.output_latency_ms", "audio.jack.input_latency_ms"],
        Usb => ["audio.usb.output_latency_ms", "audio.usb.input_latency_ms"],
        _ => ["audio.output_latency_ms", "audio.input_latency_ms"],
    }
}

fn paths(profile: &Profile) -> impl Iterator<Item = AudioPath> {
    [BuiltIn, Jack, Usb].into_iter().filter(|&path| profile.audio.has(path))
}

/// The path to make the quickest: a port, which a checker may forget to try.
fn quickest(profile: &Profile) -> AudioPath {
    paths(profile).last().unwrap_or(BuiltIn)
}

/// `now_ms`, or less if that would take more than a share of `total_ms`.
fn at_most(now_ms: f64, total_ms: f64, share: f64) -> f64 {
    tidy(now_ms.min((total_ms * share).floor().max(1.0)))
}

fn round_trip(profile: &Profile, path: AudioPath, ms: f64) -> Settings {
    let period_ms = at_most(profile.audio.period_ms, ms, 0.25);
    [set("audio.period_ms", period_ms), split(profile, path, ms - period_ms)].concat()
}

fn split(profile: &Profile, path: AudioPath, both_ways_ms: f64) -> Settings {
    let input_ms = at_most(profile.audio.input_ms(path), both_ways_ms, 0.5);
    let [output, input] = keys(path);
    [set(output, tidy(both_ways_ms - input_ms)), set(input, input_ms)].concat()
}

fn best_round_trip(profile: &Profile, ms: f64) -> Settings {
    let audio = &profile.audio;
    let period_ms = at_most(audio.period_ms, ms, 0.25);
    let slower = paths(profile).filter(|&path| path != quickest(profile)).map(|path| {
        let now_ms = audio.output_ms(path) + audio.input_ms(path);
        split(profile, path, now_ms.max(ms - period_ms + LEAD_MS))
    });
    slower.chain([round_trip(profile, quickest(profile), ms)]).flatten().collect()
}

/// The output latency has to leave room for its quickest opening.
fn deviation(profile: &Profile, ms: f64) -> Settings {
    let least_ms = (0.75 * ms).ceil() + 2.0;
    let tight = paths(profile).filter(|&path| profile.audio.output_ms(path) < least_ms);
    let room = tight.map(|path| set(keys(path)[0], least_ms));
    room.chain([set("audio.latency_mad_ms", ms)]).flatten().collect()
}

/// Both the touchscreen and the speaker have a share in it.
fn tap_to_tone(profile: &Profile, ms: f64) -> Settings {
    let audio = &profile.audio;
    let period_ms = at_most(audio.period_ms, ms, 0.25);
    let output_ms = at_most(audio.output_ms(BuiltIn), ms, 0.5);
    [
        set("audio.period_ms", period_ms),
        set("audio.output_latency_ms", output_ms),
        set("touch.latency_ms", tidy(ms - period_ms - output_ms)),
    ]
    .concat()
}

/// Claims less than the truth, as devices do, where there is that much to take off.
fn misreported(true_ms: f64, error_ms: f64) -> f64 {
    let error_ms = error_ms.max(0.0);
    tidy(if error_ms < true_ms { true_ms - error_ms } else { true_ms + error_ms })
}

fn misreport_output(profile: &Profile, path: AudioPath, ms: f64) -> Settings {
    put(path, "claims.output_latency_ms", misreported(profile.audio.output_ms(path), ms))
}

fn misreport_input(profile: &Profile, path: AudioPath, ms: f64) -> Settings {
    put(path, "claims.input_latency_ms", misreported(profile.audio.input_ms(path), ms))
}

/// Shared between the two ways, or a checker that looked at one would get away with it.
fn misreport_both(profile: &Profile, path: AudioPath, ms: f64) -> Settings {
    let output =
        put(path, "claims.output_latency_ms", tidy(profile.audio.output_ms(path) + ms / 2.0));
    [output, put(path, "claims.input_latency_ms", tidy(profile.audio.input_ms(path) + ms / 2.0))]
        .concat()
}

/// At every rate, or at this one only.
fn rate_error(pct: f64, at_hz: Option<u32>) -> Settings {
    let at_hz = at_hz.map_or_else(Value::none, Value::from);
    [set("audio.microphone.rate_error_pct", pct), set("audio.microphone.rate_error_at_hz", at_hz)]
        .concat()
}

fn fidelity(fact: &'static Fact) -> Option<Control> {
    let level = |key: &'static str| dial(0.1, move |_, db| set(key, db));
    let noise = |db_spl: f64| set("audio.microphone.noise_db_spl", (db_spl * 10.0).round() / 10.0);
    by_fact! { fact;
        AUDIO_OUTPUT_ULTRASOUND_DROP_DB => level("audio.output.treble_cut_db"),
        AUDIO_MICROPHONE_ULTRASOUND_DROP_DB | AUDIO_UNPROCESSED_TREBLE_DROP_DB => {
            level("audio.microphone.treble_cut_db")
        },
        AUDIO_UNPROCESSED_BASS_DROP_DB => level("audio.microphone.bass_cut_db"),
        AUDIO_UNPROCESSED_MID_RIPPLE_DB => level("audio.microphone.mid_cut_db"),
        AUDIO_UNPROCESSED_SENSITIVITY_DBFS => level("audio.microphone.sensitivity_dbfs"),
        AUDIO_UNPROCESSED_DISTORTION_PCT => {
            dial(0.01, |_, pct| set("audio.microphone.distortion_pct", pct))
        },
        AUDIO_UNPROCESSED_SNR_DB => dial(0.1, move |_, db| noise(94.0 - db)),
        // The tone is at -26 dBFS, and its band holds 9.2 dB less noise than A-weighting passes.
        AUDIO_MICROPHONE_ULTRASOUND_SNR_DB => dial(0.1, move |profile, db| {
            noise(94.0 - 26.0 + 9.2 - db - profile.audio.microphone.sensitivity_dbfs)
        }),
        AUDIO_MICROPHONE_NATIVE_RATE_HZ => options(|_| {
            let rates_hz = [48_000, 44_100, 32_000, 11_025, 8000];
            rates_hz.map(|hz: u32| set("audio.microphone.converter_rate_hz", hz)).into()
        }),
        AUDIO_MICROPHONE_RATE_ERROR_PCT => dial(0.01, |_, pct| rate_error(pct.max(0.0), None))
            .or_only("at 11025 Hz only", |_, pct| rate_error(pct.max(0.0), Some(11_025)))
            .landmark("48000 Hz passed off as 44100", |_| rate_error(8.8435, Some(44_100))),
        AUDIO_MICROPHONE_RATE_ERROR_48K_PCT => dial(0.01, |_, pct| rate_error(-pct.max(0.0), Some(48_000)))
            .landmark("44100 Hz passed off as 48000", |_| rate_error(-8.125, Some(48_000))),
        AUDIO_MICROPHONE_ALIASES => {
            options(|_| [true, false].map(|it| set("audio.microphone.anti_alias", it)).into())
        },
    }
}
