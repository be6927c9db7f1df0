//! Facts about sound.

use super::Fact;

/// One frame of 48 kHz, rounded up.
const FRAME_MS: f64 = 0.021;

pub(super) fn facts() -> Vec<Fact> {
    [devices, latencies, fidelity, declared].iter().flat_map(|list| list()).collect()
}

fn devices() -> Vec<Fact> {
    let offers = [
        ("output", "playback", "has an audio output"),
        ("microphone", "capture", "has a microphone"),
        ("usb", "USB audio", "has USB audio"),
        ("hdmi", "HDMI audio", "has HDMI audio"),
    ];
    let offers = offers.into_iter().flat_map(|(part, title, present)| {
        let name = |key| format!("audio.{part}.{key}");
        [
            Fact::flag(name("present"), present),
            Fact::list(name("formats"), format!("list of {title} formats")),
            Fact::list(name("rates_hz"), format!("list of {title} rates")),
            Fact::count(name("min_channels"), format!("least number of {title} channels"), ""),
            Fact::count(name("max_channels"), format!("greatest number of {title} channels"), ""),
        ]
    });
    let others = [
        Fact::flag("audio.unprocessed.present", "has the unprocessed source"),
        Fact::flag("audio.jack.present", "has a 3.5 mm jack"),
        Fact::flag("audio.jack.stereo", "keeps left and right apart on the jack"),
        Fact::flag("audio.jack.reports_early", "reports a plug before it is seated"),
        Fact::flag("audio.jack.detects_microphone", "detects a headset's microphone"),
    ];
    offers.chain(others).collect()
}

fn latencies() -> Vec<Fact> {
    let of_loopback = [
        ("round_trip_ms", "round trip from speaker to microphone"),
        ("jack.round_trip_ms", "round trip on the jack"),
        ("usb.round_trip_ms", "round trip on USB"),
        ("best_round_trip_ms", "round trip on the quickest path"),
        ("latency_mad_ms", "mean absolute deviation of the round trip"),
    ];
    let others = [
        ("tap_to_tone_ms", "tap-to-tone latency"),
        ("output_latency_ms", "output latency"),
        ("best_output_latency_ms", "output latency on the quickest path"),
        ("input_latency_ms", "input latency"),
        ("cold_output_ms", "cold output latency"),
        ("best_cold_output_ms", "cold output latency on the quickest path"),
        ("cold_input_ms", "cold input latency"),
        ("output.open_ms", "time to open a playback stream"),
        ("microphone.open_ms", "time to open a capture stream"),
        ("claims.output_latency_ms", "reported output latency"),
        ("claims.cold_output_ms", "cold output latency by its timestamps"),
        ("claims.input_latency_ms", "reported input latency"),
        ("output_timestamp_error_ms", "error of output timestamps"),
        ("input_timestamp_error_ms", "error of input timestamps"),
        ("round_trip_timestamp_error_ms", "error of the round trip that timestamps give"),
    ];
    let time = |within_ms| {
        move |(name, label)| {
            Fact::quantity(format!("audio.{name}"), label, "ms").within(within_ms, 0.0)
        }
    };
    of_loopback.map(time(FRAME_MS)).into_iter().chain(others.map(time(0.1))).collect()
}

fn fidelity() -> Vec<Fact> {
    let levels = [
        ("output.ultrasound_drop_db", "speaker's loss at 18.5 to 20 kHz"),
        ("microphone.ultrasound_drop_db", "microphone's loss at 18.5 to 20 kHz"),
        ("microphone.ultrasound_snr_db", "signal-to-noise ratio at 18.5 to 20 kHz"),
        ("unprocessed.bass_drop_db", "greatest loss from 5 to 100 Hz"),
        ("unprocessed.mid_ripple_db", "spread of the response from 100 to 7000 Hz"),
        ("unprocessed.treble_drop_db", "greatest loss from 7 to 22 kHz"),
        ("unprocessed.snr_db", "signal-to-noise ratio"),
    ];
    let level =
        |(name, label)| Fact::quantity(format!("audio.{name}"), label, "dB").within(0.5, 0.0);
    let others = [
        Fact::quantity("audio.unprocessed.sensitivity_dbfs", "level at 94 dB SPL", "dBFS")
            .within(0.1, 0.0),
        Fact::quantity("audio.unprocessed.distortion_pct", "harmonic distortion", "%")
            .within(0.05, 0.0),
        Fact::flag("audio.unprocessed.agc", "has gain control on the unprocessed source"),
        Fact::count("audio.unprocessed.delay_frames", "unprocessed source's delay", "frames"),
        Fact::count("audio.microphone.native_rate_hz", "highest rate not up-sampled", "Hz"),
        Fact::flag("audio.microphone.aliases", "down-samples without a filter"),
        Fact::count("audio.glitches_per_minute", "number of glitches in a minute", ""),
        Fact::quantity("audio.clock_drift_ppm", "drift of the sample clock", "ppm")
            .within(1.0, 0.0),
    ];
    levels.map(level).into_iter().chain(others).collect()
}

fn declared() -> Vec<Fact> {
    vec![
        Fact::quantity("audio.period_ms", "buffer period", "ms")
            .declared_as("ro.etalon.audio.period_ms"),
        Fact::count("audio.mixer_channels", "number of channels mixed", "")
            .declared_as("ro.etalon.audio.mixer_channels"),
        Fact::flag("audio.claims.unprocessed", "declares the unprocessed source")
            .declared_as("ro.etalon.audio.unprocessed"),
        Fact::flag("audio.output.near_ultrasound", "declares near-ultrasound playback")
            .declared_as("ro.etalon.audio.speaker_near_ultrasound"),
        Fact::flag("audio.microphone.near_ultrasound", "declares near-ultrasound capture")
            .declared_as("ro.etalon.audio.mic_near_ultrasound"),
        Fact::count("audio.jack.conductors", "number of the jack's conductors", "")
            .declared_as("ro.etalon.audio.jack.conductors"),
        Fact::flag("audio.jack.ctia", "takes the CTIA pin order")
            .declared_as("ro.etalon.audio.jack.ctia"),
        Fact::list("audio.jack.buttons", "list of the jack's buttons")
            .declared_as("ro.etalon.audio.jack.buttons"),
        Fact::count("audio.jack.drive_mv", "drive into 32 ohms", "mV")
            .declared_as("ro.etalon.audio.jack.drive_mv"),
        Fact::quantity("audio.jack.bias_v", "microphone bias", "V")
            .declared_as("ro.etalon.audio.jack.bias_v"),
        Fact::flag("audio.jack.headset_spec", "follows the wired headset specification")
            .declared_as("ro.etalon.audio.jack.headset_spec"),
    ]
}
