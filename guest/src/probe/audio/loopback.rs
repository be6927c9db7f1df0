//! Out and in again: the round trip, and whether a sound comes back whole.

use std::f64::consts::TAU;
use std::io;

use etalon_cdd::{Facts, fact};

use super::capture::run_in;
use super::signal::{Finder, chirp, sampled, whole};
use super::stream::{Endpoint, Stream, Timeline};
use super::{Card, PATIENCE_MS, declared_period_ms, mean, most, openings, plugged, report};
use crate::probe::Wanted;

const FRAMES_PER_MS: f64 = 48.0;
const CHIRP_S: f64 = 0.002;

pub(super) fn measure(card: &Card, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let Some(built_in) = card.output.as_ref().zip(card.microphone.as_ref()) else { return Ok(()) };
    let period_ms = declared_period_ms(facts)?;
    let (mut means_ms, mut errors_ms) = (Vec::new(), Vec::new());
    if wants!(
        wanted,
        AUDIO_ROUND_TRIP_MS,
        AUDIO_ROUND_TRIP_TIMESTAMP_ERROR_MS,
        AUDIO_LATENCY_MAD_MS
    ) {
        let trips = openings(|| trip(built_in))?;
        let mean_ms = mean(&trips, |it| it.measured_ms);
        facts.put(fact::AUDIO_ROUND_TRIP_MS, mean_ms + period_ms);
        facts.put(fact::AUDIO_LATENCY_MAD_MS, mean(&trips, |it| (it.measured_ms - mean_ms).abs()));
        means_ms.push(mean_ms);
        errors_ms.push(mean(&trips, |it| it.reported_ms) - mean_ms);
    }
    if let Some(error_ms) = errors_ms.first() {
        report(facts, fact::AUDIO_ROUND_TRIP_TIMESTAMP_ERROR_MS, error_ms.abs());
    }
    let jack_has_input = facts.read(fact::AUDIO_JACK_DETECTS_MICROPHONE) == Some(true);
    let usb = card.usb_output.as_ref().zip(card.usb_input.as_ref());
    for (port, key, ends) in [
        ("jack", fact::AUDIO_JACK_ROUND_TRIP_MS, jack_has_input.then_some(built_in)),
        ("usb", fact::AUDIO_USB_ROUND_TRIP_MS, usb),
    ] {
        let Some(ends) = ends.filter(|_| wanted.has(key)) else { continue };
        let trips = plugged("loopback", port, || openings(|| trip(ends)))?;
        let mean_ms = mean(&trips, |it| it.measured_ms);
        facts.put(key, mean_ms + period_ms);
        means_ms.push(mean_ms);
        errors_ms.push(mean(&trips, |it| it.reported_ms) - mean_ms);
    }
    if wants!(wanted, AUDIO_BEST_ROUND_TRIP_MS) {
        facts.put(fact::AUDIO_WORST_ROUND_TRIP_MS, most(&means_ms, |it| *it) + period_ms);
        report(
            facts,
            fact::AUDIO_WORST_ROUND_TRIP_TIMESTAMP_ERROR_MS,
            most(&errors_ms, |it| it.abs()),
        );
        let least_ms = means_ms.into_iter().fold(f64::MAX, f64::min);
        facts.put(fact::AUDIO_BEST_ROUND_TRIP_MS, least_ms + period_ms);
    }
    if wants!(wanted, AUDIO_GLITCHES_PER_MINUTE, AUDIO_CLOCK_DRIFT_PPM) {
        minute_of_tone(built_in, facts)?;
    }
    Ok(())
}

/// The output and the input latency together.
struct Trip {
    measured_ms: f64,
    reported_ms: f64,
}

/// Times a chirp from the device taking it to the device giving it back, to the nearest frame.
fn trip((output, input): (&Endpoint, &Endpoint)) -> io::Result<Trip> {
    let (mut playback, mut capture) = (output.open()?, input.open()?);
    let band_hz = [1000.0, (0.35 * playback.named_hz().min(capture.named_hz())).min(10_000.0)];
    let sent = chirp(playback.named_hz(), CHIRP_S, band_hz);
    let sound = |frame| [sent.get(frame).copied().unwrap_or(0.0); 2];
    let (out, (place, back)) = duplex(
        move || playback.play(0.0, sound),
        &mut capture,
        |capture, skipped| {
            // The shape to look for is at the rate that the capture really has.
            let (mut frames, hz) = (0, capture.timeline().map_or(capture.named_hz(), |it| it.hz));
            let mut finder = Finder::new(chirp(hz, CHIRP_S, band_hz));
            while frames < whole(PATIENCE_MS * capture.named_hz() / 1e3) {
                let samples = capture.read()?;
                frames += samples.len();
                if let Some((place, back)) = finder.find(&samples).zip(capture.timeline()) {
                    return Ok((skipped as f64 + place, back));
                }
            }
            Err(io::Error::other("what was played did not come back"))
        },
    )?;
    let frames = ((back.time_ms(place) - out.origin_ms) * FRAMES_PER_MS).round();
    Ok(Trip {
        measured_ms: frames / FRAMES_PER_MS,
        reported_ms: out.reported_ms + back.reported_ms,
    })
}

/// Plays once the capture is under way, on a thread of its own, as starting a stream can block.
/// `record` is told how many frames went by before that.
fn duplex<T>(
    play: impl FnOnce() -> io::Result<Timeline> + Send,
    capture: &mut Stream,
    record: impl FnOnce(&mut Stream, usize) -> io::Result<T>,
) -> io::Result<(Timeline, T)> {
    let (_, skipped) = run_in(capture)?;
    std::thread::scope(|scope| {
        let player = scope.spawn(play);
        let recorded = record(capture, skipped);
        let played = player.join().map_err(|_| io::Error::other("playback broke off"))?;
        Ok((played?, recorded?))
    })
}

/// Counts the gaps in a tone of 2 kHz. The lowest rates will do, and are the quickest to run.
fn minute_of_tone((output, input): (&Endpoint, &Endpoint), facts: &mut Facts) -> io::Result<()> {
    let mut playback = output.open_at(output.slowest_hz())?;
    let mut capture = input.open_at(input.slowest_hz())?;
    let second = sampled(playback.named_hz(), 1.0, |time_s| 0.9 * (TAU * 2000.0 * time_s).sin());
    let tone =
        |frame| [if frame < 60 * second.len() { second[frame % second.len()] } else { 0.0 }; 2];
    let block = whole(capture.named_hz() / 2000.0);
    let (mut powers, mut pending) = (Vec::<f32>::new(), Vec::new());
    let named_hz = playback.named_hz();
    let (timeline, ()) = duplex(
        move || playback.play(60.0, tone),
        &mut capture,
        |capture, _| {
            while powers.len() * block < whole((60.0 + PATIENCE_MS / 1e3) * capture.named_hz()) {
                pending.extend(capture.read()?);
                let blocks = pending.chunks_exact(block);
                powers.extend(blocks.map(|it| it.iter().map(|x| x * x).sum::<f32>()));
                pending.drain(..pending.len() / block * block);
            }
            Ok(())
        },
    )?;
    // Two thresholds, so that a ragged edge is not counted twice.
    let full = powers.iter().copied().fold(0.0, f32::max);
    let (mut sounding, mut stretches) = (false, 0_u32);
    for power in powers {
        let was = sounding;
        sounding = power > full * if was { 0.1 } else { 0.3 };
        stretches += u32::from(sounding && !was);
    }
    let gaps = stretches.checked_sub(1);
    let gaps = gaps.ok_or_else(|| io::Error::other("the tone did not come back"))?;
    facts.put(fact::AUDIO_GLITCHES_PER_MINUTE, gaps);
    report(facts, fact::AUDIO_CLOCK_DRIFT_PPM, (timeline.hz / named_hz - 1.0) * 1e6);
    Ok(())
}
