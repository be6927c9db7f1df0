//! Somebody in the room who listens and speaks. Neither moves any time of the device's.

use std::sync::Arc;

use etalon_profile::AudioPath;
use etalon_profile::units::Nanos;

use crate::room::{MEMORY_S, seconds};
use crate::signal::{Sampling, Track};
use crate::{Room, SampleClock, gain, index, narrow};

/// How far a filter looks either way, at the lowest rate. What is heard is this old.
const REACH: Nanos = 2_500_000;
/// A voice starts this much later than it arrives, so that its next piece is in time to follow on.
const VOICE_LEAD: Nanos = 60_000_000;
/// A voice that gets further ahead of the device than this is dropped.
const MOST_AHEAD_S: f64 = 0.5;
/// A voice of RMS 1 is at 120 dB SPL, as from a common digital microphone.
const VOICE_DB: f64 = 20.0;

/// A copy of a stretch of sound, which can be sampled while the device goes on.
pub struct Excerpt {
    room: Room,
    how: Sampling,
    len: usize,
    /// The number of the frame after its last.
    pub next_frame: u64,
}

impl Excerpt {
    /// Left and right of all that the device played, wherever it came out.
    pub fn played(&self) -> Vec<[f32; 2]> {
        let [left, right] = [[1.0, 0.0], [0.0, 1.0]].map(|weights| {
            let mut side = vec![0.0; self.len];
            for path in [AudioPath::BuiltIn, AudioPath::Jack, AudioPath::Usb, AudioPath::Hdmi] {
                self.room.add_output(&mut side, path, self.how, weights);
            }
            side
        });
        left.into_iter().zip(right).map(|(left, right)| [left, right].map(narrow)).collect()
    }

    /// The pressure at the microphone, on both sides.
    pub fn air(&self) -> Vec<[f32; 2]> {
        let mut air = vec![0.0; self.len];
        self.room.add_air(&mut air, self.how);
        air.into_iter().map(|pressure| [narrow(pressure); 2]).collect()
    }
}

impl Room {
    /// The frames at `rate_hz` from `from_frame` until now, or the last `max_frames` of them.
    pub fn excerpt(&self, now: Nanos, rate_hz: u32, from_frame: u64, max_frames: u32) -> Excerpt {
        let clock = SampleClock::new(rate_hz, 0);
        let next_frame = clock.frame_at(now.saturating_sub(REACH));
        let first = from_frame.clamp(next_frame.saturating_sub(max_frames.into()), next_frame);
        let start_s = clock.seconds_of(first);
        let cut = |track: &Track| {
            let place = |time_s: f64| {
                index((time_s - track.start_s) * track.rate_hz).min(track.frames.len())
            };
            let span = place(start_s - seconds(REACH))..place(seconds(now));
            let start_s = track.start_s + span.start as f64 / track.rate_hz;
            let frames = track.frames.get(span).filter(|frames| !frames.is_empty())?;
            Some(Track { start_s, rate_hz: track.rate_hz, frames: Arc::new(frames.to_vec()) })
        };
        let mut room = Room::new(&self.audio);
        room.played = self.played.iter().filter_map(|(path, it)| Some((*path, cut(it)?))).collect();
        room.clips = self.clips.iter().filter_map(|(it, gain)| Some((cut(it)?, *gain))).collect();
        room.voices = self.voices.iter().filter_map(cut).collect();
        room.tones.clone_from(&self.tones);
        let how =
            Sampling { start_s, rate_hz: clock.hz(), band_hz: clock.hz() / 2.0, treble_gain: 1.0 };
        Excerpt { room, how, len: index((next_frame - first) as f64), next_frame }
    }

    /// Adds mono samples to the air at the microphone, following on from the last if it can.
    pub fn speak(&mut self, now: Nanos, rate_hz: u32, samples: &[f32]) {
        let (clock, now_s) = (SampleClock::new(rate_hz, 0), seconds(now));
        self.voices.retain(|voice| voice.end_s() > now_s - MEMORY_S);
        let last = self.voices.last_mut().filter(|last| last.end_s() >= now_s);
        if samples.is_empty() || last.as_ref().is_some_and(|it| it.end_s() > now_s + MOST_AHEAD_S) {
            return;
        }
        let level = gain(VOICE_DB);
        let frames = samples.iter().map(|&it| [narrow(f64::from(it.clamp(-1.0, 1.0)) * level); 2]);
        let start_s = match last {
            // A long voice is kept in pieces, so that the old ones can be forgotten.
            Some(last) if last.rate_hz == clock.hz() && last.start_s > now_s - MEMORY_S => {
                return Arc::make_mut(&mut last.frames).extend(frames);
            }
            Some(last) => last.end_s(),
            None => clock.seconds_of(clock.frame_at(now + VOICE_LEAD)),
        };
        self.voices.push(Track {
            start_s,
            rate_hz: clock.hz(),
            frames: Arc::new(frames.collect()),
        });
    }

    /// Has the hardware behave as `audio` says from its next buffer on.
    pub fn retune(&mut self, audio: &etalon_profile::Audio) {
        self.audio = audio.clone();
    }
}
