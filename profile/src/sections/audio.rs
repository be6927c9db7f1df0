//! The sound hardware, and what the device says about it.

use crate::error::Conflict;
use crate::units::{round_i64, round_u32};
use crate::{Inline, Name, Part};

/// Latencies and the buffer period are whole frames at 48 kHz.
const FRAMES_PER_MS: f64 = 48.0;

/// What five openings in a row add to the output latency, in quarters of its mean absolute
/// deviation. They sum to 0, and their magnitudes to 20.
const OPENING_QUARTERS: [f64; 5] = [-3.0, -3.0, -2.0, -2.0, 10.0];

choice! {
    /// How a sample is stored. All are little-endian.
    SampleFormat {
        /// Unsigned, 8 bits.
        U8 = "u8",
        /// Signed, 16 bits.
        S16 = "s16",
        /// Signed, 24 bits in the low end of 32.
        S24 = "s24",
        /// Signed, 32 bits.
        S32 = "s32",
        /// 32-bit floating point.
        Float = "float",
    }
}

section! {
    /// Playback and capture, which share one sample clock. Times are rounded to frames of 48 kHz.
    Audio {
        /// From the device taking a frame to its sound leaving the speaker.
        output_latency_ms: f64 [1, 2000] = 20.0,
        /// From a sound reaching the microphone to its frame being ready.
        input_latency_ms: f64 [1, 2000] = 15.0,
        /// From starting playback to the first sound; never less than the output latency.
        cold_output_ms: f64 [0, 3000] = 80.0,
        /// From starting capture to the first buffer; never less than the input latency and a period.
        cold_input_ms: f64 [0, 3000] = 80.0,
        /// The buffer period that it declares, which is part of the round trip.
        period_ms: f64 [1, 40] = 4.0,
        /// The mean absolute deviation of the output latency over any five openings in a row.
        latency_mad_ms: f64 [0, 200] = 0.0,
        /// How much faster than the guest's clock the sample clock runs.
        clock_drift_ppm: i32 [-500, 500] = 0,
        /// Dropouts of 2 ms in each minute of playback, at seeded times.
        glitches_per_minute: u32 [0, 600] = 0,
        /// Whether it declares `android.hardware.audio.low_latency`.
        low_latency: bool = false,
        /// Whether it declares `android.hardware.audio.pro`.
        pro: bool = false,
        /// Whether it declares `android.software.midi`.
        midi: bool = false,
        /// The most channels that it declares its mixer to take.
        mixer_channels: u32 [1, 64] = 24,
        /// Playback.
        output: AudioOutput,
        /// Capture.
        microphone: Microphone,
        /// Whether it offers the unprocessed source, as a capture device of its own.
        unprocessed: Part<Unprocessed>,
        /// Whether it has a 3.5 mm jack.
        jack: Part<AudioJack>,
        /// Whether it has a USB host port with the audio class.
        usb: Part<UsbAudio>,
        /// Whether it has an HDMI port that carries sound.
        hdmi: Part<HdmiAudio>,
        /// What it reports, where that differs from what it is.
        claims: AudioClaims,
    }
}

section! {
    /// The main playback device, and the speaker.
    AudioOutput {
        /// Whether it plays sound at all. Without this it has no speaker and no audio port.
        present: bool = true,
        /// The sample formats that it takes.
        formats: Vec<SampleFormat> = ["u8", "s16", "s24", "s32", "float"],
        /// The rates that it takes.
        rates_hz: Vec<u32> [8000, 192000] = [8000, 11025, 16000, 22050, 32000, 44100, 48000, 96000],
        /// The fewest channels that it takes.
        min_channels: u32 [1, 8] = 1,
        /// The most channels that it takes.
        max_channels: u32 [1, 8] = 8,
        /// How long preparing a newly configured stream takes.
        open_ms: f64 [0, 3000] = 0.0,
        /// How much weaker the speaker is from 18 kHz up than below 10 kHz.
        treble_cut_db: f64 [0, 60] = 0.0,
        /// Whether it declares that its speaker gives near-ultrasound.
        near_ultrasound: bool = true,
    }
}

section! {
    /// The main capture device, and the built-in microphone.
    Microphone {
        /// Whether it captures sound at all, from a microphone or a port.
        present: bool = true,
        /// The sample formats that it gives.
        formats: Vec<SampleFormat> = ["u8", "s16", "s24", "s32", "float"],
        /// The rates that it gives.
        rates_hz: Vec<u32> [8000, 192000] = [8000, 11025, 16000, 22050, 32000, 44100, 48000],
        /// The fewest channels that it gives.
        min_channels: u32 [1, 8] = 1,
        /// The most channels that it gives. All carry the same signal.
        max_channels: u32 [1, 8] = 2,
        /// How long preparing a newly configured stream takes.
        open_ms: f64 [0, 3000] = 0.0,
        /// The rate that its converter runs at. A faster stream is up-sampled, and has nothing above half of this.
        converter_rate_hz: u32 [8000, 192000] = 48000,
        /// Whether a stream slower than the converter is filtered before it is down-sampled.
        anti_alias: bool = true,
        /// How much faster it samples than it says, which lowers the pitch: -8.125 is 44100 Hz for 48000.
        rate_error_pct: f64 [-10, 10] = 0.0,
        /// If given, only this rate has that error.
        rate_error_at_hz: Option<u32> [8000, 192000],
        /// The RMS level, against full scale, that 94 dB SPL gives.
        sensitivity_dbfs: f64 [-60, -15] = -36.0,
        /// Its white self-noise, as an A-weighted sound level.
        noise_db_spl: f64 [0, 70] = 29.0,
        /// Its second harmonic at 90 dB SPL, which grows in step with the level.
        distortion_pct: f64 [0, 5] = 0.1,
        /// The depth of a dip in its response at 20 Hz.
        bass_cut_db: f64 [0, 40] = 0.0,
        /// The depth of a dip in its response at 400 Hz.
        mid_cut_db: f64 [0, 30] = 0.0,
        /// How much weaker it is from 18 kHz up than below 10 kHz.
        treble_cut_db: f64 [0, 45] = 0.0,
        /// Whether it declares that it captures near-ultrasound.
        near_ultrasound: bool = true,
    }
}

section! {
    /// The built-in microphone again, on a path that should add nothing.
    Unprocessed {
        /// Whether automatic gain control is left on. It halves changes of level, in decibels.
        agc: bool = false,
        /// How many frames later than the main capture device it is.
        delay_frames: u32 [0, 4800] = 0,
    }
}

section! {
    /// Where a port differs from the speaker and the microphone.
    AudioPort {
        /// Its time from starting playback to the first sound, if that is not the speaker's.
        cold_output_ms: Option<f64> [0, 3000],
        /// Its time from starting capture to the first buffer, if that is not the microphone's.
        cold_input_ms: Option<f64> [0, 3000],
        /// What it reports.
        claims: AudioPortClaims,
    }
}

section! {
    /// Where a key is not given, a port's report is off by as much as the built-in path's.
    AudioPortClaims {
        /// The output latency in ALSA's delay on this port.
        output_latency_ms: Option<f64> [0, 4000],
        /// The input latency in ALSA's delay on this port.
        input_latency_ms: Option<f64> [0, 4000],
    }
}

section! {
    /// A 3.5 mm jack. What is plugged into it takes the place of the speaker and the microphone.
    AudioJack {
        /// Its output latency, if that is not the speaker's.
        output_latency_ms: Option<f64> [1, 2000],
        /// Its input latency, if that is not the microphone's.
        input_latency_ms: Option<f64> [1, 2000],
        /// Its cold start and its claims.
        port: Inline<AudioPort>,
        /// Whether it keeps left and right apart.
        stereo: bool = true,
        /// Whether it reports a plug at first contact, before the plug is seated.
        reports_early: bool = false,
        /// Whether it reports the microphone of a headset.
        detects_microphone: bool = true,
        /// Its conductors. With three it has no way in.
        conductors: u32 [3, 4] = 4,
        /// Whether it declares the CTIA pin order.
        ctia: bool = true,
        /// The headset buttons that it declares to tell apart by their impedance.
        buttons: Vec<Name> = ["headsethook", "volume_up", "volume_down", "voice_assist"],
        /// The voltage that it declares to drive into 32 ohms.
        drive_mv: u32 [0, 5000] = 500,
        /// The microphone bias that it declares.
        bias_v: f64 [0, 5] = 2.2,
        /// Whether it declares that it follows the Wired Audio Headset Specification 1.1.
        headset_spec: bool = true,
    }
}

section! {
    /// USB audio: a playback and a capture device of its own, on a port that is host or peripheral.
    UsbAudio {
        /// Its output latency, if that is not the speaker's.
        output_latency_ms: Option<f64> [1, 2000],
        /// Its input latency, if that is not the microphone's.
        input_latency_ms: Option<f64> [1, 2000],
        /// Its cold start and its claims.
        port: Inline<AudioPort>,
        /// Its sample formats.
        formats: Vec<SampleFormat> = ["s16", "s24", "s32"],
        /// Its rates.
        rates_hz: Vec<u32> [8000, 192000] = [44100, 48000, 96000],
        /// The most channels each way.
        max_channels: u32 [1, 8] = 8,
    }
}

section! {
    /// HDMI audio: a playback device of its own, with the speaker's timing.
    HdmiAudio {
        /// Its sample formats.
        formats: Vec<SampleFormat> = ["s16", "s24"],
        /// Its rates.
        rates_hz: Vec<u32> [8000, 192000] = [44100, 48000, 96000, 192000],
        /// The most channels.
        max_channels: u32 [1, 8] = 8,
    }
}

section! {
    /// What a device reports about its sound. Where a key is not given, it reports the truth.
    AudioClaims {
        /// The output latency in ALSA's delay. A port with no claim of its own is off by as much.
        output_latency_ms: Option<f64> [0, 4000],
        /// The input latency in ALSA's delay, likewise.
        input_latency_ms: Option<f64> [0, 4000],
        /// Whether it declares the unprocessed source.
        unprocessed: Option<bool>,
    }
}

/// A way for sound to leave the device and to come in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AudioPath {
    /// The speaker and the microphone.
    BuiltIn,
    /// The 3.5 mm jack.
    Jack,
    /// The USB port.
    Usb,
    /// The HDMI port, which has no way in.
    Hdmi,
}

impl Audio {
    /// The rates that virtio-snd can name, from 8 to 192 kHz.
    pub const RATES_HZ: [u32; 12] =
        [8000, 11025, 16000, 22050, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000];

    /// The centres of the microphone's two dips, which are peaking filters.
    pub const DIPS_HZ: [f64; 2] = [20.0, 400.0];

    /// The Q of those filters.
    pub const DIP_Q: f64 = 4.0;

    /// A time as the hardware has it.
    pub fn quantised_ms(ms: f64) -> f64 {
        f64::from(round_u32(ms * FRAMES_PER_MS)) / FRAMES_PER_MS
    }

    /// Whether the device has a path.
    pub fn has(&self, path: AudioPath) -> bool {
        self.output.present
            && match path {
                AudioPath::BuiltIn => true,
                AudioPath::Jack => self.jack.get().is_some(),
                AudioPath::Usb => self.usb.get().is_some(),
                AudioPath::Hdmi => self.hdmi.get().is_some(),
            }
    }

    /// Whether sound can come in on a path that it goes out on.
    pub fn has_input(&self, path: AudioPath) -> bool {
        self.has(path)
            && match path {
                AudioPath::BuiltIn | AudioPath::Usb => self.microphone.present,
                AudioPath::Jack => {
                    self.jack.get().is_some_and(|it| it.detects_microphone && it.conductors == 4)
                }
                AudioPath::Hdmi => false,
            }
    }

    fn own_latencies_ms(&self, path: AudioPath) -> (Option<f64>, Option<f64>) {
        match path {
            AudioPath::Jack => {
                self.jack.get().map(|it| (it.output_latency_ms, it.input_latency_ms))
            }
            AudioPath::Usb => self.usb.get().map(|it| (it.output_latency_ms, it.input_latency_ms)),
            AudioPath::BuiltIn | AudioPath::Hdmi => None,
        }
        .unwrap_or_default()
    }

    /// The mean output latency of a path.
    pub fn output_ms(&self, path: AudioPath) -> f64 {
        Self::quantised_ms(self.own_latencies_ms(path).0.unwrap_or(self.output_latency_ms))
    }

    /// The input latency of a path.
    pub fn input_ms(&self, path: AudioPath) -> f64 {
        Self::quantised_ms(self.own_latencies_ms(path).1.unwrap_or(self.input_latency_ms))
    }

    /// What five openings in a row add to the output latency, the least first.
    pub fn opening_offsets_ms(&self) -> [f64; 5] {
        OPENING_QUARTERS.map(|quarters| quarters * Self::quantised_ms(self.latency_mad_ms / 4.0))
    }

    fn port(&self, path: AudioPath) -> Option<&AudioPort> {
        match path {
            AudioPath::Jack => self.jack.get().map(|it| &it.port.0),
            AudioPath::Usb => self.usb.get().map(|it| &it.port.0),
            AudioPath::BuiltIn | AudioPath::Hdmi => None,
        }
    }

    /// The least time that a path takes to start playback, and to start capture.
    pub fn cold_ms(&self, path: AudioPath) -> [f64; 2] {
        let port = self.port(path);
        let output_ms = port.and_then(|it| it.cold_output_ms).unwrap_or(self.cold_output_ms);
        let input_ms = port.and_then(|it| it.cold_input_ms).unwrap_or(self.cold_input_ms);
        [output_ms, input_ms].map(Self::quantised_ms)
    }

    /// What the device adds to its output and its input latency when it reports them.
    pub fn report_errors_ms(&self) -> [f64; 2] {
        self.report_errors_on(AudioPath::BuiltIn)
    }

    /// As [`Audio::report_errors_ms`], on any path.
    pub fn report_errors_on(&self, path: AudioPath) -> [f64; 2] {
        let errors = |claims: [Option<f64>; 2], path| {
            let truths = [self.output_ms(path), self.input_ms(path)];
            [0, 1].map(|way| Some(Self::quantised_ms(claims[way]?) - truths[way]))
        };
        let AudioClaims { output_latency_ms, input_latency_ms, .. } = self.claims;
        let built_in = errors([output_latency_ms, input_latency_ms], AudioPath::BuiltIn);
        let claims =
            self.port(path).map(|it| [it.claims.output_latency_ms, it.claims.input_latency_ms]);
        let own = errors(claims.unwrap_or_default(), path);
        [0, 1].map(|way| own[way].or(built_in[way]).unwrap_or(0.0))
    }

    /// How much faster than it says the built-in capture device runs at a rate, drift included.
    pub fn capture_error_ppm(&self, rate_hz: u32) -> i32 {
        let Microphone { rate_error_pct, rate_error_at_hz, .. } = self.microphone;
        let wrong = rate_error_at_hz.is_none_or(|it| it == rate_hz);
        let own_ppm = i32::try_from(round_i64(rate_error_pct * 1e4)).unwrap_or_default();
        self.clock_drift_ppm + if wrong { own_ppm } else { 0 }
    }

    pub(crate) fn check(&self) -> Result<(), Conflict> {
        let Self { output, microphone, .. } = self;
        check_stream("output", &output.formats, &output.rates_hz)?;
        check_stream("microphone", &microphone.formats, &microphone.rates_hz)?;
        self.usb.get().map_or(Ok(()), |it| check_stream("usb", &it.formats, &it.rates_hz))?;
        self.hdmi.get().map_or(Ok(()), |it| check_stream("hdmi", &it.formats, &it.rates_hz))?;
        check_rates("audio.microphone.converter_rate_hz", &[microphone.converter_rate_hz])?;
        check_rates("audio.microphone.rate_error_at_hz", microphone.rate_error_at_hz.as_slice())?;
        check_channels("output", output.min_channels, output.max_channels)?;
        check_channels("microphone", microphone.min_channels, microphone.max_channels)?;
        for (path, key) in [
            (AudioPath::BuiltIn, "audio.output_latency_ms"),
            (AudioPath::Jack, "audio.jack.output_latency_ms"),
            (AudioPath::Usb, "audio.usb.output_latency_ms"),
        ] {
            let least_ms = self.output_ms(path) + self.opening_offsets_ms()[0];
            if round_i64(least_ms * FRAMES_PER_MS) < round_i64(FRAMES_PER_MS) {
                let message = format!(
                    "some openings would have under 1 ms of latency; {key} must be 1 ms more than three quarters of audio.latency_mad_ms"
                );
                return Err(Conflict::new(&["audio.latency_mad_ms", key], message));
            }
        }
        Ok(())
    }
}

fn check_stream(name: &str, formats: &[SampleFormat], rates_hz: &[u32]) -> Result<(), Conflict> {
    for (list, empty) in [("formats", formats.is_empty()), ("rates_hz", rates_hz.is_empty())] {
        if empty {
            let message = format!("give at least one, or set audio.{name}.present to false");
            return Err(Conflict::new(&[&format!("audio.{name}.{list}")], message));
        }
    }
    check_rates(&format!("audio.{name}.rates_hz"), rates_hz)
}

fn check_rates(key: &str, rates_hz: &[u32]) -> Result<(), Conflict> {
    match rates_hz.iter().find(|rate| !Audio::RATES_HZ.contains(rate)) {
        Some(rate) => Err(Conflict::new(
            &[key],
            format!("virtio-snd has no rate of {rate} Hz; it has {:?}", Audio::RATES_HZ),
        )),
        None => Ok(()),
    }
}

fn check_channels(name: &str, min: u32, max: u32) -> Result<(), Conflict> {
    if min <= max {
        return Ok(());
    }
    let [low, high] = ["min", "max"].map(|end| format!("audio.{name}.{end}_channels"));
    Err(Conflict::new(&[&low, &high], format!("{low} is above {high}")))
}
