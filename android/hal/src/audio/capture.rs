//! Hands what is captured to the tracks.
//!
//! Playback and capture start when their hardware is ready, so their periods end at unrelated times.
//! Left so, a round trip would be longer by a part of a burst that no app can know. While playback
//! runs with the same burst, captured frames are therefore handed over on its beat.

use std::io;

use etalon_android_protocol::audio::Counter;

use super::alsa::Status;
use super::endpoint::{Endpoint, State, Track};
use super::setup::Setup;
use crate::sleep_until;

pub(super) struct Recording {
    /// The samples from frame `kept_from` on, which is the first that a track still needs.
    samples: Vec<f32>,
    kept_from: i64,
    /// The frames before this one have been handed over.
    delivered: i64,
    /// The driver's last word; its frames are those that have been read.
    status: Status,
    /// Until when playback is expected to say what to hand over.
    paced_until_ns: i64,
}

/// Records until no track runs.
pub(super) fn run(endpoint: &Endpoint) -> io::Result<()> {
    let recorded = record(endpoint);
    endpoint.state.lock().recording = None;
    recorded
}

fn record(endpoint: &Endpoint) -> io::Result<()> {
    let setup @ Setup { layout, burst_frames, period_frames, .. } = endpoint.setup;
    endpoint.pcm.start()?;
    let mut read_frames = 0;
    loop {
        let status = endpoint.pcm.wait()?;
        let frames = usize::try_from(status.frames - read_frames).unwrap_or(0);
        let mut bytes = vec![0; frames * layout.frame_bytes()];
        endpoint.pcm.read(&mut bytes)?;
        read_frames = status.frames;

        let mut state = endpoint.state.lock();
        if state.is_idle() {
            return Ok(());
        }
        let recording = state.recording.get_or_insert_with(|| {
            // Silence makes the first period a burst, which comes when the cold start is over.
            let lead = burst_frames - period_frames;
            let (samples, first) = (vec![0.0; (lead * layout.channels) as usize], -i64::from(lead));
            Recording { samples, kept_from: first, delivered: first, status, paced_until_ns: 0 }
        });
        let samples = bytes.chunks_exact(layout.format.bytes()).map(|it| layout.format.decode(it));
        recording.samples.extend(samples);
        recording.status = status;
        let spare = (status.frames - recording.delivered) % i64::from(burst_frames);
        if status.time_ns > recording.paced_until_ns {
            deliver(&mut state, &setup, status.frames - spare)?;
        }
    }
}

/// Waits until what was captured up to playback's beat has come in, and hands just that over.
pub(super) fn deliver_on_beat(beat_ns: i64, burst_ns: i64) -> io::Result<()> {
    for endpoint in super::capturing() {
        let setup @ Setup { layout, burst_frames, period_frames, .. } = endpoint.setup;
        let period_ns = layout.ns_of(period_frames.into());
        if (setup.burst_ns() - burst_ns).abs() > burst_ns / 8 || period_ns > burst_ns * 5 / 8 {
            continue;
        }
        let mut state = endpoint.state.lock();
        let Some(recording) = &mut state.recording else { continue };
        recording.paced_until_ns = beat_ns + 2 * burst_ns;
        let Status { frames, time_ns, .. } = recording.status;
        let estimate = frames + layout.frames_in(beat_ns - time_ns);
        // The two clocks are one, so a frame more or less is only an interrupt's lateness.
        let next = recording.delivered + i64::from(burst_frames);
        let end = if (estimate - next).abs() <= 1 { next } else { estimate };
        if end > frames {
            drop(state);
            let periods = (end - frames + i64::from(period_frames) - 1) / i64::from(period_frames);
            sleep_until((time_ns + periods * period_ns).min(beat_ns + period_ns) + burst_ns / 16);
            state = endpoint.state.lock();
        }
        deliver(&mut state, &setup, end)?;
    }
    Ok(())
}

fn deliver(state: &mut State, setup: &Setup, end: i64) -> io::Result<()> {
    let State { tracks, recording: Some(recording) } = state else { return Ok(()) };
    let end = end.min(recording.status.frames);
    if end <= recording.delivered {
        return Ok(());
    }
    let mut needed_from = end;
    for track in tracks.values_mut() {
        needed_from = needed_from.min(feed(track, recording, end)?.unwrap_or(end));
    }
    let spent = usize::try_from(needed_from - recording.kept_from).unwrap_or(0);
    recording.samples.drain(..spent * setup.layout.channels as usize);
    (recording.kept_from, recording.delivered) = (needed_from, end);
    Ok(())
}

/// Gives a running track the frames before `end`, and says which frame it needs next.
fn feed(track: &mut Track, recording: &Recording, end: i64) -> io::Result<Option<i64>> {
    let Track { run: Some(run), ring, granted, .. } = track else { return Ok(None) };
    let (own, hardware) = (granted.layout, granted.hardware);
    let first = *run.first.get_or_insert(recording.delivered);
    let mut samples = Vec::new();
    loop {
        let (next, needed) = (first + run.taken, run.converter.needed_frames());
        let needed = i64::try_from(needed).unwrap_or(i64::MAX);
        if needed > end - next {
            break;
        }
        let at = usize::try_from(next - recording.kept_from).unwrap_or(0);
        let input = &recording.samples[at * hardware.channels as usize..];
        samples.extend(run.converter.convert(input.iter().copied())?);
        run.taken += needed;
        run.converted += 1;
    }
    let frames = i64::try_from(samples.len() / own.channels as usize).unwrap_or(i64::MAX);
    let is_full = ring.filled() + frames > granted.capacity_frames.into();
    run.note_xrun(ring, is_full);
    if !is_full {
        let Status { frames, time_ns, latency_frames } = recording.status;
        let end_ns =
            time_ns + hardware.ns_of(first - frames - latency_frames) + own.ns_of(run.converted);
        ring.push(samples.into_iter());
        ring.set(Counter::OriginNs, end_ns - own.ns_of(ring.get(Counter::Written)));
    }
    ring.wake();
    Ok(Some(first + run.taken))
}
