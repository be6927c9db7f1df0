//! Sound from and to WAV files, as bytes.

use std::fmt;
use std::io::Cursor;
use std::sync::Arc;

use etalon_profile::AudioPath;
use etalon_profile::units::Nanos;
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use crate::room::seconds;
use crate::signal::{Sampling, Track};
use crate::{Room, SampleClock, index, narrow};

const RATE_HZ: u32 = 48_000;
/// A WAV file holds under 4 GiB.
const LONGEST_S: f64 = 10_800.0;

/// Why a sound cannot be read or saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WavError {
    /// The bytes are not a WAV file of PCM or floating-point samples.
    #[error("not a usable WAV file: {0}")]
    Format(#[from] hound::Error),
    /// Its rate is out of range.
    #[error("its rate, {0} Hz, is not from 1000 to 384000")]
    Rate(u32),
    /// It holds an infinity or a NaN.
    #[error("one of its samples is not a finite number")]
    NotFinite,
    /// The recording does not fit the format.
    #[error("the sound lasts more than {LONGEST_S} seconds, which is too long for a WAV file")]
    TooLong,
}

/// A sound for the lab's source to play.
#[derive(Clone)]
pub struct Clip(pub(crate) Track);

impl fmt::Debug for Clip {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Clip({} s)", self.0.end_s())
    }
}

impl Clip {
    fn new(rate_hz: u32, frames: Vec<[f32; 2]>) -> Self {
        Self(Track { start_s: 0.0, rate_hz: rate_hz.into(), frames: Arc::new(frames) })
    }

    /// An impulse as strong as one full-scale frame of 48 kHz. It is finer than any stream, so it
    /// keeps its place between their frames.
    pub fn click() -> Self {
        Self::new(8 * RATE_HZ, vec![[8.0; 2]])
    }

    /// The mean of the channels of a WAV file.
    pub fn from_wav(bytes: &[u8]) -> Result<Self, WavError> {
        let mut reader = WavReader::new(bytes)?;
        let spec = reader.spec();
        if !(1000..=384_000).contains(&spec.sample_rate) {
            return Err(WavError::Rate(spec.sample_rate));
        }
        let full_scale = 2_f64.powi(i32::from(spec.bits_per_sample) - 1);
        let samples: Result<Vec<f64>, _> = match spec.sample_format {
            SampleFormat::Float => reader.samples::<f32>().map(|it| it.map(f64::from)).collect(),
            SampleFormat::Int => {
                reader.samples::<i32>().map(|it| it.map(|it| f64::from(it) / full_scale)).collect()
            }
        };
        let samples = samples?;
        if !samples.iter().all(|sample| sample.is_finite()) {
            return Err(WavError::NotFinite);
        }
        let mean = |frame: &[f64]| [narrow(frame.iter().sum::<f64>() / frame.len() as f64); 2];
        Ok(Self::new(
            spec.sample_rate,
            samples.chunks(spec.channels.max(1).into()).map(mean).collect(),
        ))
    }
}

impl Room {
    /// Keeps all that the device plays from now on.
    pub fn keep_sound(&mut self, now: Nanos) {
        self.kept_from = Some(now);
    }

    /// What was kept, from every path, in stereo at 48 kHz of the device's own clock.
    pub fn sound_wav(&self) -> Option<Result<Vec<u8>, WavError>> {
        self.kept_from.map(|from| self.encode(from))
    }

    fn encode(&self, from: Nanos) -> Result<Vec<u8>, WavError> {
        let end_s = self.played.iter().map(|(_, track)| track.end_s()).fold(0.0, f64::max);
        if end_s - seconds(from) > LONGEST_S {
            return Err(WavError::TooLong);
        }
        let clock = SampleClock::new(RATE_HZ, self.audio.clock_drift_ppm);
        let (start_s, rate_hz) = (clock.seconds_of(clock.nearest(from)), clock.hz());
        let how = Sampling { start_s, rate_hz, band_hz: rate_hz / 2.0, treble_gain: 1.0 };
        let [left, right] = [[1.0, 0.0], [0.0, 1.0]].map(|weights| {
            let mut samples = vec![0.0; index((end_s - start_s) * rate_hz)];
            for path in [AudioPath::BuiltIn, AudioPath::Jack, AudioPath::Usb, AudioPath::Hdmi] {
                self.add_output(&mut samples, path, how, weights);
            }
            samples
        });
        let spec = WavSpec {
            channels: 2,
            sample_rate: RATE_HZ,
            bits_per_sample: 32,
            sample_format: SampleFormat::Float,
        };
        let mut bytes = Cursor::new(Vec::new());
        let mut writer = WavWriter::new(&mut bytes, spec)?;
        for sample in left.into_iter().zip(right).flat_map(<[f64; 2]>::from) {
            writer.write_sample(narrow(sample))?;
        }
        writer.finalize()?;
        Ok(bytes.into_inner())
    }
}
