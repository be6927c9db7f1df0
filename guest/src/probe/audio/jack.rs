//! The 3.5 mm jack, whose plugs ALSA reports as switches.

use std::io;
use std::thread::sleep;
use std::time::Duration;

use etalon_cdd::Facts;

use super::pcm::switch;
use super::playback::{beep, sound};
use super::{Card, asks, plugged};
use crate::probe::Wanted;

const HEADPHONE: &str = "Headphone Jack";
const MICROPHONE: &str = "Mic Jack";

pub(super) fn measure(card: &Card, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let present = switch(HEADPHONE)?.is_some();
    facts.set("audio.jack.present", present);
    let Some(output) = card.output.as_ref().filter(|_| present) else { return Ok(()) };
    if asks(wanted, "jack.reports_early jack.detects jack.round_trip best_round_trip") {
        let [early, microphone] = plugged("headset --seat-ms 100", "jack", || {
            sleep(Duration::from_millis(90));
            let early = switch(HEADPHONE)?;
            sleep(Duration::from_millis(90));
            Ok([early, switch(MICROPHONE)?].map(|state| state == Some(true)))
        })?;
        facts.set("audio.jack.reports_early", early);
        facts.set("audio.jack.detects_microphone", microphone);
    }
    if asks(wanted, "jack.stereo") {
        let stereo = plugged("headphones", "jack", || {
            let left = sound(output, beep, [1.0, 0.0], "--at left")?;
            Ok(left.also_at("--at right")?.is_none())
        })?;
        facts.set("audio.jack.stereo", stereo);
    }
    Ok(())
}
