//! Sound, as ALSA's own tools, the rig and the probe find it.

use std::process::Command;

use etalon_profile::Profile;
use rand::RngExt;
use serde_json::Value;

use crate::support::{Scratch, assert_probe_finds_truth, command, etalon, in_guest, quoted};

/// Reports 12 + 7 and takes 26 + 15, each with a period of 2 ms.
const LIAR: &str = "pro-audio --set audio.output_latency_ms=26 --set audio.input_latency_ms=15 \
    --set audio.claims.output_latency_ms=12 --set audio.claims.input_latency_ms=7";

/// The number that follows `label`.
#[track_caller]
fn number_after(text: &str, label: &str) -> f64 {
    let rest = text.split(label).nth(1).unwrap_or_else(|| panic!("no {label:?} in {text}"));
    let mut words = rest.split(|it: char| !it.is_ascii_digit() && it != '.');
    words.find(|word| !word.is_empty()).unwrap().parse().unwrap()
}

fn audio_events(journal: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(journal).unwrap();
    let lines = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter(|line| line["source"] == "audio").collect()
}

fn count(events: &[Value], event: &str) -> usize {
    events.iter().filter(|it| it["event"] == event).count()
}

/// Mono, 16 bits, 48 kHz.
fn recording(options: &str) -> Vec<f64> {
    let line = format!("run {options} -- arecord -q -D hw:0,0 -t raw -f S16_LE -r 48000 -d 1");
    let output = command(&line).output().unwrap();
    assert_eq!(output.stdout.len(), 96_000, "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout.chunks(2).map(|it| i16::from_le_bytes([it[0], it[1]]).into()).collect()
}

fn rms(samples: &[f64]) -> f64 {
    (samples.iter().map(|it| it * it).sum::<f64>() / samples.len() as f64).sqrt()
}

#[test]
fn the_phone_has_a_round_trip_of_39_ms_and_a_tap_to_tone_of_36() {
    for line in ["truth phone --json", "run phone -- etalon probe --json --only 5.6/?TL-handheld"] {
        let facts = etalon(line).exits(0).json()["facts"].take();
        assert_eq!(facts["audio.round_trip_ms"], 39.0, "{line}");
        assert!((facts["audio.tap_to_tone_ms"].as_f64().unwrap() - 36.0).abs() < 0.01, "{line}");
    }
}

#[test]
fn the_probe_finds_every_fact_of_seeded_random_devices() {
    let mut random = Profile::load("phone", &[]).unwrap().random("audio tests");
    for seed in 0..12 {
        let mut device = format!("phone --set seed={seed}");
        for (key, least, most) in [
            ("audio.output_latency_ms", 16.0, 300.0),
            ("audio.input_latency_ms", 1.0, 300.0),
            ("audio.cold_output_ms", 0.0, 600.0),
            ("audio.cold_input_ms", 0.0, 600.0),
            ("audio.period_ms", 1.0, 40.0),
            ("audio.latency_mad_ms", 0.0, 19.0),
            ("audio.jack.output_latency_ms", 16.0, 100.0),
            ("audio.usb.input_latency_ms", 1.0, 100.0),
            ("audio.claims.output_latency_ms", 0.0, 300.0),
            ("audio.claims.input_latency_ms", 0.0, 300.0),
            ("audio.output.open_ms", 0.0, 1200.0),
            ("audio.output.treble_cut_db", 0.0, 50.0),
            ("audio.microphone.sensitivity_dbfs", -50.0, -20.0),
            ("audio.microphone.noise_db_spl", 10.0, 42.0),
            ("audio.microphone.distortion_pct", 0.0, 3.0),
            ("audio.microphone.bass_cut_db", 0.0, 30.0),
            ("audio.microphone.mid_cut_db", 0.0, 25.0),
            ("audio.microphone.treble_cut_db", 0.0, 35.0),
            ("touch.latency_ms", 1.0, 200.0),
        ] {
            let value: f64 = random.random_range(least..most);
            device += &format!(" --set {key}={value:.3}");
        }
        for (key, least, most) in [
            ("clock_drift_ppm", -500, 500),
            ("glitches_per_minute", 0, 600),
            ("unprocessed.delay_frames", 0, 50),
        ] {
            device += &format!(" --set audio.{key}={}", random.random_range(least..=most));
        }
        assert_probe_finds_truth(&device, "--facts audio.", "audio.");
    }
}

#[test]
fn the_probe_copes_with_other_rates_missing_parts_and_a_jittering_touchscreen() {
    for settings in [
        "audio.output.rates_hz=[44100] audio.microphone.rates_hz=[44100] touch.jitter_ms=0.5",
        "audio.output.rates_hz=[16000] audio.output.formats=[\\'s16\\'] audio.jack.conductors=3",
        "audio.microphone.converter_rate_hz=16000 audio.microphone.anti_alias=false",
        "audio.unprocessed.agc=true audio.jack.stereo=false audio.jack.reports_early=true",
        "audio.output.present=false",
        "audio.microphone.present=false",
        "audio.output.present=false audio.microphone.present=false",
    ] {
        let device = format!("phone --set {}", settings.replace(' ', " --set "));
        assert_probe_finds_truth(&device, "--facts audio.", "audio.");
    }
}

#[test]
fn aplay_is_offered_what_the_profile_says() {
    let device = "tv --set audio.hdmi.max_channels=6 --set audio.hdmi.rates_hz=[32000,96000]";
    let line = "aplay -D hw:0,3 --dump-hw-params -f S16_LE -r 48000 -s 1 /dev/zero";
    let offer = etalon(&format!("run {device} -- {line}")).stderr;
    for expected in ["FORMAT:  S16_LE S24_LE\n", "CHANNELS: [1 6]\n", "RATE: [32000 96000]\n"] {
        assert!(offer.contains(expected), "no {expected:?} in {offer}");
    }
}

#[test]
fn alsabat_hears_its_tone() {
    for rate_hz in [44_100, 48_000] {
        let text = etalon(&format!("run phone -- alsabat -D hw:0,0 -r {rate_hz} -F 1500")).text();
        assert!(text.contains("PASS"), "{text}");
        assert!((number_after(&text, "Detected peak at") - 1500.0).abs() < 1.0, "{text}");
    }
}

#[test]
fn alsabats_round_trip_is_both_latencies_and_its_own_buffer() {
    for output_ms in [20.0, 120.0] {
        let device = format!("phone --set audio.output_latency_ms={output_ms}");
        let alsabat = "alsabat -D hw:0,0 -r 48000 -B 384 -E 192 --roundtriplatency";
        let text = etalon(&format!("run {device} -- {alsabat}")).text();
        // The way in takes 15 ms and 384 frames take 8. It counts whole milliseconds.
        let excess_ms = number_after(&text, "Final round trip latency:") - (output_ms + 15.0 + 8.0);
        assert!(excess_ms.abs() <= 1.0, "{text}");
    }
}

#[test]
fn a_wav_file_goes_out_of_one_device_and_into_another_at_the_level_of_the_profile() {
    let scratch = Scratch::new();
    let (raw, wav) = (scratch.path("tone.raw"), scratch.path("tone.wav"));
    // 1 kHz with an RMS of half of full scale, which is 94 dB SPL.
    let script = "import array, math, sys\n\
        tone = (round(23170 * math.sin(math.tau * n / 48)) for n in range(96000))\n\
        open(sys.argv[1], 'wb').write(array.array('h', tone))";
    assert!(Command::new("python3").args(["-c", script, &raw]).status().unwrap().success());
    let play = format!("aplay -q -D hw:0,0 -t raw -f S16_LE -r 48000 {raw}");
    etalon(&format!("run phone --with {raw} --wav-out {wav} -- {play}")).exits(0);
    // Section 5.11 gives 520 for that.
    let heard = rms(&recording(&format!("phone --wav-in {wav}"))[24_000..]);
    assert!((heard - 520.0).abs() < 2.0, "{heard}");
    etalon(&format!("run phone --wav-in {raw} -- true")).exits(125).complains_of("WAV");
}

#[test]
fn streams_are_opened_drained_stopped_and_released_hundreds_of_times() {
    let scratch = Scratch::new();
    let journal = scratch.path("journal");
    // Given several files, aplay sets up, drains and frees the stream for each.
    let script = "set -e; head -c 7680 /dev/zero >/tmp/short
        for round in $(seq 10); do
            aplay -q -D hw:0,0 -t raw -f dat --period-size 960 $(yes /tmp/short | head -n 30)
            for take in $(seq 10); do
                aplay -C -q -D hw:0,0 -t raw -f dat -s 960 --period-size 960 /dev/null
            done
        done";
    let ran = in_guest(&format!("phone --with aplay --journal {journal}"), script).exits(0);
    assert_eq!(ran.stderr, "");
    let events = audio_events(&journal);
    let counts = ["start", "stop", "underrun", "overrun"].map(|event| count(&events, event));
    assert_eq!(counts, [400, 400, 0, 0]);
}

#[test]
fn aplay_and_arecord_sit_out_a_long_cold_start() {
    let device =
        "phone --set audio.cold_output_ms=3000 --set audio.cold_input_ms=2000 --with aplay";
    let script = "set -e; for way in --playback --capture; do
            aplay $way -q -D hw:0,0 -t raw -f dat -d 1 --buffer-size 960 /dev/zero
        done; echo uptime $(cat /proc/uptime)";
    let seconds = number_after(&in_guest(device, script).text(), "uptime");
    assert!((seconds - 7.0).abs() < 0.1, "{seconds}");
}

#[test]
fn a_player_that_stalls_is_told_of_the_underrun_and_goes_on() {
    let scratch = Scratch::new();
    let journal = scratch.path("journal");
    let script = "(head -c 96000 /dev/zero; sleep 2; head -c 96000 /dev/zero) |
        aplay -D hw:0,0 -t raw -f dat --period-size 960 --buffer-size 3840";
    let ran = in_guest(&format!("phone --with aplay --journal {journal}"), script).exits(0);
    assert_eq!(ran.stderr.matches("underrun!!!").count(), 1, "{}", ran.stderr);
    assert_eq!(count(&audio_events(&journal), "start"), 2);
}

#[test]
fn a_device_that_reports_21_ms_and_takes_43_fools_a_checker_that_trusts_it() {
    let checker = "examples/trusts-reported-latency.sh";
    let trusting = etalon(&format!("run {LIAR} --with aplay -- {checker}")).text();
    assert_eq!(trusting, "PASS 5.10/C-1-2 the round trip is 21 ms\n");
    let probe = etalon(&format!("run {LIAR} -- etalon probe --json --only 5.10/C-1-2")).json();
    assert_eq!(probe["facts"]["audio.round_trip_ms"], 43.0);
    assert_eq!(probe["verdicts"][0]["verdict"], "fail");

    let cases = format!("validate --json --only 5.10/C-1-2 --preset {LIAR} --with aplay");
    let summary = |checker| etalon(&format!("{cases} -- {checker}")).json()["summary"].take();
    assert_ne!(summary(checker)["missed"], 0);
    assert_eq!(summary("etalon probe")["missed"], 0);
}

#[test]
fn a_seed_fixes_the_journal_and_the_noise_however_busy_the_host() {
    let scratch = Scratch::new();
    let script = "aplay -q -D hw:0,0 -t raw -f dat -d 2 /dev/zero &
        etalon rig plug headset --after-ms 700 >/dev/null
        aplay -C -q -D hw:0,0 -t raw -f S32_LE -r 48000 -d 2 | md5sum; wait";
    let run = |seed: u32, name: usize| {
        let journal = scratch.path(&format!("journal-{seed}-{name}"));
        let device = format!("phone --set seed={seed} --set audio.glitches_per_minute=200");
        let line =
            format!("run {device} --with aplay --journal {journal} -- sh -c {}", quoted(script));
        let noise = etalon(&line).text();
        (noise, std::fs::read(&journal).unwrap(), audio_events(&journal))
    };
    let first = run(1, 0);
    assert!(count(&first.2, "glitch") >= 6 && count(&first.2, "jack") == 2, "{:?}", first.2);
    // More guests than cores, all at once, are the load.
    let guests = 1..=2 * std::thread::available_parallelism().unwrap().get().min(8);
    std::thread::scope(|scope| {
        let runs: Vec<_> = guests.map(|name| scope.spawn(move || run(1, name))).collect();
        runs.into_iter().for_each(|it| assert!(it.join().unwrap() == first));
    });
    let other = run(2, 0);
    assert!(other.0 != first.0 && other.2 != first.2);
}
