//! The 3.5 mm jack, whose plugs ALSA reports as switches.

use std::io;
use std::thread::sleep;
use std::time::Duration;

use etalon_cdd::{Facts, fact};

use super::pcm::switch;
use super::playback::{beep, sound};
use super::{Card, plugged};
use crate::probe::Wanted;

const HEADPHONE: &str = "Headphone Jack";
const MICROPHONE: &str = "Mic Jack";

pub(super) fn measure(card: &Card, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let present = switch(HEADPHONE)?.is_some();
    facts.put(fact::AUDIO_JACK_PRESENT, present);
    let Some(output) = card.output.as_ref().filter(|_| present) else { return Ok(()) };
    if wants!(wanted, AUDIO_JACK_REPORTS_EARLY, AUDIO_JACK_DETECTS_MICROPHONE) {
        let [early, microphone] = plugged("headset --seat-ms 100", "jack", || {
            sleep(Duration::from_millis(90));
            let early = switch(HEADPHONE)?;
            sleep(Duration::from_millis(90));
            Ok([early, switch(MICROPHONE)?].map(|state| state == Some(true)))
        })?;
        facts.put(fact::AUDIO_JACK_REPORTS_EARLY, early);
        facts.put(fact::AUDIO_JACK_DETECTS_MICROPHONE, microphone);
    }
    if wants!(wanted, AUDIO_JACK_STEREO) {
        let stereo = plugged("headphones", "jack", || {
            let left = sound(output, beep, [1.0, 0.0], "--at left")?;
            Ok(left.also_at("--at right")?.is_none())
        })?;
        facts.put(fact::AUDIO_JACK_STEREO, stereo);
    }
    Ok(())
}
