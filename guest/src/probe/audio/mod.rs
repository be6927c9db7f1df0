//! Measures sound: through ALSA on the inside, and the rig's source, microphone and plugs outside.

mod capture;
mod jack;
mod loopback;
mod pcm;
mod playback;
mod signal;
mod stream;
mod unprocessed;

use std::io;

use etalon_cdd::{Facts, Key, Section, fact};

use self::stream::Endpoint;
use super::Wanted;
use crate::rig;

/// Section 5.6 takes the mean of this many.
const OPENINGS: usize = 5;
/// No usable device takes longer to pass a sound on, even from cold.
const PATIENCE_MS: f64 = 8000.0;
/// A band that is lost altogether counts as this much weaker.
const LOST_DB: f64 = 60.0;

/// The sound card's devices.
struct Card {
    output: Option<Endpoint>,
    microphone: Option<Endpoint>,
    unprocessed: Option<Endpoint>,
    usb_output: Option<Endpoint>,
    usb_input: Option<Endpoint>,
}

type Measurement = fn(&Card, &Wanted, &mut Facts) -> io::Result<()>;
const MEASUREMENTS: [Measurement; 5] =
    [jack::measure, playback::measure, capture::measure, unprocessed::measure, loopback::measure];

pub(super) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if !wanted.any_of(&[Section::Audio]) {
        return Ok(());
    }
    let card = Card {
        output: Endpoint::find("0p")?,
        microphone: Endpoint::find("0c")?,
        unprocessed: Endpoint::find("1c")?,
        usb_output: Endpoint::find("2p")?,
        usb_input: Endpoint::find("2c")?,
    };
    record_offer(&fact::OUTPUT_OFFER, card.output.as_ref(), facts);
    record_offer(&fact::MICROPHONE_OFFER, card.microphone.as_ref(), facts);
    record_offer(&fact::USB_OFFER, card.usb_output.as_ref(), facts);
    record_offer(&fact::HDMI_OFFER, Endpoint::find("3p")?.as_ref(), facts);
    facts.put(fact::AUDIO_UNPROCESSED_PRESENT, card.unprocessed.is_some());
    // One that fails does not keep the others from being made.
    MEASUREMENTS.map(|measure| measure(&card, wanted, facts)).into_iter().collect()
}

fn record_offer(keys: &fact::Offer, endpoint: Option<&Endpoint>, facts: &mut Facts) {
    facts.put(keys.present, endpoint.is_some());
    let Some(endpoint) = endpoint else { return };
    let formats = pcm::FORMATS.into_iter().filter(|(it, _)| endpoint.formats.contains(it));
    facts.put(keys.formats, Vec::from_iter(formats.map(|(_, word)| word)));
    facts.put(keys.rates_hz, endpoint.rates_hz.clone());
    facts.put(keys.channels[0], endpoint.channels[0]);
    facts.put(keys.channels[1], endpoint.channels[1]);
}

/// Records a fact without digits that mean nothing.
fn report(facts: &mut Facts, key: Key<f64>, value: f64) {
    facts.put(key, (value * 1000.0).round() / 1000.0 + 0.0);
}

/// Has the rig act, and says when it did.
fn act(command: &str) -> io::Result<f64> {
    #[derive(serde::Deserialize)]
    struct Acted {
        time_ns: f64,
    }
    Ok(rig::ask::<Acted>(&Vec::from_iter(command.split(' ')))?.time_ns / 1e6)
}

/// Measures with something plugged into a port, and leaves the port empty.
fn plugged<T>(what: &str, port: &str, measure: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    act(&format!("plug {what} --port {port}"))?;
    let outcome = measure();
    act(&format!("unplug --port {port}"))?;
    outcome
}

fn openings<T>(measure: impl FnMut() -> io::Result<T>) -> io::Result<Vec<T>> {
    std::iter::repeat_with(measure).take(OPENINGS).collect()
}

fn mean<T>(items: &[T], value: impl Fn(&T) -> f64) -> f64 {
    items.iter().map(value).sum::<f64>() / items.len() as f64
}

fn most<T>(items: &[T], value: impl Fn(&T) -> f64) -> f64 {
    items.iter().map(value).fold(f64::MIN, f64::max)
}

fn declared_period_ms(facts: &Facts) -> io::Result<f64> {
    facts
        .read(fact::AUDIO_PERIOD_MS)
        .ok_or_else(|| io::Error::other("no buffer period is declared"))
}
