//! Streams of samples, and the time at which each frame passes the device.

use std::io::{self, Read, Write};
use std::time::Instant;

use super::pcm::{Format, PERIODS, Pcm, RATES_HZ, Setup, Status};
use super::signal::whole;
use crate::{context, monotonic_ns};

/// The longest period that the driver grants whatever the device. Long ones are the quickest to run.
const PERIOD_MS: f64 = 40.0;

/// A playback or capture device, and what it offers.
pub(super) struct Endpoint {
    node: &'static str,
    pub(super) formats: Vec<Format>,
    pub(super) rates_hz: Vec<u32>,
    pub(super) channels: [u32; 2],
}

impl Endpoint {
    pub(super) fn find(node: &'static str) -> io::Result<Option<Self>> {
        let Some(pcm) = Pcm::open(node)? else { return Ok(None) };
        let (formats, channels) = pcm.formats_and_channels()?;
        let rates_hz: Vec<u32> = RATES_HZ.into_iter().filter(|&it| pcm.has_rate(it)).collect();
        if formats.is_empty() || rates_hz.is_empty() {
            return Err(io::Error::other("a sound device offers no known format or rate"));
        }
        Ok(Some(Self { node, formats, rates_hz, channels }))
    }

    pub(super) fn slowest_hz(&self) -> u32 {
        self.rates_hz[0]
    }

    pub(super) fn fastest_hz(&self) -> u32 {
        self.rates_hz[self.rates_hz.len() - 1]
    }

    /// The finest format, in stereo for playback and mono for capture as far as that is on offer.
    pub(super) fn setup(&self, rate_hz: u32, period_ms: f64) -> Setup {
        let channels: u32 = if self.node.ends_with('p') { 2 } else { 1 };
        Setup {
            format: self.formats[self.formats.len() - 1],
            channels: channels.clamp(self.channels[0], self.channels[1]),
            rate_hz,
            period_frames: whole(period_ms * f64::from(rate_hz) / 1e3).try_into().unwrap_or(0),
        }
    }

    /// 48 kHz, or the rate that best stands in for it.
    pub(super) fn usual_hz(&self) -> u32 {
        self.rates_hz.iter().copied().find(|&it| it >= 48_000).unwrap_or(self.fastest_hz())
    }

    pub(super) fn open(&self) -> io::Result<Stream> {
        self.open_at(self.usual_hz())
    }

    /// With periods as long as they would be at the usual rate, counted in frames.
    pub(super) fn open_at(&self, rate_hz: u32) -> io::Result<Stream> {
        let period_frames = self.setup(self.usual_hz() / 1000 * 1000, PERIOD_MS).period_frames;
        self.open_as(Setup { period_frames, ..self.setup(rate_hz, PERIOD_MS) })
    }

    pub(super) fn open_as(&self, setup: Setup) -> io::Result<Stream> {
        let began = Instant::now();
        let pcm = Pcm::open(self.node)?.ok_or(io::ErrorKind::NotFound)?;
        pcm.prepare(setup)?;
        let open_ms = began.elapsed().as_secs_f64() * 1e3;
        Ok(Stream { pcm, setup, open_ms, started_ns: 0, written: 0, stamps: None })
    }
}

pub(super) struct Stream {
    pcm: Pcm,
    setup: Setup,
    pub(super) open_ms: f64,
    started_ns: u64,
    /// How many frames have been written.
    written: usize,
    /// The first and the latest time that the device was seen to move.
    stamps: Option<[Status; 2]>,
}

impl Stream {
    pub(super) fn named_hz(&self) -> f64 {
        self.setup.rate_hz.into()
    }

    /// Starts a capture, or a playback whose ring is full.
    pub(super) fn start(&mut self) -> io::Result<()> {
        self.started_ns = monotonic_ns();
        self.pcm.start()
    }

    /// Waits for a period, and gives its first channel.
    pub(super) fn read(&mut self) -> io::Result<Vec<f32>> {
        let Setup { format, channels, period_frames, .. } = self.setup;
        let frame_bytes = format.bytes() * channels as usize;
        let mut bytes = vec![0; frame_bytes * period_frames as usize];
        context(self.pcm.0.read_exact(&mut bytes), "record")?;
        self.stamp()?;
        Ok(bytes.chunks_exact(frame_bytes).map(|frame| format.decode(frame)).collect())
    }

    /// Plays for at least `length_s`, and until the timeline is known. `sound` gives left and right
    /// of each frame by its number.
    pub(super) fn play(
        &mut self,
        length_s: f64,
        sound: impl Fn(usize) -> [f32; 2],
    ) -> io::Result<Timeline> {
        self.write(PERIODS, &sound)?;
        self.start()?;
        loop {
            self.write(1, &sound)?;
            let is_over = self.stamp()? as f64 >= length_s * self.named_hz();
            if let Some(timeline) = self.timeline().filter(|_| is_over) {
                return Ok(timeline);
            }
        }
    }

    fn write(&mut self, periods: u32, sound: impl Fn(usize) -> [f32; 2]) -> io::Result<()> {
        let Setup { format, channels, period_frames, .. } = self.setup;
        let span = self.written..self.written + (periods * period_frames) as usize;
        self.written = span.end;
        let mut bytes = Vec::with_capacity(span.len() * channels as usize * format.bytes());
        for frame in span.map(sound) {
            (0..channels as usize)
                .for_each(|channel| format.encode(frame[channel % 2], &mut bytes));
        }
        context(self.pcm.0.write_all(&bytes), "play")
    }

    fn stamp(&mut self) -> io::Result<u64> {
        let status = self.pcm.status()?;
        if status.frames > 0 {
            self.stamps = Some([self.stamps.map_or(status, |[first, _]| first), status]);
        }
        Ok(status.frames)
    }

    /// Known once the device has been seen in two places.
    pub(super) fn timeline(&self) -> Option<Timeline> {
        let [first, last] = self.stamps.filter(|[first, last]| last.frames > first.frames)?;
        let hz = (last.frames - first.frames) as f64 * 1e9 / (last.time_ns - first.time_ns) as f64;
        Some(Timeline {
            started_ms: self.started_ns as f64 / 1e6,
            origin_ms: first.time_ns as f64 / 1e6 - first.frames as f64 * 1e3 / hz,
            hz,
            reported_ms: last.reported_frames as f64 * 1e3 / self.named_hz(),
        })
    }
}

/// A stream against `CLOCK_MONOTONIC`.
#[derive(Clone, Copy)]
pub(super) struct Timeline {
    /// When it was told to start.
    pub(super) started_ms: f64,
    /// When its first frame passed the device.
    pub(super) origin_ms: f64,
    /// Its true rate.
    pub(super) hz: f64,
    /// The latency that the device reports.
    pub(super) reported_ms: f64,
}

impl Timeline {
    pub(super) fn time_ms(self, frame: f64) -> f64 {
        self.origin_ms + frame * 1e3 / self.hz
    }

    pub(super) fn frame(self, time_ms: f64) -> usize {
        whole((time_ms - self.origin_ms) * self.hz / 1e3)
    }
}

const FULL_SCALE: f32 = 2_147_483_648.0;

impl Format {
    fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::S16 => 2,
            Self::S24 | Self::S32 | Self::Float => 4,
        }
    }

    fn encode(self, sample: f32, out: &mut Vec<u8>) {
        #[expect(clippy::cast_possible_truncation, reason = "it clips, as a sound should")]
        let word = (sample * FULL_SCALE) as i32;
        match self {
            Self::U8 => out.push(word.to_le_bytes()[3] ^ 0x80),
            Self::S16 => out.extend(&word.to_le_bytes()[2..]),
            Self::S24 => out.extend((word >> 8).to_le_bytes()),
            Self::S32 => out.extend(word.to_le_bytes()),
            Self::Float => out.extend(sample.to_le_bytes()),
        }
    }

    fn decode(self, bytes: &[u8]) -> f32 {
        let word = match self {
            Self::U8 => [0, 0, 0, bytes[0] ^ 0x80],
            Self::S16 => [0, 0, bytes[0], bytes[1]],
            Self::S24 => [0, bytes[0], bytes[1], bytes[2]],
            Self::S32 | Self::Float => [bytes[0], bytes[1], bytes[2], bytes[3]],
        };
        match self {
            Self::Float => f32::from_le_bytes(word),
            _ => i32::from_le_bytes(word) as f32 / FULL_SCALE,
        }
    }
}
