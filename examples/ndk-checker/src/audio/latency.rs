//! The latencies of section 5.6, each the mean of five openings.

use std::f64::consts::TAU;

use ndk::audio::AudioDirection::{Input, Output};
use ndk_checker::sound::{
    PATIENCE_MS, Running, Trip, builder, peak, quick_builder, round_trip, stamped_origin_ms,
};
use ndk_checker::{Outcome, ask_rig, mean, now_ms, rig, sleep_until};

use super::{Card, plugged};
use crate::Sheet;

pub(super) fn measure(card: &Card, sheet: &mut Sheet) -> Outcome {
    let outputs = "output_ cold_out output.open claims.cold best_output best_cold worst.output \
                   worst.cold_out worst.claims";
    if card.has_output && sheet.wants("audio.", outputs) {
        output(card, sheet)?;
    }
    if card.has_microphone
        && sheet.wants("audio.", "input_ cold_in microphone.open worst.input worst.cold_in")
    {
        input(card, sheet)?;
    }
    if card.has_output && card.has_microphone {
        round_trips(card, sheet)?;
    }
    Ok(())
}

/// To the nearest eighth of a millisecond. A thread is woken some microseconds late.
fn set_ms(sheet: &mut Sheet, name: &str, ms: f64) {
    sheet.set(&format!("audio.{name}"), (ms * 8.0).round() / 8.0);
}

fn openings<T>(measure: impl FnMut() -> Outcome<T>) -> Outcome<Vec<T>> {
    std::iter::repeat_with(measure).take(5).collect()
}

/// At full strength from its first frame.
pub(super) fn tone(time_s: f64) -> f64 {
    if time_s < 0.004 { 0.5 * (TAU * 1000.0 * time_s).cos() } else { 0.0 }
}

/// Waits until the rig has heard all of a [`tone`], and says when it began.
pub(super) fn onset_ms(output: &Running, place: &str) -> Outcome<f64> {
    while now_ms() < output.started_ms + PATIENCE_MS {
        sleep_until(now_ms() + 50.0);
        let heard = ask_rig(&format!("listen {place} --ms {:.3}", now_ms() - output.started_ms))?;
        if let Some(ms) =
            heard["onset_ns"].as_f64().map(|ns| ns / 1e6).filter(|ms| ms + 10.0 < now_ms())
        {
            return Ok(ms);
        }
    }
    Err("what was played was not heard".into())
}

/// The means of the latency, the cold latency as heard and by the timestamps, the error of those,
/// and the time to open.
fn beeps(place: &str) -> Outcome<[f64; 5]> {
    let beeps = openings(|| {
        let output = Running::play(builder(Output, 2)?, |time_s| [tone(time_s); 2])?;
        let onset_ms = onset_ms(&output, place)?;
        let stamped_ms = (0..100).find_map(|_| {
            sleep_until(now_ms() + 20.0);
            stamped_origin_ms(&output.stream)
        });
        let error_ms = stamped_ms.ok_or("the output gives no timestamp")? - onset_ms;
        Ok([onset_ms - output.origin_ms, onset_ms - output.started_ms, error_ms, output.open_ms])
    })?;
    let [latency_ms, cold_ms, error_ms, open_ms] =
        [0, 1, 2, 3].map(|figure| mean(beeps.iter().map(|beep| beep[figure])));
    Ok([latency_ms, cold_ms, cold_ms + error_ms, error_ms.abs(), open_ms])
}

/// Records the first path's figures, which are the built-in one's, and the worst of all.
fn set_paths<const N: usize>(
    sheet: &mut Sheet,
    names: [&str; N],
    paths: &[[f64; N]],
    are_all: bool,
) {
    for (at, name) in names.into_iter().enumerate() {
        set_ms(sheet, name, paths[0][at]);
        if are_all && !name.ends_with("open_ms") {
            set_ms(
                sheet,
                &format!("worst.{name}"),
                paths.iter().map(|it| it[at]).fold(0.0, f64::max),
            );
        }
    }
}

fn output(card: &Card, sheet: &mut Sheet) -> Outcome {
    let (mut paths, wants_all) =
        (vec![beeps("--at speaker")?], sheet.wants("audio.", "best_ worst."));
    for port in card.output_ports.iter().filter(|_| wants_all) {
        paths.push(plugged("headphones", port, || beeps(&format!("--at left --port {port}")))?);
    }
    let names = [
        "output_latency_ms",
        "cold_output_ms",
        "claims.cold_output_ms",
        "output_timestamp_error_ms",
        "output.open_ms",
    ];
    set_paths(sheet, names, &paths, wants_all);
    for (at, name) in names[..2].iter().enumerate().filter(|_| wants_all) {
        set_ms(
            sheet,
            &format!("best_{name}"),
            paths.iter().map(|it| it[at]).fold(f64::MAX, f64::min),
        );
    }
    Ok(())
}

fn input(card: &Card, sheet: &mut Sheet) -> Outcome {
    let listen = || {
        let mut input = Running::record(quick_builder(Input, 1)?)?;
        let latency_ms = input_latency_ms(&mut input)?;
        let stamped_ms = stamped_origin_ms(&input.stream).ok_or("the input gives no timestamp")?;
        let error_ms = (input.origin_ms - stamped_ms - latency_ms).abs();
        Ok([latency_ms, error_ms, input.first_burst_ms - input.started_ms, input.open_ms])
    };
    let (mut paths, wants_all) = (vec![listen()?], sheet.wants("audio.", "worst."));
    for port in card.duplex_ports.iter().filter(|_| wants_all) {
        paths.push(plugged("headset", port, listen)?);
    }
    let names =
        ["input_latency_ms", "input_timestamp_error_ms", "cold_input_ms", "microphone.open_ms"];
    set_paths(sheet, names, &paths, wants_all);
    Ok(())
}

/// From the rig's click to the device giving its frame.
pub(super) fn input_latency_ms(input: &mut Running) -> Outcome<f64> {
    const WINDOW_MS: f64 = 20.0;
    let (clicked_ms, rate_hz) = (rig("click")?, input.rate_hz);
    let mut from_ms = clicked_ms;
    while from_ms < clicked_ms + PATIENCE_MS {
        // The windows overlap, so that the click is whole in one.
        let first = ((from_ms - input.origin_ms) * rate_hz / 1e3).round();
        let first_ms = input.origin_ms + first * 1e3 / rate_hz;
        let samples = input.samples(from_ms, 2.0 * WINDOW_MS)?;
        match peak(samples).map(|at| between_frames(samples, at) * 1e3 / rate_hz) {
            Some(ms) if ms < 1.5 * WINDOW_MS => return Ok(first_ms + ms - clicked_ms),
            _ => from_ms += WINDOW_MS,
        }
    }
    Err("the rig's click was not recorded".into())
}

/// An impulse that falls between two frames is shared between them by its nearness to each.
fn between_frames(samples: &[f32], at: usize) -> f64 {
    let size = |at: usize| f64::from(samples.get(at).copied().unwrap_or(0.0));
    let (before, own, after) = (size(at.wrapping_sub(1)), size(at), size(at + 1));
    at as f64 + if after > before { after / (own + after) } else { -before / (own + before) }
}

/// With two bursts of buffer, as Android recommends, what comes back is the CDD's round trip.
fn round_trips(card: &Card, sheet: &mut Sheet) -> Outcome {
    let trips = || openings(|| round_trip(quick_builder(Output, 2)?, quick_builder(Input, 1)?, 2));
    let means = |trips: &[Trip]| {
        [mean(trips.iter().map(|it| it.ms)), mean(trips.iter().map(|it| it.stamp_error_ms)).abs()]
    };
    let (wants_all, mut paths) = (sheet.wants("audio.", "best_round worst.round"), Vec::new());
    if wants_all || sheet.wants("audio.", "round_trip latency_mad") {
        let trips = trips()?;
        let [ms, error_ms] = means(&trips);
        sheet.set_number("audio.round_trip_ms", ms, 9);
        sheet.set_number(
            "audio.latency_mad_ms",
            mean(trips.iter().map(|it| (it.ms - ms).abs())),
            9,
        );
        set_ms(sheet, "round_trip_timestamp_error_ms", error_ms);
        paths.push([ms, error_ms]);
    }
    for port in &card.duplex_ports {
        if wants_all || sheet.wants(&format!("audio.{port}."), "round_trip") {
            let [ms, error_ms] = means(&plugged("loopback", port, trips)?);
            sheet.set_number(&format!("audio.{port}.round_trip_ms"), ms, 9);
            paths.push([ms, error_ms]);
        }
    }
    if wants_all {
        let all = |at: usize| paths.iter().map(move |it| it[at]);
        sheet.set_number("audio.best_round_trip_ms", all(0).fold(f64::MAX, f64::min), 9);
        sheet.set_number("audio.worst.round_trip_ms", all(0).fold(0.0, f64::max), 9);
        set_ms(sheet, "worst.round_trip_timestamp_error_ms", all(1).fold(0.0, f64::max));
    }
    Ok(())
}
