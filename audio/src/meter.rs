//! The lab's microphone.

use etalon_profile::AudioPath;
use etalon_profile::units::{Nanos, nanos_from_ms};

use crate::room::seconds;
use crate::signal::Sampling;
use crate::{Accessory, Room, UNIT_DB_SPL, gain, index};

/// A sound begins with its first sample above this.
const THRESHOLD_DB_SPL: f64 = 40.0;

/// Where the lab's microphone is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ear {
    /// At the speaker.
    Speaker,
    /// In the left earpiece of what is plugged into a port.
    Left(AudioPath),
    /// In the right one.
    Right(AudioPath),
}

/// A sound that the device made.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heard {
    /// When it began, or when the reading did if it had begun by then.
    pub onset: Nanos,
    /// Its RMS level, from then to its end or the reading's.
    pub db_spl: f64,
    /// Its frequency, by its zero crossings; nothing if it has under two cycles.
    pub hz: Option<f64>,
}

impl Room {
    /// What the device sounded from `from` until `now`, if anything.
    pub fn listen(&self, ear: Ear, from: Nanos, now: Nanos) -> Option<Heard> {
        let (path, weights) = match ear {
            Ear::Speaker => (AudioPath::BuiltIn, [0.5, 0.5]),
            Ear::Left(port) => (port, [1.0, 0.0]),
            Ear::Right(port) => (port, [0.0, 1.0]),
        };
        if ear != Ear::Speaker && self.seated(path, now)? == Accessory::Loopback {
            return None;
        }
        let threshold = gain(THRESHOLD_DB_SPL - UNIT_DB_SPL);
        let loud = |&[left, right]: &[f32; 2]| {
            (weights[0] * f64::from(left) + weights[1] * f64::from(right)).abs() > threshold
        };
        let tracks = self.played.iter().filter(|(known, _)| *known == path);
        let spans = tracks.filter_map(|(_, track)| {
            let place = |time| {
                index(((seconds(time) - track.start_s) * track.rate_hz).ceil())
                    .min(track.frames.len())
            };
            let frames = track.frames.get(place(from)..place(now))?;
            let time_s = |at: usize| track.start_s + (place(from) + at) as f64 / track.rate_hz;
            let (first, last) = (frames.iter().position(loud)?, frames.iter().rposition(loud)?);
            Some((time_s(first), time_s(last + 1), track.rate_hz))
        });
        let (start_s, end_s, rate_hz) =
            spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1), a.2.max(b.2)))?;
        let mut samples = vec![0.0; index((end_s - start_s) * rate_hz).max(1)];
        let how = Sampling { start_s, rate_hz, band_hz: rate_hz / 2.0, treble_gain: 1.0 };
        self.add_output(&mut samples, path, how, weights);
        let power = samples.iter().map(|it| it * it).sum::<f64>() / samples.len() as f64;
        Some(Heard {
            onset: nanos_from_ms(start_s * 1e3),
            db_spl: UNIT_DB_SPL + 10.0 * power.log10(),
            hz: cycles_per_sample(&samples).map(|it| it * rate_hz),
        })
    }
}

fn cycles_per_sample(samples: &[f64]) -> Option<f64> {
    let rising = samples.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
    let mut crossings = rising.map(|(at, pair)| at as f64 + pair[0] / (pair[0] - pair[1]));
    let first = crossings.next()?;
    let (cycles, last) = (1..).zip(crossings).last()?;
    Some(f64::from(cycles) / (last - first))
}
