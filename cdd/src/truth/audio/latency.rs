//! Latencies as section 5.6 defines them. Each is the mean of five openings.

use etalon_profile::AudioPath::{self, BuiltIn, Jack, Usb};
use etalon_profile::{Audio, Device};

use crate::Facts;
use crate::fact::*;

const PATHS: [AudioPath; 3] = [BuiltIn, Jack, Usb];

/// One way along one path.
#[derive(Clone, Copy)]
struct Way {
    latency_ms: f64,
    cold_ms: f64,
    /// What its timestamps add to the latency.
    error_ms: f64,
}

fn way_out(audio: &Audio, path: AudioPath) -> Way {
    let latencies_ms =
        audio.opening_offsets_ms().map(|offset_ms| audio.output_ms(path) + offset_ms);
    let ([cold_ms, _], [error_ms, _]) = (audio.cold_ms(path), audio.report_errors_on(path));
    Way {
        latency_ms: audio.output_ms(path),
        cold_ms: mean(latencies_ms.map(|ms| cold_ms.max(ms))),
        // A device cannot report less than no latency.
        error_ms: mean(latencies_ms.map(|ms| error_ms.max(-ms))),
    }
}

fn way_in(audio: &Audio, path: AudioPath) -> Way {
    let latency_ms = audio.input_ms(path);
    let ([_, cold_ms], [_, error_ms]) = (audio.cold_ms(path), audio.report_errors_on(path));
    let cold_ms = cold_ms.max(latency_ms + Audio::quantised_ms(audio.period_ms));
    Way { latency_ms, cold_ms, error_ms: error_ms.max(-latency_ms) }
}

pub(super) fn record(device: &Device, facts: &mut Facts) {
    let audio = &device.audio;
    let period_ms = Audio::quantised_ms(audio.period_ms);
    if audio.output.present {
        record_output(audio, facts);
        let touch_ms = device.touch.get().map(|touch| touch.latency_ms);
        facts.put_known(
            AUDIO_TAP_TO_TONE_MS,
            touch_ms.map(|ms| ms + period_ms + audio.output_ms(BuiltIn)),
        );
    }
    if audio.microphone.present {
        record_input(audio, facts);
    }
    if audio.output.present && audio.microphone.present {
        record_round_trips(audio, period_ms, facts);
    }
}

/// The first of `figures` is the built-in path's.
fn record_own_and_worst(
    facts: &mut Facts,
    [own, worst]: [crate::Key<f64>; 2],
    figures: impl Iterator<Item = f64> + Clone,
) {
    facts.put_known(own, figures.clone().next());
    facts.put_known(worst, figures.reduce(f64::max));
}

fn record_output(audio: &Audio, facts: &mut Facts) {
    let paths = PATHS.into_iter().filter(|&path| audio.has(path));
    let ways: Vec<Way> = paths.map(|path| way_out(audio, path)).collect();
    let each = |figure: fn(&Way) -> f64| ways.iter().map(figure);
    for (keys, figures) in [
        ([AUDIO_OUTPUT_LATENCY_MS, AUDIO_WORST_OUTPUT_LATENCY_MS], each(|it| it.latency_ms)),
        ([AUDIO_COLD_OUTPUT_MS, AUDIO_WORST_COLD_OUTPUT_MS], each(|it| it.cold_ms)),
        (
            [AUDIO_CLAIMS_COLD_OUTPUT_MS, AUDIO_WORST_CLAIMS_COLD_OUTPUT_MS],
            each(|it| it.cold_ms + it.error_ms),
        ),
        (
            [AUDIO_OUTPUT_TIMESTAMP_ERROR_MS, AUDIO_WORST_OUTPUT_TIMESTAMP_ERROR_MS],
            each(|it| it.error_ms.abs()),
        ),
    ] {
        record_own_and_worst(facts, keys, figures);
    }
    for (port, [latency, cold]) in [
        (Jack, [AUDIO_JACK_OUTPUT_LATENCY_MS, AUDIO_JACK_COLD_OUTPUT_MS]),
        (Usb, [AUDIO_USB_OUTPUT_LATENCY_MS, AUDIO_USB_COLD_OUTPUT_MS]),
    ] {
        let way = audio.has(port).then(|| way_out(audio, port));
        facts.put_known(latency, way.map(|it| it.latency_ms));
        facts.put_known(cold, way.map(|it| it.cold_ms));
    }
    facts.put_known(AUDIO_BEST_OUTPUT_LATENCY_MS, each(|it| it.latency_ms).reduce(f64::min));
    facts.put_known(AUDIO_BEST_COLD_OUTPUT_MS, each(|it| it.cold_ms).reduce(f64::min));
    facts.put(AUDIO_CLAIMS_OUTPUT_LATENCY_MS, ways[0].latency_ms + ways[0].error_ms);
    facts.put(AUDIO_OUTPUT_OPEN_MS, audio.output.open_ms);
}

fn record_input(audio: &Audio, facts: &mut Facts) {
    let paths = PATHS.into_iter().filter(|&path| path == BuiltIn || audio.has_input(path));
    let ways: Vec<Way> = paths.map(|path| way_in(audio, path)).collect();
    let each = |figure: fn(&Way) -> f64| ways.iter().map(figure);
    for (keys, figures) in [
        ([AUDIO_INPUT_LATENCY_MS, AUDIO_WORST_INPUT_LATENCY_MS], each(|it| it.latency_ms)),
        ([AUDIO_COLD_INPUT_MS, AUDIO_WORST_COLD_INPUT_MS], each(|it| it.cold_ms)),
        (
            [AUDIO_INPUT_TIMESTAMP_ERROR_MS, AUDIO_WORST_INPUT_TIMESTAMP_ERROR_MS],
            each(|it| it.error_ms.abs()),
        ),
    ] {
        record_own_and_worst(facts, keys, figures);
    }
    facts.put(AUDIO_CLAIMS_INPUT_LATENCY_MS, ways[0].latency_ms + ways[0].error_ms);
    facts.put(AUDIO_MICROPHONE_OPEN_MS, audio.microphone.open_ms);
}

fn record_round_trips(audio: &Audio, period_ms: f64, facts: &mut Facts) {
    let keys = [AUDIO_ROUND_TRIP_MS, AUDIO_JACK_ROUND_TRIP_MS, AUDIO_USB_ROUND_TRIP_MS];
    let (mut trips_ms, mut errors_ms) = (Vec::new(), Vec::new());
    for (path, key) in PATHS.into_iter().zip(keys).filter(|&(path, _)| audio.has_input(path)) {
        let (out, back) = (way_out(audio, path), way_in(audio, path));
        let trip_ms = out.latency_ms + back.latency_ms + period_ms;
        facts.put(key, trip_ms);
        trips_ms.push(trip_ms);
        errors_ms.push((out.error_ms + back.error_ms).abs());
    }
    facts.put_known(AUDIO_BEST_ROUND_TRIP_MS, trips_ms.iter().copied().reduce(f64::min));
    facts.put_known(AUDIO_WORST_ROUND_TRIP_MS, trips_ms.into_iter().reduce(f64::max));
    let keys = [AUDIO_ROUND_TRIP_TIMESTAMP_ERROR_MS, AUDIO_WORST_ROUND_TRIP_TIMESTAMP_ERROR_MS];
    record_own_and_worst(facts, keys, errors_ms.into_iter());
    facts.put(AUDIO_LATENCY_MAD_MS, mean(audio.opening_offsets_ms().map(f64::abs)));
}

fn mean(openings: [f64; 5]) -> f64 {
    openings.iter().sum::<f64>() / 5.0
}
