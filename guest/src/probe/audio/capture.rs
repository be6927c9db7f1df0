//! The way in, from the rig's source.

use std::io;

use etalon_cdd::{Facts, fact};

use super::pcm::RATES_HZ;
use super::signal::{Finder, Recording, decibels, whole};
use super::stream::{Endpoint, Stream, Timeline};
use super::{Card, LOST_DB, PATIENCE_MS, act, declared_period_ms, most, plugged, report};
use crate::probe::Wanted;

const ULTRASOUND_HZ: [f64; 2] = [18_500.0, 20_000.0];
const HIGHEST_TONE_HZ: f64 = 96_000.0;

pub(super) fn measure(card: &Card, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let Some(microphone) = &card.microphone else { return Ok(()) };
    if wants!(wanted, AUDIO_COLD_INPUT_MS, AUDIO_MICROPHONE_OPEN_MS) {
        let (period_ms, all) =
            (declared_period_ms(facts)?, wants!(wanted, AUDIO_WORST_COLD_INPUT_MS));
        let starts = on_paths(card, all, facts, |input| cold_start(input, period_ms))?;
        report(facts, fact::AUDIO_COLD_INPUT_MS, starts[0].0);
        report(facts, fact::AUDIO_MICROPHONE_OPEN_MS, starts[0].1);
        if all {
            report(facts, fact::AUDIO_WORST_COLD_INPUT_MS, most(&starts, |it| it.0));
        }
    }
    if wants!(
        wanted,
        AUDIO_INPUT_LATENCY_MS,
        AUDIO_INPUT_TIMESTAMP_ERROR_MS,
        AUDIO_CLAIMS_INPUT_LATENCY_MS
    ) {
        let all =
            wants!(wanted, AUDIO_WORST_INPUT_LATENCY_MS, AUDIO_WORST_INPUT_TIMESTAMP_ERROR_MS);
        let ways = on_paths(card, all, facts, |input| {
            Listener::new(input.open()?).map(|it| (it.latency_ms, it.timeline.reported_ms))
        })?;
        let error_ms = |(latency_ms, reported_ms): &(f64, f64)| (reported_ms - latency_ms).abs();
        report(facts, fact::AUDIO_INPUT_LATENCY_MS, ways[0].0);
        report(facts, fact::AUDIO_CLAIMS_INPUT_LATENCY_MS, ways[0].1);
        report(facts, fact::AUDIO_INPUT_TIMESTAMP_ERROR_MS, error_ms(&ways[0]));
        if all {
            report(facts, fact::AUDIO_WORST_INPUT_LATENCY_MS, most(&ways, |it| it.0));
            report(facts, fact::AUDIO_WORST_INPUT_TIMESTAMP_ERROR_MS, most(&ways, error_ms));
        }
    }
    for (key, rates_hz) in [
        (fact::AUDIO_MICROPHONE_RATE_ERROR_PCT, &[8000, 11_025, 16_000, 44_100][..]),
        (fact::AUDIO_MICROPHONE_RATE_ERROR_48K_PCT, &[48_000]),
    ] {
        if wanted.has(key) {
            report(facts, key, rate_error_pct(microphone, rates_hz)?);
        }
    }
    if wants!(wanted, AUDIO_MICROPHONE_NATIVE_RATE_HZ) {
        facts.put(fact::AUDIO_MICROPHONE_NATIVE_RATE_HZ, native_rate_hz(microphone)?);
    }
    if wants!(wanted, AUDIO_MICROPHONE_ALIASES) {
        facts.put(fact::AUDIO_MICROPHONE_ALIASES, aliases(microphone)?);
    }
    if wants!(wanted, AUDIO_MICROPHONE_ULTRASOUND_DROP_DB, AUDIO_MICROPHONE_ULTRASOUND_SNR_DB) {
        ultrasound(microphone, wants!(wanted, AUDIO_MICROPHONE_ULTRASOUND_SNR_DB), facts)?;
    }
    Ok(())
}

/// Reads until the stream's timeline is known.
pub(super) fn run_in(stream: &mut Stream) -> io::Result<(Timeline, usize)> {
    stream.start()?;
    let mut frames = 0;
    loop {
        frames += stream.read()?.len();
        if let Some(timeline) = stream.timeline() {
            return Ok((timeline, frames));
        }
    }
}

/// Measures the built-in microphone and then, if `all`, a headset's on each port that takes one.
fn on_paths<T>(
    card: &Card,
    all: bool,
    facts: &Facts,
    measure: impl Fn(&Endpoint) -> io::Result<T>,
) -> io::Result<Vec<T>> {
    let mut found = Vec::from_iter(card.microphone.as_ref().map(&measure).transpose()?);
    let jack_hears = facts.read(fact::AUDIO_JACK_DETECTS_MICROPHONE) == Some(true);
    let jack = card.microphone.as_ref().filter(|_| jack_hears);
    for (port, input) in [("jack", jack), ("usb", card.usb_input.as_ref())] {
        if let Some(input) = input.filter(|_| all) {
            found.push(plugged("headset", port, || measure(input))?);
        }
    }
    Ok(found)
}

/// The time to the first buffer, of the period that the device declares, and the time to open.
fn cold_start(microphone: &Endpoint, period_ms: f64) -> io::Result<(f64, f64)> {
    let setup = microphone.setup(microphone.usual_hz(), period_ms);
    let mut stream = microphone.open_as(setup)?;
    let (timeline, _) = run_in(&mut stream)?;
    Ok((timeline.time_ms(setup.period_frames.into()) - timeline.started_ms, stream.open_ms))
}

/// The most that any of these rates which is on offer is off by.
fn rate_error_pct(microphone: &Endpoint, rates_hz: &[u32]) -> io::Result<f64> {
    let mut offered = rates_hz.iter().filter(|it| microphone.rates_hz.contains(it));
    offered.try_fold(0.0, |worst: f64, &rate_hz| {
        let (timeline, _) = run_in(&mut microphone.open_at(rate_hz)?)?;
        Ok(worst.max(100.0 * (timeline.hz / f64::from(rate_hz) - 1.0).abs()))
    })
}

/// A running capture stream whose latency is known, so that each sound can be cut out of it.
pub(super) struct Listener {
    stream: Stream,
    /// How many frames have been read.
    frames: usize,
    pub(super) timeline: Timeline,
    pub(super) latency_ms: f64,
}

impl Listener {
    pub(super) fn new(mut stream: Stream) -> io::Result<Self> {
        let (timeline, frames) = run_in(&mut stream)?;
        let mut listener = Self { stream, frames, timeline, latency_ms: 0.0 };
        // Only as loud as it has to be, since a click that clips has no sharp middle.
        for gain_db in [0, 15, 30, 45] {
            // The shape smooths the click, and has its middle one frame in.
            let (mut finder, first) = (Finder::new(vec![0.5, 1.0, 0.5]), listener.frames);
            let clicked_ms = act(&format!("click --gain-db {gain_db}"))?;
            while listener.frames < listener.timeline.frame(clicked_ms + PATIENCE_MS) {
                if let Some(place) = finder.find(&listener.read()?) {
                    let heard_ms = listener.timeline.time_ms(first as f64 + place + 1.0);
                    return Ok(Self { latency_ms: heard_ms - clicked_ms, ..listener });
                }
            }
        }
        Err(io::Error::other("the rig's click was not recorded"))
    }

    fn read(&mut self) -> io::Result<Vec<f32>> {
        let samples = self.stream.read()?;
        self.frames += samples.len();
        self.timeline = self.stream.timeline().unwrap_or(self.timeline);
        Ok(samples)
    }

    fn record(&mut self, first: usize, length_ms: f64) -> io::Result<Recording> {
        let len = whole(length_ms * self.timeline.hz / 1e3);
        let mut samples = Vec::with_capacity(len);
        while samples.len() < len {
            let early = first.saturating_sub(self.frames);
            samples.extend(self.read()?.into_iter().skip(early).take(len - samples.len()));
        }
        Ok(Recording { samples, hz: self.timeline.hz })
    }

    /// Has the rig sound a tone, and records at least `length_ms` of it once it is steady.
    pub(super) fn tone(&mut self, hz: f64, db_spl: f64, length_ms: f64) -> io::Result<Recording> {
        let cycles_ms = 4000.0 / hz;
        let (settling_ms, length_ms) = (cycles_ms.clamp(10.0, 250.0), cycles_ms.max(length_ms));
        let total_ms = settling_ms + length_ms + 2.0;
        let began_ms = act(&format!("tone {hz} --db-spl {db_spl} --ms {total_ms:.3}"))?;
        self.record(self.timeline.frame(began_ms + self.latency_ms + settling_ms), length_ms)
    }

    /// Records the quiet room, once the last sound has died away.
    pub(super) fn silence(&mut self, length_ms: f64) -> io::Result<Recording> {
        self.record(self.frames + whole(self.timeline.hz / 5.0), length_ms)
    }

    /// The level that 94 dB SPL gives at a frequency, unless nothing of it comes through.
    pub(super) fn level_dbfs(&mut self, hz: f64) -> io::Result<Option<f64>> {
        if hz >= HIGHEST_TONE_HZ.min(self.timeline.hz / 2.0) {
            return Ok(None);
        }
        let recording = self.tone(hz, 94.0, 60.0)?;
        Ok(recording.has_tone(hz).then(|| decibels(recording.power_at(hz))))
    }

    /// How much weaker each frequency is than the reference.
    pub(super) fn drops_db(&mut self, reference_hz: f64, band: &[f64]) -> io::Result<Vec<f64>> {
        let reference = self.level_dbfs(reference_hz)?;
        let reference = reference.ok_or_else(|| io::Error::other("a tone was not recorded"))?;
        let drop_db =
            |level: Option<f64>| level.map_or(LOST_DB, |it| (reference - it).min(LOST_DB));
        band.iter().map(|&hz| self.level_dbfs(hz).map(drop_db)).collect()
    }
}

/// A stream that is up-sampled lacks the top of its band.
fn native_rate_hz(microphone: &Endpoint) -> io::Result<u32> {
    let mut listener = Listener::new(microphone.open_at(microphone.fastest_hz())?)?;
    let speed = listener.timeline.hz / f64::from(microphone.fastest_hz());
    for rate_hz in RATES_HZ.into_iter().rev().filter(|&it| it <= microphone.fastest_hz()) {
        if listener.level_dbfs(0.48 * speed * f64::from(rate_hz))?.is_some() {
            return Ok(rate_hz);
        }
    }
    Err(io::Error::other("no tone was recorded"))
}

/// Without a filter, a tone just above half the rate comes out just below it.
fn aliases(microphone: &Endpoint) -> io::Result<bool> {
    let mut listener = Listener::new(microphone.open_at(microphone.slowest_hz())?)?;
    let rate_hz = listener.timeline.hz;
    // No converter is faster than that, so nothing is down-sampled.
    if 0.52 * rate_hz > HIGHEST_TONE_HZ {
        return Ok(false);
    }
    Ok(listener.tone(0.52 * rate_hz, 94.0, 100.0)?.has_tone(0.48 * rate_hz))
}

fn ultrasound(microphone: &Endpoint, with_noise: bool, facts: &mut Facts) -> io::Result<()> {
    let mut listener = Listener::new(microphone.open()?)?;
    let drops_db = listener.drops_db(2000.0, &[18_500.0, 19_000.0, 19_500.0, 20_000.0])?;
    report(facts, fact::AUDIO_MICROPHONE_ULTRASOUND_DROP_DB, super::mean(&drops_db, |&it| it));
    if drops_db.iter().all(|&it| it >= LOST_DB) {
        report(facts, fact::AUDIO_MICROPHONE_ULTRASOUND_SNR_DB, 0.0);
    } else if with_noise {
        // About 3000 independent values, which gives a standard deviation of 0.08 dB.
        let noise = listener.silence(2000.0)?.noise_power(ULTRASOUND_HZ, |_| 1.0);
        report(facts, fact::AUDIO_MICROPHONE_ULTRASOUND_SNR_DB, -26.0 - decibels(noise));
    }
    Ok(())
}
