//! Sound between the guest's ALSA and a sound server of the host.

use std::process::Command;

use crate::etalon;
use crate::live::{Live, Process, eventually};
use crate::pulse::{Pulse, RATE_HZ, samples};

/// Two seconds of a sine at half of full scale, as 16-bit mono.
#[expect(clippy::cast_possible_truncation, reason = "it is within the range")]
pub(crate) fn write_tone(hz: f64, rate_hz: u32) -> tempfile::NamedTempFile {
    let phase = |frame| std::f64::consts::TAU * hz * f64::from(frame) / f64::from(rate_hz);
    let tone = (0..2 * rate_hz).flat_map(|it| ((16384.0 * phase(it).sin()) as i16).to_le_bytes());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, Vec::from_iter(tone)).unwrap();
    file
}

/// By the median length of ten cycles, which the gaps on a busy host do not move.
fn frequency_hz(samples: &[i16]) -> f64 {
    let pairs = (0..).zip(samples.windows(2)).filter(|(_, pair)| pair[0] < 0 && pair[1] >= 0);
    let crossings: Vec<f64> = pairs
        .filter(|(_, pair)| pair[1].abs_diff(pair[0]) > 50)
        .map(|(at, pair)| {
            f64::from(at) + f64::from(pair[0]) / (f64::from(pair[0]) - f64::from(pair[1]))
        })
        .collect();
    let mut lengths: Vec<f64> = crossings.windows(11).map(|run| run[10] - run[0]).collect();
    lengths.sort_by(f64::total_cmp);
    10.0 * f64::from(RATE_HZ) / lengths[lengths.len() / 2]
}

#[test]
fn a_tone_played_in_the_guest_arrives_at_the_hosts_sink() {
    for (hz, rate_hz) in [(997.0, 48_000), (440.0, 44_100)] {
        let (pulse, tone) = (Pulse::new(), write_tone(hz, rate_hz));
        let path = tone.path().display();
        let live = Live::start(
            pulse.serve(etalon()),
            &format!("phone --speaker --with aplay --with {path}"),
        );
        pulse.wait_for("sink-inputs");
        assert_eq!(pulse.count("source-outputs"), 0, "the microphone was not asked for");
        live.leave_running(&format!(
            "while cat {path}; do :; done | aplay -D hw:0,0 -f S16_LE -r {rate_hz}"
        ));
        let heard = pulse.hear();
        let (found_hz, peak) = (frequency_hz(&heard), *heard.iter().max().unwrap());
        println!("{hz} Hz played at {rate_hz} Hz: {found_hz:.3} Hz at the sink, peak {peak}");
        assert!((found_hz - hz).abs() < 0.1, "{found_hz}");
        assert!((16_300..17_500).contains(&peak), "{peak}");
    }
}

#[test]
fn the_guest_hears_the_hosts_microphone_when_asked_to() {
    let (pulse, tone) = (Pulse::new(), write_tone(660.0, RATE_HZ));
    let live = Live::start(pulse.serve(etalon()), "phone --microphone --with arecord");
    pulse.wait_for("source-outputs");
    assert_eq!(pulse.count("sink-inputs"), 0, "the speaker was not asked for");
    let endless = std::fs::read(&tone).unwrap().repeat(100);
    std::fs::write(&tone, endless).unwrap();
    let mut play = pulse.serve(Command::new("pacat"));
    play.args(["-d", "in", "--raw", "--format=s16le", "--channels=1", "--latency-msec=50"]);
    let _player = Process(play.arg(format!("--rate={RATE_HZ}")).arg(tone.path()).spawn().unwrap());
    let recorded = eventually("sound in the guest", || {
        let recorded = samples(&live.exec("arecord -q -D hw:0,0 -t raw -f S16_LE -r 48000 -d 1"));
        (recorded.iter().filter(|sample| **sample > 200).count() > 5000).then_some(recorded)
    });
    let found_hz = frequency_hz(&recorded);
    println!("660 Hz at the host's source: {found_hz:.3} Hz in the guest");
    assert!((found_hz - 660.0).abs() < 0.5, "{found_hz}");
}
