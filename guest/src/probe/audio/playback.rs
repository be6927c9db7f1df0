//! The way out, as the rig's microphone hears it.

use std::f64::consts::TAU;
use std::io;
use std::thread::sleep;
use std::time::Duration;

use etalon_cdd::{Facts, fact};
use serde::Deserialize;

use super::signal::{chirp, decibels, sampled};
use super::stream::{Endpoint, Timeline};
use super::{
    Card, LOST_DB, PATIENCE_MS, act, declared_period_ms, mean, most, openings, plugged, report,
};
use crate::probe::evdev::Evdev;
use crate::probe::{Wanted, input};
use crate::rig;

const SPEAKER: &str = "--at speaker";
const BOTH: [f32; 2] = [1.0; 2];
/// No test sound is longer.
const SOUND_MS: f64 = 8.0;
/// Long enough not to make a double tap.
const BETWEEN_TAPS: Duration = Duration::from_millis(350);

pub(super) fn measure(card: &Card, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let Some(output) = &card.output else { return Ok(()) };
    let wants_ports = wants!(wanted, AUDIO_BEST_OUTPUT_LATENCY_MS, AUDIO_BEST_COLD_OUTPUT_MS)
        || wants!(wanted, AUDIO_WORST_OUTPUT_LATENCY_MS, AUDIO_WORST_OUTPUT_TIMESTAMP_ERROR_MS)
        || wants!(wanted, AUDIO_WORST_COLD_OUTPUT_MS, AUDIO_WORST_CLAIMS_COLD_OUTPUT_MS);
    if wants_ports
        || wants!(
            wanted,
            AUDIO_OUTPUT_LATENCY_MS,
            AUDIO_OUTPUT_TIMESTAMP_ERROR_MS,
            AUDIO_OUTPUT_OPEN_MS
        )
        || wants!(
            wanted,
            AUDIO_COLD_OUTPUT_MS,
            AUDIO_CLAIMS_OUTPUT_LATENCY_MS,
            AUDIO_CLAIMS_COLD_OUTPUT_MS
        )
    {
        let speaker = Way::to(output, SPEAKER)?;
        report(facts, fact::AUDIO_OUTPUT_LATENCY_MS, speaker.latency_ms);
        report(facts, fact::AUDIO_COLD_OUTPUT_MS, speaker.cold_ms);
        report(facts, fact::AUDIO_OUTPUT_OPEN_MS, speaker.open_ms);
        report(facts, fact::AUDIO_CLAIMS_OUTPUT_LATENCY_MS, speaker.latency_ms + speaker.error_ms);
        report(facts, fact::AUDIO_OUTPUT_TIMESTAMP_ERROR_MS, speaker.error_ms.abs());
        report(facts, fact::AUDIO_CLAIMS_COLD_OUTPUT_MS, speaker.cold_ms + speaker.error_ms);
        if wants_ports {
            all_paths(card, speaker, facts)?;
        }
    }
    if wants!(wanted, AUDIO_OUTPUT_ULTRASOUND_DROP_DB) {
        report(facts, fact::AUDIO_OUTPUT_ULTRASOUND_DROP_DB, ultrasound_drop_db(output)?);
    }
    if wants!(wanted, AUDIO_TAP_TO_TONE_MS) && Evdev::touch()?.is_some() {
        let ms = tap_to_tone_ms(output, facts)?;
        report(facts, fact::AUDIO_TAP_TO_TONE_MS, ms);
    }
    Ok(())
}

#[derive(Deserialize)]
pub(super) struct Heard {
    onset_ns: f64,
    db_spl: f64,
}

/// A sound at the very start of a stream of its own.
pub(super) struct Played {
    timeline: Timeline,
    open_ms: f64,
    heard: Heard,
}

impl Played {
    fn latency_ms(&self) -> f64 {
        self.heard.onset_ns / 1e6 - self.timeline.origin_ms
    }

    fn cold_ms(&self) -> f64 {
        self.heard.onset_ns / 1e6 - self.timeline.started_ms
    }

    pub(super) fn also_at(&self, place: &str) -> io::Result<Option<Heard>> {
        listen(place, self.timeline.started_ms)
    }
}

fn now_ms() -> f64 {
    crate::monotonic_ns() as f64 / 1e6
}

fn listen(place: &str, since_ms: f64) -> io::Result<Option<Heard>> {
    #[derive(Deserialize)]
    struct Reading {
        #[serde(flatten)]
        heard: Option<Heard>,
    }
    let command = format!("listen {place} --ms {:.3}", now_ms() - since_ms);
    Ok(rig::ask::<Reading>(&Vec::from_iter(command.split(' ')))?.heard)
}

/// At full strength from its first frame.
pub(super) fn beep(rate_hz: f64) -> Vec<f32> {
    sampled(rate_hz, 0.002, |time_s| 0.5 * (TAU * 1000.0 * time_s).cos())
}

/// Plays a shape, with a gain for left and for right, and waits until the rig has heard all of it.
pub(super) fn sound(
    output: &Endpoint,
    shape: impl Fn(f64) -> Vec<f32>,
    gains: [f32; 2],
    place: &str,
) -> io::Result<Played> {
    let mut stream = output.open()?;
    let shape = shape(stream.named_hz());
    let timeline =
        stream.play(0.0, |frame| gains.map(|gain| shape.get(frame).map_or(0.0, |it| gain * it)))?;
    let open_ms = stream.open_ms;
    drop(stream);
    loop {
        let (heard, now_ms) = (listen(place, timeline.started_ms)?, now_ms());
        if let Some(heard) = heard.filter(|it| it.onset_ns / 1e6 + 2.0 * SOUND_MS < now_ms) {
            return Ok(Played { timeline, open_ms, heard });
        }
        if now_ms > timeline.started_ms + PATIENCE_MS {
            return Err(io::Error::other("what was played was not heard"));
        }
        sleep(Duration::from_millis(200));
    }
}

/// One path's times, each the mean of several openings.
struct Way {
    latency_ms: f64,
    cold_ms: f64,
    open_ms: f64,
    /// What its timestamps add to the latency.
    error_ms: f64,
}

impl Way {
    fn to(output: &Endpoint, place: &str) -> io::Result<Self> {
        let beeps = openings(|| sound(output, beep, BOTH, place))?;
        Ok(Self {
            latency_ms: mean(&beeps, Played::latency_ms),
            cold_ms: mean(&beeps, Played::cold_ms),
            open_ms: mean(&beeps, |it| it.open_ms),
            error_ms: mean(&beeps, |it| it.timeline.reported_ms - it.latency_ms()),
        })
    }
}

fn all_paths(card: &Card, speaker: Way, facts: &mut Facts) -> io::Result<()> {
    let jack = card.output.as_ref().filter(|_| facts.read(fact::AUDIO_JACK_PRESENT) == Some(true));
    let mut ways = vec![speaker];
    let usb = card.usb_output.as_ref();
    for (port, output, [latency, cold]) in [
        ("jack", jack, [fact::AUDIO_JACK_OUTPUT_LATENCY_MS, fact::AUDIO_JACK_COLD_OUTPUT_MS]),
        ("usb", usb, [fact::AUDIO_USB_OUTPUT_LATENCY_MS, fact::AUDIO_USB_COLD_OUTPUT_MS]),
    ] {
        let Some(output) = output else { continue };
        let place = format!("--at left --port {port}");
        let way = plugged("headphones", port, || Way::to(output, &place))?;
        report(facts, latency, way.latency_ms);
        report(facts, cold, way.cold_ms);
        ways.push(way);
    }
    report(facts, fact::AUDIO_BEST_OUTPUT_LATENCY_MS, -most(&ways, |it| -it.latency_ms));
    report(facts, fact::AUDIO_BEST_COLD_OUTPUT_MS, -most(&ways, |it| -it.cold_ms));
    report(facts, fact::AUDIO_WORST_OUTPUT_LATENCY_MS, most(&ways, |it| it.latency_ms));
    report(facts, fact::AUDIO_WORST_COLD_OUTPUT_MS, most(&ways, |it| it.cold_ms));
    report(
        facts,
        fact::AUDIO_WORST_CLAIMS_COLD_OUTPUT_MS,
        most(&ways, |it| it.cold_ms + it.error_ms),
    );
    report(facts, fact::AUDIO_WORST_OUTPUT_TIMESTAMP_ERROR_MS, most(&ways, |it| it.error_ms.abs()));
    Ok(())
}

fn ultrasound_drop_db(output: &Endpoint) -> io::Result<f64> {
    if output.fastest_hz() <= 40_000 {
        return Ok(LOST_DB);
    }
    let power = |band_hz: [f64; 2]| {
        let played = sound(output, |hz| chirp(hz, SOUND_MS / 1e3, band_hz), BOTH, SPEAKER)?;
        io::Result::Ok(10_f64.powf(played.heard.db_spl / 10.0))
    };
    Ok(decibels(power([2000.0; 2])? / power([18_500.0, 20_000.0])?).min(LOST_DB))
}

/// The rig taps, and the report of it sets off a beep. The time that the beep then spends in our
/// own buffers is replaced by one period, as it would be in an app that keeps a stream running.
fn tap_to_tone_ms(output: &Endpoint, facts: &mut Facts) -> io::Result<f64> {
    let period_ms = declared_period_ms(facts)?;
    let taps = openings(|| {
        sleep(BETWEEN_TAPS);
        let touch = Evdev::touch()?.ok_or(io::ErrorKind::NotFound)?;
        let tapped_ms = act("tap --hold-ms 0 1 1")?;
        let report = touch.next_report(Duration::from_secs(3))?;
        let report = report.ok_or_else(|| io::Error::other("a touch was not reported"))?;
        let played = sound(output, beep, BOTH, SPEAKER)?;
        let touch_ms = report.time_ns as f64 / 1e6 - tapped_ms;
        Ok((touch_ms, touch_ms + period_ms + played.latency_ms()))
    })?;
    let (touch_ms, total_ms) = (mean(&taps, |it| it.0), mean(&taps, |it| it.1));
    if taps.iter().all(|it| (it.0 - touch_ms).abs() < 0.01) {
        return Ok(total_ms);
    }
    // Five taps are too few for the mean of a touchscreen that jitters.
    if facts.read(fact::TOUCH_LATENCY_MS).is_none() {
        sleep(BETWEEN_TAPS);
        input::measure(&Wanted::only(fact::TOUCH_LATENCY_MS), facts)?;
    }
    Ok(total_ms - touch_ms + facts.read(fact::TOUCH_LATENCY_MS).unwrap_or(f64::NAN))
}
