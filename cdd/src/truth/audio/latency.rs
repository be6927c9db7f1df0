//! Latencies as section 5.6 defines them. Each is the mean of five openings.

use etalon_profile::AudioPath::{BuiltIn, Jack, Usb};
use etalon_profile::{Audio, Device};

use crate::{Facts, fact};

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
        facts.put(fact::AUDIO_CLAIMS_OUTPUT_LATENCY_MS, output_ms + mean(output_errors_ms));
        facts.put(fact::AUDIO_OUTPUT_TIMESTAMP_ERROR_MS, mean(output_errors_ms).abs());
        if let Some(cold_ms) = facts.read(fact::AUDIO_COLD_OUTPUT_MS) {
            facts.put(fact::AUDIO_CLAIMS_COLD_OUTPUT_MS, cold_ms + mean(output_errors_ms));
        }
        if let Some(touch) = device.touch.get() {
            facts.put(fact::AUDIO_TAP_TO_TONE_MS, touch.latency_ms + period_ms + output_ms);
        }
    }
    if audio.microphone.present {
        let cold_ms = Audio::quantised_ms(audio.cold_input_ms).max(input_ms + period_ms);
        facts.put(fact::AUDIO_INPUT_LATENCY_MS, input_ms);
        facts.put(fact::AUDIO_COLD_INPUT_MS, cold_ms);
        facts.put(fact::AUDIO_MICROPHONE_OPEN_MS, audio.microphone.open_ms);
        facts.put(fact::AUDIO_CLAIMS_INPUT_LATENCY_MS, input_ms + input_error_ms);
        facts.put(fact::AUDIO_INPUT_TIMESTAMP_ERROR_MS, input_error_ms.abs());
    }
    if audio.output.present && audio.microphone.present {
        record_round_trips(audio, period_ms, facts);
        let error_ms = mean(output_errors_ms) + input_error_ms;
        facts.put(fact::AUDIO_ROUND_TRIP_TIMESTAMP_ERROR_MS, error_ms.abs());
    }
}

fn record_output(audio: &Audio, facts: &mut Facts) {
    let cold_ms = |latency_ms: f64| {
        let least_ms = Audio::quantised_ms(audio.cold_output_ms);
        mean(audio.opening_offsets_ms().map(|offset_ms| least_ms.max(latency_ms + offset_ms)))
    };
    let paths = [BuiltIn, Jack, Usb].into_iter().filter(|&path| audio.has(path));
    let best_ms = paths.map(|path| audio.output_ms(path)).fold(f64::INFINITY, f64::min);
    facts.put(fact::AUDIO_OUTPUT_LATENCY_MS, audio.output_ms(BuiltIn));
    facts.put(fact::AUDIO_COLD_OUTPUT_MS, cold_ms(audio.output_ms(BuiltIn)));
    facts.put(fact::AUDIO_BEST_OUTPUT_LATENCY_MS, best_ms);
    facts.put(fact::AUDIO_BEST_COLD_OUTPUT_MS, cold_ms(best_ms));
    facts.put(fact::AUDIO_OUTPUT_OPEN_MS, audio.output.open_ms);
}

fn record_round_trips(audio: &Audio, period_ms: f64, facts: &mut Facts) {
    let paths = [
        (BuiltIn, fact::AUDIO_ROUND_TRIP_MS),
        (Jack, fact::AUDIO_JACK_ROUND_TRIP_MS),
        (Usb, fact::AUDIO_USB_ROUND_TRIP_MS),
    ];
    let mut best_ms = f64::INFINITY;
    for (path, key) in paths.into_iter().filter(|&(path, _)| audio.has_input(path)) {
        let round_trip_ms = audio.output_ms(path) + audio.input_ms(path) + period_ms;
        facts.put(key, round_trip_ms);
        best_ms = best_ms.min(round_trip_ms);
    }
    facts.put(fact::AUDIO_BEST_ROUND_TRIP_MS, best_ms);
    facts.put(fact::AUDIO_LATENCY_MAD_MS, mean(audio.opening_offsets_ms().map(f64::abs)));
}

fn mean(openings: [f64; 5]) -> f64 {
    openings.iter().sum::<f64>() / 5.0
}
