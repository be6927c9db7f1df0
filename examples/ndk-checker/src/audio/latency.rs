//! The latencies of section 5.6, each the mean of five openings.

use std::f64::consts::TAU;

use ndk::audio::AudioDirection::{Input, Output};
use ndk_checker::sound::{
    PATIENCE_MS, Running, builder, peak, quick_builder, round_trip, stamped_origin_ms,
};
use ndk_checker::{Outcome, ask_rig, mean, now_ms, rig, sleep_until};

use super::{Card, plugged};
use crate::Sheet;

pub(super) fn measure(card: &Card, sheet: &mut Sheet) -> Outcome {
    if card.has_output
        && sheet.wants("audio.", "output_ cold_out output.open claims.cold best_output best_cold")
    {
        output(card, sheet)?;
    }
    if card.has_microphone && sheet.wants("audio.", "input_ cold_in microphone.open") {
        let mut input = Running::record(quick_builder(Input, 1)?)?;
        let latency_ms = input_latency_ms(&mut input)?;
        let stamped_ms = stamped_origin_ms(&input.stream).ok_or("the input gives no timestamp")?;
        set_ms(sheet, "input_latency_ms", latency_ms);
        set_ms(
            sheet,
            "input_timestamp_error_ms",
            (input.origin_ms - stamped_ms - latency_ms).abs(),
        );
        set_ms(sheet, "cold_input_ms", input.first_burst_ms - input.started_ms);
        set_ms(sheet, "microphone.open_ms", input.open_ms);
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

/// The means of the latency, the cold latency, the error of the timestamps and the time to open.
fn beeps(place: &str) -> Outcome<[f64; 4]> {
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
    Ok([0, 1, 2, 3].map(|figure| mean(beeps.iter().map(|beep| beep[figure]))))
}

fn output(card: &Card, sheet: &mut Sheet) -> Outcome {
    let [mut latency_ms, mut cold_ms, error_ms, open_ms] = beeps("--at speaker")?;
    set_ms(sheet, "output_latency_ms", latency_ms);
    set_ms(sheet, "cold_output_ms", cold_ms);
    set_ms(sheet, "output_timestamp_error_ms", error_ms.abs());
    set_ms(sheet, "claims.cold_output_ms", cold_ms + error_ms);
    set_ms(sheet, "output.open_ms", open_ms);
    if sheet.wants("audio.", "best_output best_cold") {
        for port in &card.output_ports {
            let [own_ms, own_cold_ms, ..] =
                plugged("headphones", port, || beeps(&format!("--at left --port {port}")))?;
            (latency_ms, cold_ms) = (latency_ms.min(own_ms), cold_ms.min(own_cold_ms));
        }
        set_ms(sheet, "best_output_latency_ms", latency_ms);
        set_ms(sheet, "best_cold_output_ms", cold_ms);
    }
    Ok(())
}

/// From the rig's click to the device giving its frame.
pub(super) fn input_latency_ms(input: &mut Running) -> Outcome<f64> {
    const WINDOW_MS: f64 = 20.0;
    let (clicked_ms, rate_hz) = (rig("click")?, input.rate_hz);
    let mut from_ms = clicked_ms;
    while from_ms < clicked_ms + PATIENCE_MS {
        // The windows overlap, so that the click is whole in one.
        let place =
            peak(input.samples(from_ms, 2.0 * WINDOW_MS)?).map(|it| it as f64 * 1e3 / rate_hz);
        match place {
            Some(ms) if ms < 1.5 * WINDOW_MS => return Ok(from_ms + ms - clicked_ms),
            _ => from_ms += WINDOW_MS,
        }
    }
    Err("the rig's click was not recorded".into())
}

/// With two bursts of buffer, as Android recommends, what comes back is the CDD's round trip.
fn round_trips(card: &Card, sheet: &mut Sheet) -> Outcome {
    let trips = || openings(|| round_trip(quick_builder(Output, 2)?, quick_builder(Input, 1)?, 2));
    let (wants_best, mut best_ms) = (sheet.wants("audio.", "best_round"), f64::INFINITY);
    if wants_best || sheet.wants("audio.", "round_trip latency_mad") {
        let trips = trips()?;
        best_ms = mean(trips.iter().map(|it| it.ms));
        sheet.set_number("audio.round_trip_ms", best_ms, 9);
        sheet.set_number(
            "audio.latency_mad_ms",
            mean(trips.iter().map(|it| (it.ms - best_ms).abs())),
            9,
        );
        set_ms(
            sheet,
            "round_trip_timestamp_error_ms",
            mean(trips.iter().map(|it| it.stamp_error_ms)).abs(),
        );
    }
    for port in &card.duplex_ports {
        if wants_best || sheet.wants(&format!("audio.{port}."), "round_trip") {
            let ms = mean(plugged("loopback", port, trips)?.iter().map(|it| it.ms));
            sheet.set_number(&format!("audio.{port}.round_trip_ms"), ms, 9);
            best_ms = best_ms.min(ms);
        }
    }
    if wants_best {
        sheet.set_number("audio.best_round_trip_ms", best_ms, 9);
    }
    Ok(())
}
