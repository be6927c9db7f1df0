//! What is in the air and on the cables around the device.

use std::sync::Arc;

use etalon_profile::units::Nanos;
use etalon_profile::{Audio, AudioPath};

use crate::signal::{Sampling, Tone, Track};
use crate::{Clip, LONGEST_SPAN_NS, UNIT_DB_SPL, gain, index, narrow};

/// The longest buffer and the longest input latency, with room to spare.
pub(crate) const MEMORY_S: f64 = LONGEST_SPAN_NS as f64 / 1e9 + 5.0;
const MAX_SOURCES: usize = 1000;

/// What the lab can plug into a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accessory {
    /// Earpieces alone.
    Headphones,
    /// Earpieces, and a microphone like the device's own.
    Headset,
    /// Wires the output to the input, at the same level.
    Loopback,
}

/// What the lab cannot do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RoomError {
    /// The device lacks the port.
    #[error("this device has no such audio port")]
    NoPort,
    /// The port is taken.
    #[error("something is plugged in there already; unplug it first")]
    Occupied,
    /// The port is free.
    #[error("nothing is plugged in there")]
    Empty,
    /// Too much was asked for at once.
    #[error("more than {MAX_SOURCES} sounds were asked for within {MEMORY_S} seconds")]
    Crowded,
}

#[derive(Clone, Copy)]
struct Plug {
    port: AudioPath,
    accessory: Accessory,
    seated_at: Nanos,
}

/// The sounds of the recent past and the near future, and what is plugged in.
pub struct Room {
    pub(crate) audio: Audio,
    /// What the device has played, and where it came out.
    pub(crate) played: Vec<(AudioPath, Track)>,
    pub(crate) tones: Vec<Tone>,
    /// What the lab's source has played, and how loud.
    pub(crate) clips: Vec<(Track, f64)>,
    /// What a bystander has said.
    pub(crate) voices: Vec<Track>,
    plugs: Vec<Plug>,
    pub(crate) kept_from: Option<Nanos>,
}

pub(crate) fn seconds(time: Nanos) -> f64 {
    time as f64 / 1e9
}

impl Room {
    /// A silent room, with nothing plugged in.
    pub fn new(audio: &Audio) -> Self {
        let (played, tones, clips, voices, plugs) = Default::default();
        Self { audio: audio.clone(), played, tones, clips, voices, plugs, kept_from: None }
    }

    /// Sounds a sine at the microphone.
    pub fn tone(&mut self, now: Nanos, hz: f64, db_spl: f64, len: Nanos) -> Result<(), RoomError> {
        self.make_room(now)?;
        let peak = gain(db_spl - UNIT_DB_SPL) * std::f64::consts::SQRT_2;
        self.tones.push(Tone { start_s: seconds(now), end_s: seconds(now + len), hz, peak });
        Ok(())
    }

    /// Sounds a clip at the microphone. A signal of RMS 1 would be at `db_spl`.
    pub fn play(&mut self, now: Nanos, clip: &Clip, db_spl: f64) -> Result<(), RoomError> {
        self.make_room(now)?;
        self.clips
            .push((Track { start_s: seconds(now), ..clip.0.clone() }, gain(db_spl - UNIT_DB_SPL)));
        Ok(())
    }

    fn make_room(&mut self, now: Nanos) -> Result<(), RoomError> {
        let horizon_s = seconds(now) - MEMORY_S;
        self.tones.retain(|tone| tone.end_s > horizon_s);
        self.clips.retain(|(track, _)| track.end_s() > horizon_s);
        if self.tones.len() + self.clips.len() < MAX_SOURCES {
            Ok(())
        } else {
            Err(RoomError::Crowded)
        }
    }

    /// A plug makes its first contact now, and is fully in at `seated_at`.
    pub fn plug(
        &mut self,
        port: AudioPath,
        accessory: Accessory,
        seated_at: Nanos,
    ) -> Result<(), RoomError> {
        if !self.audio.has(port) {
            return Err(RoomError::NoPort);
        }
        if self.plugs.iter().any(|plug| plug.port == port) {
            return Err(RoomError::Occupied);
        }
        self.plugs.push(Plug { port, accessory, seated_at });
        Ok(())
    }

    /// Pulls a plug out.
    pub fn unplug(&mut self, port: AudioPath) -> Result<(), RoomError> {
        let position = self.plugs.iter().position(|plug| plug.port == port);
        self.plugs.remove(position.ok_or(RoomError::Empty)?);
        Ok(())
    }

    /// When the next plug will be fully in.
    pub fn next_seating(&self, now: Nanos) -> Option<Nanos> {
        self.plugs.iter().map(|plug| plug.seated_at).filter(|&time| time > now).min()
    }

    pub(crate) fn seated(&self, port: AudioPath, now: Nanos) -> Option<Accessory> {
        let plug = self.plugs.iter().find(|plug| plug.port == port && plug.seated_at <= now)?;
        Some(plug.accessory)
    }

    /// Whether the device reports an output, and an input, on a port.
    pub fn detected(&self, port: AudioPath, now: Nanos) -> [bool; 2] {
        let jack = self.audio.jack.get().filter(|_| port == AudioPath::Jack);
        let early = jack.is_some_and(|jack| jack.reports_early);
        let accessory = self.seated(port, if early { Nanos::MAX } else { now });
        let has_input = accessory.is_some_and(|it| it != Accessory::Headphones);
        [accessory.is_some(), has_input && self.audio.has_input(port)]
    }

    /// Where a stream of `device` plays or captures now: the jack takes over from the built-in path.
    pub(crate) fn route(&self, device: AudioPath, capture: bool, now: Nanos) -> AudioPath {
        let taken_over = self.detected(AudioPath::Jack, now)[usize::from(capture)];
        if device == AudioPath::BuiltIn && taken_over { AudioPath::Jack } else { device }
    }

    /// Adds what the device plays, joined to what it played before if it follows on.
    pub(crate) fn emit(&mut self, now: Nanos, path: AudioPath, mut track: Track) {
        if path == AudioPath::Jack && self.audio.jack.get().is_some_and(|jack| !jack.stereo) {
            for frame in Arc::make_mut(&mut track.frames) {
                *frame = [narrow(f64::from(frame[0] + frame[1]) / 2.0); 2];
            }
        }
        let follows = |last: &&mut Track| {
            last.rate_hz == track.rate_hz
                && (last.end_s() - track.start_s).abs() * track.rate_hz < 0.25
        };
        let last = self.played.iter_mut().rfind(|(known, _)| *known == path).map(|(_, it)| it);
        match last.filter(follows) {
            Some(last) => Arc::make_mut(&mut last.frames).extend_from_slice(&track.frames),
            None => {
                self.cut_short(path, track.start_s);
                self.played.push((path, track));
            }
        }
        if self.kept_from.is_none() {
            self.forget(seconds(now) - MEMORY_S);
        }
    }

    /// Lets only the last sound on a path overlap one that starts at `start_s`. A guest that
    /// restarts a stream over and over could otherwise pile up a long buffer each time.
    fn cut_short(&mut self, path: AudioPath, start_s: f64) {
        let mut on_path = (0..self.played.len()).rev().filter(|&at| self.played[at].0 == path);
        let Some(at) = on_path.nth(1).filter(|&at| self.played[at].1.end_s() > start_s) else {
            return;
        };
        let track = &mut self.played[at].1;
        let heard = index((start_s - track.start_s) * track.rate_hz).min(track.frames.len());
        track.frames = Arc::new(track.frames[..heard].to_vec());
        if heard == 0 {
            self.played.remove(at);
        }
    }

    fn forget(&mut self, horizon_s: f64) {
        self.played.retain(|(_, track)| track.end_s() > horizon_s);
        // A second at a time, as each step moves the rest.
        for (_, track) in self.played.iter_mut().filter(|(_, it)| it.start_s < horizon_s - 1.0) {
            let old = index((horizon_s - track.start_s) * track.rate_hz).min(track.frames.len());
            Arc::make_mut(&mut track.frames).drain(..old);
            track.start_s += old as f64 / track.rate_hz;
        }
    }

    /// Adds what the device gives out on a path.
    pub(crate) fn add_output(
        &self,
        out: &mut [f64],
        path: AudioPath,
        mut how: Sampling,
        weights: [f64; 2],
    ) {
        if path == AudioPath::BuiltIn {
            how.treble_gain *= gain(-self.audio.output.treble_cut_db);
        }
        for (_, track) in self.played.iter().filter(|(known, _)| *known == path) {
            track.add_to(out, how, weights);
        }
    }

    /// Adds the pressure at the microphone.
    pub(crate) fn add_air(&self, out: &mut [f64], how: Sampling) {
        self.add_output(out, AudioPath::BuiltIn, how, [0.5; 2]);
        for tone in &self.tones {
            tone.add_to(out, how);
        }
        for (track, gain) in &self.clips {
            track.add_to(out, how, [gain / 2.0; 2]);
        }
        self.voices.iter().for_each(|voice| voice.add_to(out, how, [0.5; 2]));
    }
}

#[cfg(test)]
mod tests {
    use etalon_profile::Profile;

    use super::*;

    #[test]
    fn a_stream_that_is_restarted_over_and_over_piles_up_no_sound() {
        for step_ms in [0_u32, 10] {
            let mut room = Room::new(&Profile::load("phone", &[]).unwrap().audio);
            for restart in 0..100 {
                let (start_s, frames) =
                    (f64::from(restart * step_ms) / 1e3, vec![[1.0; 2]; 80_000]);
                let track = Track { start_s, rate_hz: 8000.0, frames: Arc::new(frames) };
                room.emit(0, AudioPath::BuiltIn, track);
            }
            let kept: usize = room.played.iter().map(|(_, track)| track.frames.len()).sum();
            assert!(kept < 3 * 80_000, "{kept} frames are kept");
        }
    }
}
