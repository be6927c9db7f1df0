//! Sound through the rig and round the loop.

use std::f64::consts::TAU;

use ndk::audio::AudioDirection::{Input, Output};
use ndk::audio::{AudioFormat, AudioPerformanceMode, AudioStreamBuilder};
use ndk_checker::ask_rig;
use ndk_checker::sound::{builder, counted, round_trip};
use serde_json::{Value, json};

use crate::{number, rig, sleep_ms};

const SECOND_NS: i64 = 1_000_000_000;

pub(crate) fn trip(mode: &str, bursts: i32, rate_hz: i32) -> Value {
    let mode =
        if mode == "quick" { AudioPerformanceMode::LowLatency } else { AudioPerformanceMode::None };
    let [output, input] = [(Output, 2), (Input, 1)].map(|(direction, channels)| {
        builder(direction, channels).unwrap().performance_mode(mode).sample_rate(rate_hz)
    });
    let trip = round_trip(output, input, bursts).unwrap();
    json!({ "ms": trip.ms, "stamp_error_ms": trip.stamp_error_ms, "buffer_frames": trip.buffer_frames, "xruns": trip.xruns })
}

/// The bytes of a sample, and the value of full scale.
fn width(format: AudioFormat) -> (usize, f64) {
    // The `ndk` crate has no names for the wider ones.
    match i32::from(format) {
        ndk_sys::AAUDIO_FORMAT_PCM_I16 => (2, 32_768.0),
        ndk_sys::AAUDIO_FORMAT_PCM_I24_PACKED => (3, 8_388_608.0),
        ndk_sys::AAUDIO_FORMAT_PCM_I32 => (4, 2_147_483_648.0),
        _ => (4, 1.0),
    }
}

/// Plays a sine at a quarter of full scale on a blocking stream for each frequency, all at once, and
/// gives what the rig hears.
#[expect(clippy::cast_possible_truncation, reason = "the samples are in range")]
pub(crate) fn tones(format: i32, channels: i32, rate_hz: i32, tones_hz: &[&str]) -> Value {
    let format = AudioFormat::from(format);
    let play = |hz: f64| {
        let builder = AudioStreamBuilder::new().unwrap().format(format).channel_count(channels);
        let stream = builder.sample_rate(rate_hz).open_stream().unwrap();
        assert_eq!(
            (stream.format(), stream.channel_count(), stream.sample_rate()),
            (format, channels, rate_hz)
        );
        let (len, full) = width(format);
        let mut bytes = Vec::<u8>::new();
        for frame in 0..rate_hz {
            let sample = 0.25 * full * (TAU * hz * f64::from(frame) / f64::from(rate_hz)).sin();
            let word = if full > 1.0 {
                (sample as i32).to_le_bytes()
            } else {
                (sample as f32).to_le_bytes()
            };
            (0..channels).for_each(|_| bytes.extend(&word[..len]));
        }
        stream.request_start().unwrap();
        let written =
            counted(unsafe { stream.write(bytes.as_ptr().cast(), rate_hz, 2 * SECOND_NS) });
        assert_eq!((written, stream.x_run_count()), (Ok(rate_hz.try_into().unwrap()), 0));
    };
    std::thread::scope(|scope| {
        tones_hz.iter().for_each(|hz| _ = scope.spawn(|| play(number(hz))));
        sleep_ms(800.0);
        ask_rig("listen --ms 500").unwrap()
    })
}

/// The level and the frequency at which the rig's 1 kHz at 94 dB SPL is recorded.
pub(crate) fn hear(format: i32, rate_hz: i32) -> Value {
    let format = AudioFormat::from(format);
    let stream =
        builder(Input, 1).unwrap().format(format).sample_rate(rate_hz).open_stream().unwrap();
    let (len, full) = width(format);
    let mut bytes = vec![0_u8; len * usize::try_from(rate_hz).unwrap()];
    rig("tone 1000 --ms 3000");
    stream.request_start().unwrap();
    for _ in 0..2 {
        let read =
            counted(unsafe { stream.read(bytes.as_mut_ptr().cast(), rate_hz, 2 * SECOND_NS) });
        assert_eq!(read, Ok(bytes.len() / len));
    }
    let samples = Vec::from_iter(bytes.chunks_exact(len).map(|bytes| {
        let mut word = [0; 4];
        word[4 - len..].copy_from_slice(bytes);
        if full > 1.0 {
            f64::from(i32::from_le_bytes(word)) / 2_147_483_648.0
        } else {
            f32::from_le_bytes(word).into()
        }
    }));
    let rises = samples.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
    json!({ "dbfs": 10.0 * ndk_checker::mean(samples.iter().map(|it| it * it)).log10(), "hz": rises })
}
