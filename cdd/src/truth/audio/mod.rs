//! The truth about sound.

mod fidelity;
mod latency;

use etalon_profile::{Audio, AudioPath, Device, SampleFormat};

use crate::{Facts, fact};

pub(super) fn record(device: &Device, facts: &mut Facts) {
    let audio = &device.audio;
    let (output, microphone) = (&audio.output, &audio.microphone);
    record_offers(audio, facts);
    record_jack(audio, facts);
    let unprocessed = microphone.present && audio.unprocessed.get().is_some();
    facts.put(fact::AUDIO_UNPROCESSED_PRESENT, unprocessed);
    facts.put(fact::AUDIO_CLAIMS_UNPROCESSED, audio.claims.unprocessed.unwrap_or(unprocessed));
    facts.put(fact::AUDIO_OUTPUT_NEAR_ULTRASOUND, output.present && output.near_ultrasound);
    facts.put(
        fact::AUDIO_MICROPHONE_NEAR_ULTRASOUND,
        microphone.present && microphone.near_ultrasound,
    );
    facts.put(fact::AUDIO_PERIOD_MS, Audio::quantised_ms(audio.period_ms));
    latency::record(device, facts);
    fidelity::record(audio, facts);
}

fn record_offers(audio: &Audio, facts: &mut Facts) {
    use SampleFormat::{Float, S16, S24, S32, U8};
    let (output, microphone) = (&audio.output, &audio.microphone);
    let usb = audio.usb.get().filter(|_| output.present);
    let hdmi = audio.hdmi.get().filter(|_| output.present);
    let output = output.present.then_some(output);
    let microphone = microphone.present.then_some(microphone);
    let offers = [
        (
            fact::OUTPUT_OFFER,
            output.map(|it| (&it.formats, &it.rates_hz, it.min_channels, it.max_channels)),
        ),
        (
            fact::MICROPHONE_OFFER,
            microphone.map(|it| (&it.formats, &it.rates_hz, it.min_channels, it.max_channels)),
        ),
        (fact::USB_OFFER, usb.map(|it| (&it.formats, &it.rates_hz, 1, it.max_channels))),
        (fact::HDMI_OFFER, hdmi.map(|it| (&it.formats, &it.rates_hz, 1, it.max_channels))),
    ];
    for (keys, offer) in offers {
        facts.put(keys.present, offer.is_some());
        let Some((formats, rates_hz, min_channels, max_channels)) = offer else { continue };
        let formats = [U8, S16, S24, S32, Float].into_iter().filter(|it| formats.contains(it));
        let rates_hz = Audio::RATES_HZ.into_iter().filter(|it| rates_hz.contains(it));
        facts.put(keys.formats, Vec::from_iter(formats.map(SampleFormat::as_str)));
        facts.put(keys.rates_hz, Vec::from_iter(rates_hz));
        facts.put(keys.channels[0], min_channels);
        facts.put(keys.channels[1], max_channels);
    }
}

fn record_jack(audio: &Audio, facts: &mut Facts) {
    let jack = audio.jack.get().filter(|_| audio.output.present);
    facts.put(fact::AUDIO_JACK_PRESENT, jack.is_some());
    if let Some(jack) = jack {
        facts.put(fact::AUDIO_JACK_STEREO, jack.stereo && audio.output.max_channels >= 2);
        facts.put(fact::AUDIO_JACK_REPORTS_EARLY, jack.reports_early);
        facts.put(fact::AUDIO_JACK_DETECTS_MICROPHONE, audio.has_input(AudioPath::Jack));
    }
}

pub(super) fn features(audio: &Audio) -> impl Iterator<Item = String> {
    [
        ("android.hardware.audio.output", audio.output.present),
        ("android.hardware.microphone", audio.microphone.present),
        ("android.hardware.audio.low_latency", audio.low_latency && audio.output.present),
        ("android.hardware.audio.pro", audio.pro && audio.output.present),
        ("android.software.midi", audio.midi),
        ("android.hardware.usb.host", audio.has(AudioPath::Usb)),
        ("android.hardware.usb.accessory", audio.has(AudioPath::Usb)),
    ]
    .into_iter()
    .filter(|(_, earned)| *earned)
    .map(|(name, _)| name.to_owned())
}
