//! The way in: from the room to a stream's frames.

use std::f64::consts::{SQRT_2, TAU};

use etalon_profile::units::{Nanos, nanos_from_ms};
use etalon_profile::{Audio, AudioPath, Device, Microphone, Random, Unprocessed};
use rand::Rng;

use crate::signal::Sampling;
use crate::{Accessory, Layout, Room, SampleClock, UNIT_DB_SPL, gain};

/// The integral of the squared A-weighting of IEC 61672 from 20 Hz to 20 kHz.
const A_WEIGHTED_BANDWIDTH_HZ: f64 = 12467.0;
const AGC_TIME_S: f64 = 0.05;
const AGC_MOST_GAIN: f64 = 10.0;

/// One capture device.
pub struct Recorder {
    device: AudioPath,
    /// What the unprocessed source adds, if this is it.
    unprocessed: Option<Unprocessed>,
    noise: Random,
    /// The state of the filter of each dip in the response.
    dips: [[f64; 2]; 2],
    /// The mean square of the pressure, as the gain control follows it.
    envelope: f64,
}

impl Recorder {
    /// The capture device of a path.
    pub fn new(profile: &Device, device: AudioPath) -> Self {
        let noise = profile.random(if device == AudioPath::Usb {
            "audio.usb.noise"
        } else {
            "audio.noise"
        });
        Self { device, unprocessed: None, noise, dips: Default::default(), envelope: 0.0 }
    }

    /// The unprocessed source, if the device has it.
    pub fn unprocessed(profile: &Device) -> Option<Self> {
        let unprocessed = Some(profile.audio.unprocessed.get()?.clone());
        let noise = profile.random("audio.unprocessed.noise");
        Some(Self { unprocessed, noise, ..Self::new(profile, AudioPath::BuiltIn) })
    }

    /// Powers up for a new stream whose buffers last `period`, and says how long it is until the
    /// first one begins to fill.
    pub fn open(&mut self, room: &Room, now: Nanos, period: Nanos) -> Nanos {
        (self.dips, self.envelope) = Default::default();
        let cold = nanos_from_ms(room.audio.cold_ms(self.path(room, now))[1]);
        cold.saturating_sub(period).max(nanos_from_ms(self.latency_ms(room, now)))
    }

    /// Where it captures now.
    pub fn path(&self, room: &Room, now: Nanos) -> AudioPath {
        room.route(self.device, true, now)
    }

    /// How much faster than it says a stream at this rate runs.
    pub fn clock_error_ppm(&self, audio: &Audio, rate_hz: u32) -> i32 {
        if self.device == AudioPath::Usb {
            audio.clock_drift_ppm
        } else {
            audio.capture_error_ppm(rate_hz)
        }
    }

    /// From a sound to its frame, leaving out a delay that should not be there.
    pub fn latency_ms(&self, room: &Room, now: Nanos) -> f64 {
        room.audio.input_ms(self.path(room, now))
    }

    /// `count` frames from the clock's frame `first` on.
    pub fn record(&mut self, room: &Room, layout: Layout, first: u64, count: usize) -> Vec<u8> {
        let microphone = &room.audio.microphone;
        let error_ppm = self.clock_error_ppm(&room.audio, layout.rate_hz);
        let clock = |rate_hz| SampleClock::new(rate_hz, error_ppm);
        let (converter, clock) = (clock(microphone.converter_rate_hz), clock(layout.rate_hz));
        let now = clock.time_of(first + count as u64);
        let path = self.path(room, now);
        let delay_frames = self.unprocessed.as_ref().map_or(0, |it| it.delay_frames);
        let delay_s = self.latency_ms(room, now) / 1e3 + clock.seconds_of(delay_frames.into());
        let band_hz = match (path, microphone.anti_alias) {
            (AudioPath::Usb, _) => clock.hz(),
            (_, true) => converter.hz().min(clock.hz()),
            (_, false) => converter.hz(),
        } / 2.0;
        let start_s = clock.seconds_of(first) - delay_s;
        let how = Sampling { start_s, rate_hz: clock.hz(), band_hz, treble_gain: 1.0 };

        let mut samples = vec![0.0; count];
        match (path, room.seated(path, now)) {
            (AudioPath::BuiltIn, _) | (_, Some(Accessory::Headset)) => {
                room.add_air(
                    &mut samples,
                    Sampling { treble_gain: gain(-microphone.treble_cut_db), ..how },
                );
                self.transduce(microphone, &mut samples, how.rate_hz);
            }
            (_, Some(Accessory::Loopback)) => room.add_output(&mut samples, path, how, [0.5; 2]),
            _ => {}
        }
        self.add_noise(microphone, &mut samples, how.rate_hz);
        layout.encode(&samples)
    }

    /// Turns pressures into fractions of full scale.
    fn transduce(&mut self, microphone: &Microphone, samples: &mut [f64], rate_hz: f64) {
        // x + kx² gives a sine of peak a a second harmonic of ka/2 of itself.
        let bend = 2.0 * microphone.distortion_pct / 100.0 / (gain(90.0 - UNIT_DB_SPL) * SQRT_2);
        for sample in &mut *samples {
            *sample += bend * *sample * *sample;
        }
        let cuts_db = [microphone.bass_cut_db, microphone.mid_cut_db];
        for ((state, hz), cut_db) in self.dips.iter_mut().zip(Audio::DIPS_HZ).zip(cuts_db) {
            if cut_db > 0.0 {
                dip(samples, state, TAU * hz / rate_hz, cut_db);
            }
        }
        let reference = gain(94.0 - UNIT_DB_SPL);
        let scale = gain(microphone.sensitivity_dbfs) / reference;
        let agc = self.unprocessed.as_ref().is_some_and(|it| it.agc);
        for sample in samples {
            if agc {
                self.envelope += (*sample * *sample - self.envelope) / (AGC_TIME_S * rate_hz);
                *sample *= (reference / self.envelope.sqrt()).sqrt().min(AGC_MOST_GAIN);
            }
            *sample *= scale;
        }
    }

    fn add_noise(&mut self, microphone: &Microphone, samples: &mut [f64], rate_hz: f64) {
        let weighted = gain(microphone.sensitivity_dbfs + microphone.noise_db_spl - 94.0);
        let rms = weighted * (rate_hz / 2.0 / A_WEIGHTED_BANDWIDTH_HZ).sqrt();
        // The sum of four uniform numbers is close to Gaussian, and far cheaper.
        let scale = rms * 3_f64.sqrt() / 65536.0;
        for sample in samples {
            let bits = self.noise.next_u64();
            let sum =
                (bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48);
            *sample += (sum as f64 - 131_070.0) * scale;
        }
    }
}

/// A second-order peaking filter whose centre is `angle` radians a sample.
fn dip(samples: &mut [f64], state: &mut [f64; 2], angle: f64, cut_db: f64) {
    let (depth, width) = (gain(-cut_db / 2.0), angle.sin() / (2.0 * Audio::DIP_Q));
    let [b0, b1, b2, a2] =
        [1.0 + width * depth, -2.0 * angle.cos(), 1.0 - width * depth, 1.0 - width / depth]
            .map(|it| it / (1.0 + width / depth));
    for sample in samples {
        let (x, y) = (*sample, b0 * *sample + state[0]);
        *state = [b1 * (x - y) + state[1], b2 * x - a2 * y];
        *sample = y;
    }
}
