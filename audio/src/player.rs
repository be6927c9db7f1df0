//! The way out: from a stream's frames to the room.

use std::sync::Arc;

use etalon_profile::units::{Nanos, nanos_from_ms};
use etalon_profile::{AudioPath, Device};
use rand::Rng;

use crate::signal::Track;
use crate::{Layout, Room, SampleClock};

const GLITCH_MS: u64 = 2;

/// One playback device.
pub struct Player {
    device: AudioPath,
    /// What each opening adds to the latency, this one's first.
    offsets_ms: [f64; 5],
    /// Where in each minute of a stream the dropouts begin, in order.
    glitches_ms: Vec<u64>,
    frames_played: u64,
    opened_at: Nanos,
}

impl Player {
    /// The playback device of a path.
    pub fn new(profile: &Device, device: AudioPath) -> Self {
        let mut offsets_ms = profile.audio.opening_offsets_ms();
        let mut random = profile.random("audio.openings");
        for last in 1..offsets_ms.len() {
            offsets_ms.swap(last, random.next_u32() as usize % (last + 1));
        }
        // One in each share of the minute, clear of its ends, so that no two run together.
        let count = u64::from(profile.audio.glitches_per_minute);
        let mut random = profile.random("audio.glitches");
        let glitches_ms =
            (0..count).map(|share| (share * 60_000 + 6000 + random.next_u64() % 48_000) / count);
        Self {
            device,
            offsets_ms,
            glitches_ms: glitches_ms.collect(),
            frames_played: 0,
            opened_at: 0,
        }
    }

    /// Powers up for a new stream, and says how long it is until the first frame is taken.
    pub fn open(&mut self, room: &Room, now: Nanos) -> Nanos {
        self.offsets_ms.rotate_left(1);
        (self.frames_played, self.opened_at) = (0, now);
        let [cold_ms, _] = room.audio.cold_ms(self.path(room, now));
        nanos_from_ms(cold_ms - self.latency_ms(room, now))
    }

    /// Where it plays now.
    pub fn path(&self, room: &Room, now: Nanos) -> AudioPath {
        room.route(self.device, false, now)
    }

    /// From a frame being taken to its sound.
    pub fn latency_ms(&self, room: &Room, now: Nanos) -> f64 {
        room.audio.output_ms(self.path(room, now)) + self.offsets_ms[0]
    }

    /// Takes frames from the clock's frame `first` on, and gives the times of their dropouts.
    pub fn play(
        &mut self,
        room: &mut Room,
        layout: Layout,
        first: u64,
        bytes: &[u8],
    ) -> Vec<Nanos> {
        let clock = SampleClock::new(layout.rate_hz, room.audio.clock_drift_ppm);
        // The first frame is the nearest, which may lie just before the opening and before a plug.
        let now = clock.time_of(first).max(self.opened_at);
        let latency_ms = self.latency_ms(room, now);
        let mut frames = layout.decode(bytes);
        let dropouts = self.drop_out(&mut frames, layout.rate_hz.into());
        let start_s = clock.seconds_of(first) + latency_ms / 1e3;
        let track = Track { start_s, rate_hz: clock.hz(), frames: Arc::new(frames) };
        room.emit(now, self.path(room, now), track);
        dropouts.iter().map(|at| clock.time_of(first + at) + nanos_from_ms(latency_ms)).collect()
    }

    /// Silences what falls in a dropout, and says at which of these frames one begins.
    fn drop_out(&mut self, frames: &mut [[f32; 2]], rate_hz: u64) -> Vec<u64> {
        let span = self.frames_played..self.frames_played + frames.len() as u64;
        self.frames_played = span.end;
        let mut begun = Vec::new();
        for minute in span.start / (60 * rate_hz)..=span.end / (60 * rate_hz) {
            for ms in &self.glitches_ms {
                let [from, to] =
                    [0, GLITCH_MS].map(|len| (minute * 60_000 + ms + len) * rate_hz / 1000);
                begun.extend(span.contains(&from).then(|| from - span.start));
                let place = |frame: u64| {
                    usize::try_from(frame.clamp(span.start, span.end) - span.start).unwrap_or(0)
                };
                frames[place(from)..place(to)].fill([0.0; 2]);
            }
        }
        begun
    }
}
