//! Sound: what the hardware offers, and its ports.

mod fidelity;
mod latency;

use etalon_cdd::{Facts, Value};
use ndk::audio::AudioDirection::{self, Input, Output};
use ndk_checker::sound::{Running, builder, hardware};
use ndk_checker::{Outcome, ask_rig, now_ms, rig, sleep_until};

use crate::Sheet;

/// On a phone, `AudioManager` would give these.
const JACK_OUTPUT: i32 = 3;
const JACK_INPUT: i32 = 4;
const USB_OUTPUT: i32 = 5;
const HDMI: i32 = 7;

const RATES_HZ: [i32; 12] =
    [8000, 11025, 16000, 22050, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000];
const FORMATS: [(i32, &str); 4] = [(1, "s16"), (3, "s24"), (4, "s32"), (2, "float")];

/// Which ends there are, and which ports take headphones and a loopback plug.
struct Card {
    has_output: bool,
    has_microphone: bool,
    output_ports: Vec<&'static str>,
    duplex_ports: Vec<&'static str>,
}

pub(crate) fn measure(sheet: &mut Sheet) -> Outcome {
    if !sheet.wants("audio.", "") {
        return Ok(());
    }
    let has_output = offer(sheet, "output", Output, 0);
    let has_microphone = offer(sheet, "microphone", Input, 0);
    let mut card =
        Card { has_output, has_microphone, output_ports: Vec::new(), duplex_ports: Vec::new() };
    offer(sheet, "hdmi", Output, HDMI);
    let has_usb = plugged("headphones", "usb", || Ok(offer(sheet, "usb", Output, USB_OUTPUT)))
        .unwrap_or(false);
    sheet.set("audio.usb.present", has_usb);
    let is_routed = |direction, id| hardware(direction, id, [0; 3]).is_some();
    let jack = plugged("headset", "jack", || {
        Ok([is_routed(Output, JACK_OUTPUT), is_routed(Input, JACK_INPUT)])
    });
    let [has_jack, has_jack_input] = jack.unwrap_or_default();
    sheet.set("audio.jack.present", has_jack);
    for (port, plays, records) in
        [("jack", has_jack, has_jack_input), ("usb", has_usb, has_usb && has_microphone)]
    {
        card.output_ports.extend(plays.then_some(port));
        card.duplex_ports.extend(records.then_some(port));
    }
    // A stream that asks for the unprocessed source gets the usual one if there is none.
    let is_declared = sheet.facts.get("audio.claims.unprocessed") == Some(&Value::Flag(true));
    sheet.set("audio.unprocessed.present", has_microphone && is_declared);
    if has_jack {
        if has_microphone {
            sheet.set("audio.jack.detects_microphone", has_jack_input);
        }
        jack_faults(sheet)?;
    }
    latency::measure(&card, sheet)?;
    fidelity::measure(&card, sheet)
}

/// The facts as they would be with 8-bit samples on offer, which AAudio cannot ask for.
pub(crate) fn with_what_is_hidden(mut facts: Facts) -> Facts {
    if let Some(formats) = facts.get("audio.output.formats").and_then(Value::as_list) {
        let formats = Value::List([formats, &["u8".into()]].concat());
        assert!(facts.set("audio.output.formats", formats));
    }
    facts
}

/// A stream gets any format, but says what its hardware then runs at.
fn offer(sheet: &mut Sheet, part: &str, direction: AudioDirection, device_id: i32) -> bool {
    let is_present = hardware(direction, device_id, [0; 3]).is_some();
    let section = format!("audio.{part}.");
    sheet.set(&format!("{section}present"), is_present);
    if is_present && sheet.wants(&section, "formats rates min_ max_") {
        let got = |place: usize, value: i32| {
            let asked = [0, 1, 2].map(|it| if it == place { value } else { 0 });
            hardware(direction, device_id, asked).map_or(0, |it| it[place])
        };
        let formats = FORMATS.into_iter().filter(|it| got(0, it.0) == it.0).map(|it| it.1);
        let rates_hz = RATES_HZ.into_iter().filter(|&hz| got(2, hz) == hz).map(f64::from);
        sheet.set(&format!("{section}formats"), Vec::from_iter(formats));
        sheet.set(&format!("{section}rates_hz"), Vec::from_iter(rates_hz));
        sheet.set(&format!("{section}min_channels"), f64::from(got(1, 1)));
        sheet.set(&format!("{section}max_channels"), f64::from(got(1, 8)));
    }
    is_present
}

/// Fails if the device has no such port.
fn plugged<T>(what: &str, port: &str, measure: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    sleep_until(rig(&format!("plug {what} --port {port}"))? + 1.0);
    let outcome = measure();
    sleep_until(rig(&format!("unplug --port {port}"))? + 1.0);
    outcome
}

fn jack_faults(sheet: &mut Sheet) -> Outcome {
    if sheet.wants("audio.jack.", "reports_early") {
        let is_routed = || Ok(hardware(Output, JACK_OUTPUT, [0; 3]).is_some());
        sheet
            .set("audio.jack.reports_early", plugged("headset --seat-ms 5000", "jack", is_routed)?);
    }
    if sheet.wants("audio.jack.", "stereo") {
        let is_stereo = plugged("headphones", "jack", || {
            let left = Running::play(builder(Output, 2)?, |time_s| [latency::tone(time_s), 0.0])?;
            latency::onset_ms(&left, "--at left")?;
            let right =
                ask_rig(&format!("listen --at right --ms {:.3}", now_ms() - left.started_ms))?;
            Ok(right["heard"] == false)
        })?;
        sheet.set("audio.jack.stereo", is_stereo);
    }
    Ok(())
}
