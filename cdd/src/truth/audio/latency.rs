//! Latencies as section 5.6 defines them. Each is the mean of five openings.

use etalon_profile::AudioPath::{BuiltIn, Jack, Usb};
use etalon_profile::{Audio, Device};

use crate::Facts;

pub(super) fn record(device: &Device, facts: &mut Facts) {
    let audio = &device.audio;
    let period_ms = Audio::quantised_ms(audio.period_ms);
    let (output_ms, input_ms) = (audio.output_ms(BuiltIn), audio.input_ms(BuiltIn));
    let [output_error_ms, input_error_ms] = audio.report_errors_ms();
    // A device cannot report less than no latency.
    let output_errors_ms =
        audio.opening_offsets_ms().map(|it| output_error_ms.max(-output_ms - it));

    if audio.output.present {
        record_output(audio, facts);
        facts.set("audio.claims.output_latency_ms", output_ms + mean(output_errors_ms));
        facts.set("audio.output_timestamp_error_ms", mean(output_errors_ms).abs());
        if let Some(cold_ms) = facts.number("audio.cold_output_ms") {
            facts.set("audio.claims.cold_output_ms", cold_ms + mean(output_errors_ms));
        }
        if let Some(touch) = device.touch.get() {
            facts.set("audio.tap_to_tone_ms", touch.latency_ms + period_ms + output_ms);
        }
    }
    if audio.microphone.present {
        let cold_ms = Audio::quantised_ms(audio.cold_input_ms).max(input_ms + period_ms);
        facts.set("audio.input_latency_ms", input_ms);
        facts.set("audio.cold_input_ms", cold_ms);
        facts.set("audio.microphone.open_ms", audio.microphone.open_ms);
        facts.set("audio.claims.input_latency_ms", input_ms + input_error_ms);
        facts.set("audio.input_timestamp_error_ms", input_error_ms.abs());
    }
    if audio.output.present && audio.microphone.present {
        record_round_trips(audio, period_ms, facts);
        let error_ms = mean(output_errors_ms) + input_error_ms;
        facts.set("audio.round_trip_timestamp_error_ms", error_ms.abs());
    }
}

fn record_output(audio: &Audio, facts: &mut Facts) {
    let cold_ms = |latency_ms: f64| {
        let least_ms = Audio::quantised_ms(audio.cold_output_ms);
        mean(audio.opening_offsets_ms().map(|offset_ms| least_ms.max(latency_ms + offset_ms)))
    };
    let paths = [BuiltIn, Jack, Usb].into_iter().filter(|&path| audio.has(path));
    let best_ms = paths.map(|path| audio.output_ms(path)).fold(f64::INFINITY, f64::min);
    facts.set("audio.output_latency_ms", audio.output_ms(BuiltIn));
    facts.set("audio.cold_output_ms", cold_ms(audio.output_ms(BuiltIn)));
    facts.set("audio.best_output_latency_ms", best_ms);
    facts.set("audio.best_cold_output_ms", cold_ms(best_ms));
    facts.set("audio.output.open_ms", audio.output.open_ms);
}

fn record_round_trips(audio: &Audio, period_ms: f64, facts: &mut Facts) {
    let paths = [
        (BuiltIn, "audio.round_trip_ms"),
        (Jack, "audio.jack.round_trip_ms"),
        (Usb, "audio.usb.round_trip_ms"),
    ];
    let mut best_ms = f64::INFINITY;
    for (path, name) in paths.into_iter().filter(|&(path, _)| audio.has_input(path)) {
        let round_trip_ms = audio.output_ms(path) + audio.input_ms(path) + period_ms;
        facts.set(name, round_trip_ms);
        best_ms = best_ms.min(round_trip_ms);
    }
    facts.set("audio.best_round_trip_ms", best_ms);
    facts.set("audio.latency_mad_ms", mean(audio.opening_offsets_ms().map(f64::abs)));
}

fn mean(openings: [f64; 5]) -> f64 {
    openings.iter().sum::<f64>() / 5.0
}
