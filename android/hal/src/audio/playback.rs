//! The mixer.
//!
//! The driver holds the burst that is playing and the next. As one ends, the apps are woken to make
//! the one after, which is mixed as late as is safe. So a buffer of two bursts is all the buffering
//! that there is.

use std::io;

use etalon_android_protocol::audio::{Counter, Layout};

use super::alsa::Status;
use super::capture;
use super::endpoint::{Endpoint, Run, Track};
use crate::sleep_until;

/// Plays until no track runs.
pub(super) fn run(endpoint: &Endpoint) -> io::Result<()> {
    let (layout, burst_ns) = (endpoint.setup.layout, endpoint.setup.burst_ns());
    let mut queued_frames = 0;
    for _ in 0..2 {
        queue_burst(endpoint, &mut queued_frames)?;
    }
    endpoint.pcm.start()?;
    loop {
        let status = endpoint.pcm.wait()?;
        capture::deliver_on_beat(status.time_ns, burst_ns)?;
        let mut state = endpoint.state.lock();
        state.tracks.values_mut().for_each(|track| retire(track, status, layout));
        if state.is_idle() {
            return Ok(());
        }
        let is_ready = state.tracks.values().all(has_burst);
        drop(state);
        if !is_ready {
            sleep_until(status.time_ns + burst_ns - burst_ns / 8);
        }
        queue_burst(endpoint, &mut queued_frames)?;
    }
}

/// The frames in the ring that have not been mixed.
fn waiting_frames(track: &Track, run: &Run) -> usize {
    let mixed = run.first.unwrap_or(0) + run.taken;
    usize::try_from(track.ring.get(Counter::Written) - mixed).unwrap_or(0)
}

fn has_burst(track: &Track) -> bool {
    track.run.as_ref().is_none_or(|run| waiting_frames(track, run) >= run.converter.needed_frames())
}

fn queue_burst(endpoint: &Endpoint, queued_frames: &mut i64) -> io::Result<()> {
    let (layout, burst_frames) = (endpoint.setup.layout, endpoint.setup.burst_frames);
    *queued_frames += i64::from(burst_frames);
    let mut mix = vec![0.0; (burst_frames * layout.channels) as usize];
    for track in endpoint.state.lock().tracks.values_mut() {
        let samples = take_burst(track, burst_frames.into(), *queued_frames)?;
        mix.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample);
    }
    let mut bytes = vec![0; mix.len() * layout.format.bytes()];
    for (sample, bytes) in mix.into_iter().zip(bytes.chunks_exact_mut(layout.format.bytes())) {
        layout.format.encode(sample, bytes);
    }
    endpoint.pcm.write(&bytes)
}

/// Nothing, if the track has less than a burst and more is to come.
fn take_burst(track: &mut Track, burst_frames: i64, end_frame: i64) -> io::Result<Vec<f32>> {
    let waiting = track.run.as_ref().map_or(0, |run| waiting_frames(track, run));
    let Track { run: Some(run), ring, granted, .. } = track else { return Ok(Vec::new()) };
    let (first, needed) = (run.first.unwrap_or(0), run.converter.needed_frames());
    let position = |converted: i64| {
        first + converted * i64::from(granted.layout.rate_hz) / i64::from(granted.hardware.rate_hz)
    };
    let is_draining = ring.get(Counter::Draining) == 1;
    let is_starved = waiting < needed && !is_draining;
    run.note_xrun(ring, is_starved);
    if is_starved || position(run.converted) >= ring.get(Counter::Written) {
        return Ok(Vec::new());
    }
    let frames = waiting.min(needed);
    let samples = ring.samples(first + run.taken).take(frames * granted.layout.channels as usize);
    let burst = run.converter.convert(samples)?;
    run.taken += i64::try_from(frames).unwrap_or(0);
    run.converted += burst_frames;
    run.playing.push_back([end_frame, position(run.converted)]);
    Ok(burst)
}

/// Tells the app what the hardware has finished with, and when the device says that it is heard.
fn retire(track: &mut Track, status: Status, hardware: Layout) {
    let Track { run: Some(run), ring, granted, .. } = track else { return };
    while let Some(&[end_frame, position]) = run.playing.front().filter(|it| it[0] <= status.frames)
    {
        let heard_ns =
            status.time_ns + hardware.ns_of(end_frame - status.frames + status.latency_frames);
        ring.set(Counter::OriginNs, heard_ns - granted.layout.ns_of(position));
        ring.set(Counter::Read, position.min(ring.get(Counter::Written)));
        run.playing.pop_front();
    }
    if ring.get(Counter::Draining) == 1 && ring.filled() <= 0 {
        track.halt();
    } else {
        ring.wake();
    }
}
