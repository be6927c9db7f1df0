//! Response, noise, distortion and dropouts.

use std::f64::consts::TAU;

use ndk::audio::AudioDirection::{Input, Output};
use ndk::audio::{AudioInputPreset, AudioStreamBuilder};
use ndk_checker::sound::{Running, builder, hardware};
use ndk_checker::{Outcome, ask_rig, mean, now_ms, rig, sleep_until, whole};

use super::latency::{input_latency_ms, onset_ms};
use super::{Card, RATES_HZ};
use crate::Sheet;

/// A band that is lost altogether counts as this much weaker.
const LOST_DB: f64 = 60.0;

pub(super) fn measure(card: &Card, sheet: &mut Sheet) -> Outcome {
    if card.has_output && sheet.wants("audio.output.", "ultrasound") {
        let drop_db = (speaker_db_spl(2000.0)? - speaker_db_spl(19_250.0)?).min(LOST_DB);
        sheet.set("audio.output.ultrasound_drop_db", drop_db);
    }
    if !card.has_microphone {
        return Ok(());
    }
    if sheet.wants("audio.microphone.", "native_rate aliases") {
        sampling(sheet)?;
    }
    if sheet.wants("audio.microphone.", "rate_error") {
        sheet.set(
            "audio.microphone.rate_error_pct",
            rate_error_pct(&[8000, 11_025, 16_000, 44_100])?,
        );
        sheet.set("audio.microphone.rate_error_48k_pct", rate_error_pct(&[48_000])?);
    }
    if sheet.wants("audio.microphone.", "ultrasound") {
        let mut ear = Ear::new(builder(Input, 1)?)?;
        let drop_db = ear.drop_db(2000.0, 19_250.0)?;
        let snr_db = if drop_db < LOST_DB {
            -26.0 - ear.noise_db([18_500.0, 20_000.0], |_| 1.0)?
        } else {
            0.0
        };
        sheet.set("audio.microphone.ultrasound_drop_db", drop_db);
        sheet.set("audio.microphone.ultrasound_snr_db", snr_db);
    }
    if sheet.wants("audio.unprocessed.", "agc") {
        unprocessed(sheet)?;
    }
    if card.has_output && sheet.wants("audio.", "glitches") {
        sheet.set("audio.glitches_per_minute", dropouts_in_a_minute()?);
    }
    Ok(())
}

fn decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

/// The mean square of the sine of this frequency in the samples, through a Hann window.
fn power_at(samples: &[f32], cycles_per_frame: f64) -> f64 {
    let len = samples.len() as f64;
    let (mut re, mut im) = (0.0, 0.0);
    for (frame, &sample) in samples.iter().enumerate() {
        let weighted = f64::from(sample) * (1.0 - (TAU * frame as f64 / len).cos());
        let (sin, cos) = (TAU * cycles_per_frame * frame as f64).sin_cos();
        (re, im) = (re + weighted * cos, im + weighted * sin);
    }
    2.0 * (re * re + im * im) / (len * len)
}

fn speaker_db_spl(hz: f64) -> Outcome<f64> {
    // It swells and fades, so that it has no other frequencies.
    let pip =
        move |time_s: f64| (TAU * hz * time_s).sin() * (TAU * time_s.min(0.008) / 0.016).sin();
    let output = Running::play(builder(Output, 2)?.sample_rate(48_000), move |time_s| {
        [0.5 * pip(time_s); 2]
    })?;
    if onset_ms(&output, "--at speaker").is_err() {
        return Ok(f64::MIN);
    }
    let heard = ask_rig(&format!("listen --ms {:.3}", now_ms() - output.started_ms))?;
    Ok(heard["db_spl"].as_f64().ok_or("the rig gave no level")?)
}

/// A recording whose latency is known, so that each of the rig's sounds can be cut out of it.
struct Ear {
    input: Running,
    latency_ms: f64,
}

impl Ear {
    fn new(builder: AudioStreamBuilder) -> Outcome<Self> {
        let mut input = Running::record(builder)?;
        Ok(Self { latency_ms: input_latency_ms(&mut input)?, input })
    }

    /// Sounds a tone, and gives the level that comes out at each of `at_hz` once it is steady.
    fn levels_db<const N: usize>(
        &mut self,
        hz: f64,
        db_spl: f64,
        at_hz: [f64; N],
    ) -> Outcome<[f64; N]> {
        let (settling_ms, length_ms) = ((4000.0 / hz).clamp(20.0, 400.0), (8000.0 / hz).max(200.0));
        let began_ms =
            rig(&format!("tone {hz} --db-spl {db_spl} --ms {:.3}", settling_ms + length_ms + 2.0))?;
        let rate_hz = self.input.rate_hz;
        let samples = self.input.samples(began_ms + self.latency_ms + settling_ms, length_ms)?;
        let level = |hz: f64| {
            if 2.0 * hz < rate_hz { decibels(power_at(samples, hz / rate_hz)) } else { f64::MIN }
        };
        Ok(at_hz.map(level))
    }

    fn drop_db(&mut self, reference_hz: f64, hz: f64) -> Outcome<f64> {
        let ([reference], [level]) =
            (self.levels_db(reference_hz, 94.0, [reference_hz])?, self.levels_db(hz, 94.0, [hz])?);
        Ok((reference - level).min(LOST_DB))
    }

    /// The weighted power of the quiet room in a band, from 3000 readings of its density.
    fn noise_db(&mut self, [low_hz, high_hz]: [f64; 2], weight: fn(f64) -> f64) -> Outcome<f64> {
        const BLOCK_MS: f64 = 20.0;
        let (from_ms, rate_hz) = (now_ms() + self.latency_ms + 200.0, self.input.rate_hz);
        let mut densities = Vec::new();
        for block in 0..200 {
            let samples = self.input.samples(from_ms + f64::from(block) * BLOCK_MS, BLOCK_MS)?;
            for bin in 0..15 {
                let hz =
                    low_hz + (high_hz - low_hz) * (f64::from(200 * bin + block) + 0.5) / 3000.0;
                // A Hann window lets through the noise of one and a half bins.
                densities.push(weight(hz) * power_at(samples, hz / rate_hz) * BLOCK_MS / 1e3 / 1.5);
            }
        }
        Ok(decibels(mean(densities) * (high_hz - low_hz)))
    }
}

/// Of power, by IEC 61672.
fn a_weight(hz: f64) -> f64 {
    let pole = |at_hz: f64| hz * hz + at_hz * at_hz;
    let gain = 12_194_f64.powi(2) * hz.powi(4)
        / (pole(20.6) * (pole(107.7) * pole(737.9)).sqrt() * pole(12_194.0));
    gain * gain * 10_f64.powf(0.2)
}

/// An up-sampled stream lacks the top of its band. An unfiltered one folds what lies just above.
fn sampling(sheet: &mut Sheet) -> Outcome {
    let offered = Vec::from_iter(
        RATES_HZ
            .into_iter()
            .filter(|&hz| hardware(Input, 0, [0, 0, hz]).is_some_and(|it| it[2] == hz)),
    );
    let (&slowest_hz, &fastest_hz) =
        offered.first().zip(offered.last()).ok_or("no rate is offered")?;
    let comes_out = |ear: &mut Ear, hz: f64, at_hz: f64| {
        let ([reference], [level]) =
            (ear.levels_db(1000.0, 94.0, [1000.0])?, ear.levels_db(hz, 94.0, [at_hz])?);
        Outcome::Ok(reference - level < LOST_DB - 10.0)
    };
    let mut ear = Ear::new(builder(Input, 1)?.sample_rate(fastest_hz))?;
    for rate_hz in RATES_HZ.into_iter().rev().filter(|&hz| hz <= fastest_hz).map(f64::from) {
        if comes_out(&mut ear, 0.48 * rate_hz, 0.48 * rate_hz)? {
            sheet.set("audio.microphone.native_rate_hz", rate_hz);
            break;
        }
    }
    drop(ear);
    let (mut ear, rate_hz) =
        (Ear::new(builder(Input, 1)?.sample_rate(slowest_hz))?, f64::from(slowest_hz));
    sheet.set("audio.microphone.aliases", comes_out(&mut ear, 0.52 * rate_hz, 0.48 * rate_hz)?);
    Ok(())
}

/// The most that any of these rates which the hardware offers is off by, from when bursts come.
fn rate_error_pct(rates_hz: &[i32]) -> Outcome<f64> {
    let offered =
        rates_hz.iter().filter(|&&hz| hardware(Input, 0, [0, 0, hz]).is_some_and(|it| it[2] == hz));
    offered.copied().try_fold(0.0, |worst: f64, hz| {
        let mut input = Running::record(builder(Input, 1)?.sample_rate(hz))?;
        input.samples(input.origin_ms, 1000.0)?;
        let captured_ms = input.stream.frames_written() as f64 * 1e3 / input.rate_hz;
        let first_ms = input.first_burst_ms - input.origin_ms;
        let speed = (captured_ms - first_ms) / (now_ms() - input.first_burst_ms);
        Ok(worst.max(100.0 * (speed - 1.0).abs()))
    })
}

fn unprocessed(sheet: &mut Sheet) -> Outcome {
    const SECTION: &str = "audio.unprocessed.";
    let mut ear = Ear::new(builder(Input, 1)?.input_preset(AudioInputPreset::Unprocessed))?;
    let ([quiet_db], [loud_db]) =
        (ear.levels_db(1000.0, 74.0, [1000.0])?, ear.levels_db(1000.0, 94.0, [1000.0])?);
    let has_agc = (loud_db - quiet_db - 20.0).abs() > 3.0;
    sheet.set("audio.unprocessed.agc", has_agc);
    if has_agc {
        return Ok(());
    }
    sheet.set("audio.unprocessed.sensitivity_dbfs", loud_db);
    if sheet.wants(SECTION, "snr") {
        sheet.set("audio.unprocessed.snr_db", loud_db - ear.noise_db([20.0, 20_000.0], a_weight)?);
    }
    if sheet.wants(SECTION, "distortion") {
        let [own_db, harmonics_db @ ..] =
            ear.levels_db(1000.0, 90.0, [1000.0, 2000.0, 3000.0, 4000.0])?;
        let share: f64 = harmonics_db.iter().map(|db| 10_f64.powf((db - own_db) / 10.0)).sum();
        sheet.set("audio.unprocessed.distortion_pct", 100.0 * share.sqrt());
    }
    // Third octaves from 1 kHz, and the ends of each band.
    for (name, [low_hz, high_hz]) in [
        ("bass_drop_db", [5.0, 100.0]),
        ("mid_ripple_db", [100.0, 7000.0]),
        ("treble_drop_db", [7000.0, 22_000.0]),
    ] {
        if sheet.wants(SECTION, name) {
            let thirds = (-23..14)
                .map(|third| (1000.0 * 10_f64.powf(f64::from(third) / 10.0) * 10.0).round() / 10.0);
            let band = thirds.filter(|hz| (low_hz..high_hz).contains(hz)).chain([low_hz, high_hz]);
            let drops_db =
                band.map(|hz| Ok((loud_db - ear.levels_db(hz, 94.0, [hz])?[0]).min(LOST_DB)));
            let drops_db = drops_db.collect::<Outcome<Vec<f64>>>()?;
            let least_db = if name == "mid_ripple_db" {
                drops_db.iter().copied().fold(0.0, f64::min)
            } else {
                0.0
            };
            sheet.set(
                &format!("{SECTION}{name}"),
                drops_db.into_iter().fold(f64::MIN, f64::max) - least_db,
            );
        }
    }
    if sheet.wants(SECTION, "delay") {
        let (late_ms, rate_hz) = (ear.latency_ms, ear.input.rate_hz);
        drop(ear);
        let delay_ms = late_ms - Ear::new(builder(Input, 1)?)?.latency_ms;
        sheet.set("audio.unprocessed.delay_frames", whole(delay_ms * rate_hz / 1e3) as f64);
    }
    Ok(())
}

/// Counts the gaps in a tone of 2 kHz, which has one cycle in half a millisecond.
fn dropouts_in_a_minute() -> Outcome<f64> {
    let mut input = Running::record(builder(Input, 1)?.sample_rate(8000))?;
    let tone =
        |time_s: f64| [if time_s < 60.0 { 0.9 * (TAU * 2000.0 * time_s).sin() } else { 0.0 }; 2];
    let output = Running::play(builder(Output, 2)?.sample_rate(8000), tone)?;
    sleep_until(output.origin_ms + 64_000.0);
    let cycles = input.samples(output.started_ms, 64_000.0)?.chunks_exact(4);
    let powers = Vec::from_iter(cycles.map(|cycle| cycle.iter().map(|it| it * it).sum::<f32>()));
    let full = powers.iter().copied().fold(0.0, f32::max);
    let (mut is_sounding, mut stretches) = (false, 0.0);
    for power in powers {
        // Two thresholds, so that a ragged edge is not counted twice.
        let was_sounding = is_sounding;
        is_sounding = power > full * if was_sounding { 0.1 } else { 0.3 };
        stretches += f64::from(is_sounding && !was_sounding);
    }
    Ok(stretches - 1.0)
}
