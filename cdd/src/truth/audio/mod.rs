//! The truth about sound.

mod fidelity;
mod latency;

use etalon_profile::{Audio, AudioPath, Device, SampleFormat};

use crate::Facts;

pub(super) fn record(device: &Device, facts: &mut Facts) {
    let audio = &device.audio;
    let (output, microphone) = (&audio.output, &audio.microphone);
    record_offers(audio, facts);
    record_jack(audio, facts);
    let unprocessed = microphone.present && audio.unprocessed.get().is_some();
    facts.set("audio.unprocessed.present", unprocessed);
    facts.set("audio.claims.unprocessed", audio.claims.unprocessed.unwrap_or(unprocessed));
    facts.set("audio.output.near_ultrasound", output.present && output.near_ultrasound);
    facts.set("audio.microphone.near_ultrasound", microphone.present && microphone.near_ultrasound);
    facts.set("audio.period_ms", Audio::quantised_ms(audio.period_ms));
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
        ("output", output.map(|it| (&it.formats, &it.rates_hz, it.min_channels, it.max_channels))),
        (
            "microphone",
            microphone.map(|it| (&it.formats, &it.rates_hz, it.min_channels, it.max_channels)),
        ),
        ("usb", usb.map(|it| (&it.formats, &it.rates_hz, 1, it.max_channels))),
        ("hdmi", hdmi.map(|it| (&it.formats, &it.rates_hz, 1, it.max_channels))),
    ];
    for (part, offer) in offers {
        let name = |key| format!("audio.{part}.{key}");
        facts.set(&name("present"), offer.is_some());
        let Some((formats, rates_hz, min_channels, max_channels)) = offer else { continue };
        let formats = [U8, S16, S24, S32, Float].into_iter().filter(|it| formats.contains(it));
        let rates_hz = Audio::RATES_HZ.into_iter().filter(|it| rates_hz.contains(it));
        facts.set(&name("formats"), Vec::from_iter(formats.map(SampleFormat::as_str)));
        facts.set(&name("rates_hz"), Vec::from_iter(rates_hz));
        facts.set(&name("min_channels"), min_channels);
        facts.set(&name("max_channels"), max_channels);
    }
}

fn record_jack(audio: &Audio, facts: &mut Facts) {
    let jack = audio.jack.get().filter(|_| audio.output.present);
    facts.set("audio.jack.present", jack.is_some());
    if let Some(jack) = jack {
        facts.set("audio.jack.stereo", jack.stereo && audio.output.max_channels >= 2);
        facts.set("audio.jack.reports_early", jack.reports_early);
        facts.set("audio.jack.detects_microphone", audio.has_input(AudioPath::Jack));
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
