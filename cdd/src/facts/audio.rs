//! Facts about sound.

use super::{Key, List};

/// One frame of 48 kHz, rounded up.
const FRAME_MS: f64 = 0.021;

facts! {
    Audio;
    AUDIO_OUTPUT_PRESENT: Flag = Static("audio.output.present", "has an audio output");
    AUDIO_OUTPUT_FORMATS: List = Static("audio.output.formats", "list of playback formats");
    AUDIO_OUTPUT_RATES_HZ: List = Static("audio.output.rates_hz", "list of playback rates");
    AUDIO_OUTPUT_MIN_CHANNELS: Count = Static("audio.output.min_channels", "least number of playback channels");
    AUDIO_OUTPUT_MAX_CHANNELS: Count = Static("audio.output.max_channels", "greatest number of playback channels");
    AUDIO_MICROPHONE_PRESENT: Flag = Static("audio.microphone.present", "has a microphone");
    AUDIO_MICROPHONE_FORMATS: List = Static("audio.microphone.formats", "list of capture formats");
    AUDIO_MICROPHONE_RATES_HZ: List = Static("audio.microphone.rates_hz", "list of capture rates");
    AUDIO_MICROPHONE_MIN_CHANNELS: Count = Static("audio.microphone.min_channels", "least number of capture channels");
    AUDIO_MICROPHONE_MAX_CHANNELS: Count = Static("audio.microphone.max_channels", "greatest number of capture channels");
    AUDIO_USB_PRESENT: Flag = Static("audio.usb.present", "has USB audio");
    AUDIO_USB_FORMATS: List = Static("audio.usb.formats", "list of USB audio formats");
    AUDIO_USB_RATES_HZ: List = Static("audio.usb.rates_hz", "list of USB audio rates");
    AUDIO_USB_MIN_CHANNELS: Count = Static("audio.usb.min_channels", "least number of USB audio channels");
    AUDIO_USB_MAX_CHANNELS: Count = Static("audio.usb.max_channels", "greatest number of USB audio channels");
    AUDIO_HDMI_PRESENT: Flag = Static("audio.hdmi.present", "has HDMI audio");
    AUDIO_HDMI_FORMATS: List = Static("audio.hdmi.formats", "list of HDMI audio formats");
    AUDIO_HDMI_RATES_HZ: List = Static("audio.hdmi.rates_hz", "list of HDMI audio rates");
    AUDIO_HDMI_MIN_CHANNELS: Count = Static("audio.hdmi.min_channels", "least number of HDMI audio channels");
    AUDIO_HDMI_MAX_CHANNELS: Count = Static("audio.hdmi.max_channels", "greatest number of HDMI audio channels");
    AUDIO_UNPROCESSED_PRESENT: Flag = Static("audio.unprocessed.present", "has the unprocessed source");
    AUDIO_JACK_PRESENT: Flag = Static("audio.jack.present", "has a 3.5 mm jack");
    AUDIO_JACK_STEREO: Flag = Live("audio.jack.stereo", "keeps left and right apart on the jack");
    AUDIO_JACK_REPORTS_EARLY: Flag = Live("audio.jack.reports_early", "reports a plug before it is seated");
    AUDIO_JACK_DETECTS_MICROPHONE: Flag = Live("audio.jack.detects_microphone", "detects a headset's microphone");
    AUDIO_ROUND_TRIP_MS: Quantity = Timed("audio.round_trip_ms", "round trip from speaker to microphone", "ms")
        .within(FRAME_MS, 0.0);
    AUDIO_JACK_ROUND_TRIP_MS: Quantity = Timed("audio.jack.round_trip_ms", "round trip on the jack", "ms")
        .within(FRAME_MS, 0.0).needs(AUDIO_JACK_DETECTS_MICROPHONE);
    AUDIO_USB_ROUND_TRIP_MS: Quantity = Timed("audio.usb.round_trip_ms", "round trip on USB", "ms")
        .within(FRAME_MS, 0.0);
    AUDIO_BEST_ROUND_TRIP_MS: Quantity = Timed("audio.best_round_trip_ms", "round trip on the quickest path", "ms")
        .within(FRAME_MS, 0.0).needs(AUDIO_ROUND_TRIP_MS).needs(AUDIO_JACK_ROUND_TRIP_MS)
        .needs(AUDIO_USB_ROUND_TRIP_MS);
    AUDIO_LATENCY_MAD_MS: Quantity = Timed("audio.latency_mad_ms", "mean absolute deviation of the round trip", "ms")
        .within(FRAME_MS, 0.0);
    AUDIO_TAP_TO_TONE_MS: Quantity = Timed("audio.tap_to_tone_ms", "tap-to-tone latency", "ms")
        .within(0.1, 0.0);
    AUDIO_OUTPUT_LATENCY_MS: Quantity = Timed("audio.output_latency_ms", "output latency", "ms")
        .within(0.1, 0.0);
    AUDIO_BEST_OUTPUT_LATENCY_MS: Quantity = Timed("audio.best_output_latency_ms", "output latency on the quickest path", "ms")
        .within(0.1, 0.0);
    AUDIO_INPUT_LATENCY_MS: Quantity = Timed("audio.input_latency_ms", "input latency", "ms")
        .within(0.1, 0.0);
    AUDIO_COLD_OUTPUT_MS: Quantity = Timed("audio.cold_output_ms", "cold output latency", "ms")
        .within(0.1, 0.0);
    AUDIO_BEST_COLD_OUTPUT_MS: Quantity = Timed("audio.best_cold_output_ms", "cold output latency on the quickest path", "ms")
        .within(0.1, 0.0);
    AUDIO_COLD_INPUT_MS: Quantity = Timed("audio.cold_input_ms", "cold input latency", "ms")
        .within(0.1, 0.0);
    AUDIO_OUTPUT_OPEN_MS: Quantity = Timed("audio.output.open_ms", "time to open a playback stream", "ms")
        .within(0.1, 0.0);
    AUDIO_MICROPHONE_OPEN_MS: Quantity = Timed("audio.microphone.open_ms", "time to open a capture stream", "ms")
        .within(0.1, 0.0);
    AUDIO_CLAIMS_OUTPUT_LATENCY_MS: Quantity = Timed("audio.claims.output_latency_ms", "reported output latency", "ms")
        .within(0.1, 0.0);
    AUDIO_CLAIMS_COLD_OUTPUT_MS: Quantity = Timed("audio.claims.cold_output_ms", "cold output latency by its timestamps", "ms")
        .within(0.1, 0.0);
    AUDIO_CLAIMS_INPUT_LATENCY_MS: Quantity = Timed("audio.claims.input_latency_ms", "reported input latency", "ms")
        .within(0.1, 0.0);
    AUDIO_OUTPUT_TIMESTAMP_ERROR_MS: Quantity = Timed("audio.output_timestamp_error_ms", "error of output timestamps", "ms")
        .within(0.1, 0.0);
    AUDIO_INPUT_TIMESTAMP_ERROR_MS: Quantity = Timed("audio.input_timestamp_error_ms", "error of input timestamps", "ms")
        .within(0.1, 0.0);
    AUDIO_ROUND_TRIP_TIMESTAMP_ERROR_MS: Quantity = Timed("audio.round_trip_timestamp_error_ms", "error of the round trip that timestamps give", "ms")
        .within(0.1, 0.0);
    AUDIO_OUTPUT_ULTRASOUND_DROP_DB: Quantity = Live("audio.output.ultrasound_drop_db", "speaker's loss at 18.5 to 20 kHz", "dB")
        .within(0.5, 0.0);
    AUDIO_MICROPHONE_ULTRASOUND_DROP_DB: Quantity = Live("audio.microphone.ultrasound_drop_db", "microphone's loss at 18.5 to 20 kHz", "dB")
        .within(0.5, 0.0);
    AUDIO_MICROPHONE_ULTRASOUND_SNR_DB: Quantity = Live("audio.microphone.ultrasound_snr_db", "signal-to-noise ratio at 18.5 to 20 kHz", "dB")
        .within(0.5, 0.0);
    AUDIO_UNPROCESSED_BASS_DROP_DB: Quantity = Live("audio.unprocessed.bass_drop_db", "greatest loss from 5 to 100 Hz", "dB")
        .within(0.5, 0.0)
        .needs(AUDIO_UNPROCESSED_AGC);
    AUDIO_UNPROCESSED_MID_RIPPLE_DB: Quantity = Live("audio.unprocessed.mid_ripple_db", "spread of the response from 100 to 7000 Hz", "dB")
        .within(0.5, 0.0)
        .needs(AUDIO_UNPROCESSED_AGC);
    AUDIO_UNPROCESSED_TREBLE_DROP_DB: Quantity = Live("audio.unprocessed.treble_drop_db", "greatest loss from 7 to 22 kHz", "dB")
        .within(0.5, 0.0)
        .needs(AUDIO_UNPROCESSED_AGC);
    AUDIO_UNPROCESSED_SNR_DB: Quantity = Live("audio.unprocessed.snr_db", "signal-to-noise ratio", "dB")
        .within(0.5, 0.0)
        .needs(AUDIO_UNPROCESSED_AGC);
    AUDIO_UNPROCESSED_SENSITIVITY_DBFS: Quantity = Live("audio.unprocessed.sensitivity_dbfs", "level at 94 dB SPL", "dBFS")
        .within(0.1, 0.0);
    AUDIO_UNPROCESSED_DISTORTION_PCT: Quantity = Live("audio.unprocessed.distortion_pct", "harmonic distortion", "%")
        .within(0.05, 0.0)
        .needs(AUDIO_UNPROCESSED_AGC);
    AUDIO_UNPROCESSED_AGC: Flag = Live("audio.unprocessed.agc", "has gain control on the unprocessed source");
    AUDIO_UNPROCESSED_DELAY_FRAMES: Count = Timed("audio.unprocessed.delay_frames", "unprocessed source's delay", "frames")
        .needs(AUDIO_UNPROCESSED_AGC);
    AUDIO_MICROPHONE_NATIVE_RATE_HZ: Count = Timed("audio.microphone.native_rate_hz", "highest rate not up-sampled", "Hz");
    AUDIO_MICROPHONE_ALIASES: Flag = Live("audio.microphone.aliases", "down-samples without a filter");
    AUDIO_GLITCHES_PER_MINUTE: Count = Timed("audio.glitches_per_minute", "number of glitches in a minute");
    AUDIO_CLOCK_DRIFT_PPM: Quantity = Timed("audio.clock_drift_ppm", "drift of the sample clock", "ppm")
        .within(1.0, 0.0);
    AUDIO_PERIOD_MS: Quantity = Static("audio.period_ms", "buffer period", "ms")
        .declared_as("ro.etalon.audio.period_ms");
    AUDIO_MIXER_CHANNELS: Count = Static("audio.mixer_channels", "number of channels mixed")
        .declared_as("ro.etalon.audio.mixer_channels");
    AUDIO_CLAIMS_UNPROCESSED: Flag = Static("audio.claims.unprocessed", "declares the unprocessed source")
        .declared_as("ro.etalon.audio.unprocessed");
    AUDIO_OUTPUT_NEAR_ULTRASOUND: Flag = Static("audio.output.near_ultrasound", "declares near-ultrasound playback")
        .declared_as("ro.etalon.audio.speaker_near_ultrasound");
    AUDIO_MICROPHONE_NEAR_ULTRASOUND: Flag = Static("audio.microphone.near_ultrasound", "declares near-ultrasound capture")
        .declared_as("ro.etalon.audio.mic_near_ultrasound");
    AUDIO_JACK_CONDUCTORS: Count = Static("audio.jack.conductors", "number of the jack's conductors")
        .declared_as("ro.etalon.audio.jack.conductors");
    AUDIO_JACK_CTIA: Flag = Static("audio.jack.ctia", "takes the CTIA pin order")
        .declared_as("ro.etalon.audio.jack.ctia");
    AUDIO_JACK_BUTTONS: List = Static("audio.jack.buttons", "list of the jack's buttons")
        .declared_as("ro.etalon.audio.jack.buttons");
    AUDIO_JACK_DRIVE_MV: Count = Static("audio.jack.drive_mv", "drive into 32 ohms", "mV")
        .declared_as("ro.etalon.audio.jack.drive_mv");
    AUDIO_JACK_BIAS_V: Quantity = Static("audio.jack.bias_v", "microphone bias", "V")
        .declared_as("ro.etalon.audio.jack.bias_v");
    AUDIO_JACK_HEADSET_SPEC: Flag = Static("audio.jack.headset_spec", "follows the wired headset specification")
        .declared_as("ro.etalon.audio.jack.headset_spec");
    AUDIO_JACK_OUTPUT_LATENCY_MS: Quantity = Timed("audio.jack.output_latency_ms", "output latency on the jack", "ms")
        .within(0.1, 0.0).needs(AUDIO_BEST_OUTPUT_LATENCY_MS);
    AUDIO_JACK_COLD_OUTPUT_MS: Quantity = Timed("audio.jack.cold_output_ms", "cold output latency on the jack", "ms")
        .within(0.1, 0.0).needs(AUDIO_BEST_COLD_OUTPUT_MS);
    AUDIO_USB_OUTPUT_LATENCY_MS: Quantity = Timed("audio.usb.output_latency_ms", "output latency on USB", "ms")
        .within(0.1, 0.0).needs(AUDIO_BEST_OUTPUT_LATENCY_MS);
    AUDIO_USB_COLD_OUTPUT_MS: Quantity = Timed("audio.usb.cold_output_ms", "cold output latency on USB", "ms")
        .within(0.1, 0.0).needs(AUDIO_BEST_COLD_OUTPUT_MS);
    AUDIO_WORST_OUTPUT_LATENCY_MS: Quantity =
        Timed("audio.worst.output_latency_ms", "output latency on the slowest path", "ms")
        .within(0.1, 0.0).needs(AUDIO_OUTPUT_LATENCY_MS);
    AUDIO_WORST_COLD_OUTPUT_MS: Quantity =
        Timed("audio.worst.cold_output_ms", "cold output latency on the slowest path", "ms")
        .within(0.1, 0.0).needs(AUDIO_COLD_OUTPUT_MS);
    AUDIO_WORST_CLAIMS_COLD_OUTPUT_MS: Quantity =
        Timed("audio.worst.claims.cold_output_ms", "cold output latency by timestamps on the slowest path", "ms")
        .within(0.1, 0.0).needs(AUDIO_CLAIMS_COLD_OUTPUT_MS);
    AUDIO_WORST_OUTPUT_TIMESTAMP_ERROR_MS: Quantity =
        Timed("audio.worst.output_timestamp_error_ms", "error of output timestamps on the worst path", "ms")
        .within(0.1, 0.0).needs(AUDIO_OUTPUT_TIMESTAMP_ERROR_MS);
    AUDIO_WORST_INPUT_LATENCY_MS: Quantity =
        Timed("audio.worst.input_latency_ms", "input latency on the slowest path", "ms")
        .within(0.1, 0.0).needs(AUDIO_INPUT_LATENCY_MS).needs(AUDIO_JACK_DETECTS_MICROPHONE);
    AUDIO_WORST_COLD_INPUT_MS: Quantity =
        Timed("audio.worst.cold_input_ms", "cold input latency on the slowest path", "ms")
        .within(0.1, 0.0).needs(AUDIO_COLD_INPUT_MS).needs(AUDIO_JACK_DETECTS_MICROPHONE);
    AUDIO_WORST_INPUT_TIMESTAMP_ERROR_MS: Quantity =
        Timed("audio.worst.input_timestamp_error_ms", "error of input timestamps on the worst path", "ms")
        .within(0.1, 0.0).needs(AUDIO_INPUT_TIMESTAMP_ERROR_MS).needs(AUDIO_JACK_DETECTS_MICROPHONE);
    AUDIO_WORST_ROUND_TRIP_TIMESTAMP_ERROR_MS: Quantity =
        Timed("audio.worst.round_trip_timestamp_error_ms", "error of the round trip that timestamps give on the worst path", "ms")
        .within(0.1, 0.0).needs(AUDIO_ROUND_TRIP_TIMESTAMP_ERROR_MS).needs(AUDIO_BEST_ROUND_TRIP_MS);
    AUDIO_WORST_ROUND_TRIP_MS: Quantity = Timed("audio.worst.round_trip_ms", "round trip on the slowest path", "ms")
        .within(FRAME_MS, 0.0).needs(AUDIO_BEST_ROUND_TRIP_MS);
    AUDIO_MICROPHONE_RATE_ERROR_PCT: Quantity =
        Timed("audio.microphone.rate_error_pct", "largest error of a capture rate up to 44100 Hz", "%").within(0.01, 0.0);
    AUDIO_MICROPHONE_RATE_ERROR_48K_PCT: Quantity =
        Timed("audio.microphone.rate_error_48k_pct", "error of the capture rate of 48000 Hz", "%").within(0.01, 0.0);
}

/// The facts of what one sound device offers.
#[expect(missing_docs, reason = "they are named after the facts")]
pub struct Offer {
    pub present: Key<bool>,
    pub formats: Key<List>,
    pub rates_hz: Key<List>,
    pub channels: [Key<f64>; 2],
}

/// What playback offers.
pub const OUTPUT_OFFER: Offer = Offer {
    present: AUDIO_OUTPUT_PRESENT,
    formats: AUDIO_OUTPUT_FORMATS,
    rates_hz: AUDIO_OUTPUT_RATES_HZ,
    channels: [AUDIO_OUTPUT_MIN_CHANNELS, AUDIO_OUTPUT_MAX_CHANNELS],
};

/// What capture offers.
pub const MICROPHONE_OFFER: Offer = Offer {
    present: AUDIO_MICROPHONE_PRESENT,
    formats: AUDIO_MICROPHONE_FORMATS,
    rates_hz: AUDIO_MICROPHONE_RATES_HZ,
    channels: [AUDIO_MICROPHONE_MIN_CHANNELS, AUDIO_MICROPHONE_MAX_CHANNELS],
};

/// What USB audio offers.
pub const USB_OFFER: Offer = Offer {
    present: AUDIO_USB_PRESENT,
    formats: AUDIO_USB_FORMATS,
    rates_hz: AUDIO_USB_RATES_HZ,
    channels: [AUDIO_USB_MIN_CHANNELS, AUDIO_USB_MAX_CHANNELS],
};

/// What HDMI audio offers.
pub const HDMI_OFFER: Offer = Offer {
    present: AUDIO_HDMI_PRESENT,
    formats: AUDIO_HDMI_FORMATS,
    rates_hz: AUDIO_HDMI_RATES_HZ,
    channels: [AUDIO_HDMI_MIN_CHANNELS, AUDIO_HDMI_MAX_CHANNELS],
};
