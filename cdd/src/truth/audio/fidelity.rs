//! Response, noise and distortion, from the formulas of the filters rather than from any signal.

use etalon_profile::{Audio, Microphone, SampleFormat};

use crate::{Facts, fact};

/// A band that is lost altogether counts as this much weaker.
const LOST_DB: f64 = 60.0;
/// A treble cut is whole from here up.
const TREBLE_HZ: f64 = 18_000.0;
/// The width of the flat band that holds as much white noise as A-weighting lets through.
const A_WEIGHTED_HZ: f64 = 12_467.0;
/// The band is judged by the mean at these.
const ULTRASOUND_HZ: [f64; 4] = [18_500.0, 19_000.0, 19_500.0, 20_000.0];
const ULTRASOUND_WIDTH_HZ: f64 = 1500.0;
/// The least rate that carries 20 kHz.
const FULL_BAND_HZ: u32 = 44_100;

pub(super) fn record(audio: &Audio, facts: &mut Facts) {
    let (output, microphone) = (&audio.output, &audio.microphone);
    if output.present {
        let carries = output.rates_hz.iter().any(|&rate| rate >= FULL_BAND_HZ);
        let drop_db = if carries { output.treble_cut_db } else { LOST_DB };
        facts.put(fact::AUDIO_OUTPUT_ULTRASOUND_DROP_DB, drop_db);
    }
    if !microphone.present {
        return;
    }
    if output.present {
        facts.put(fact::AUDIO_GLITCHES_PER_MINUTE, audio.glitches_per_minute);
        facts.put(fact::AUDIO_CLOCK_DRIFT_PPM, f64::from(audio.clock_drift_ppm));
    }
    let error_pct = |rate_hz: &u32| f64::from(audio.capture_error_ppm(*rate_hz)).abs() / 1e4;
    let offered = || microphone.rates_hz.iter();
    let below = offered().filter(|it| [8000, 11_025, 16_000, 44_100].contains(*it));
    facts.put(fact::AUDIO_MICROPHONE_RATE_ERROR_PCT, below.map(error_pct).fold(0.0, f64::max));
    let at_48k = offered().find(|it| **it == 48_000);
    facts.put(fact::AUDIO_MICROPHONE_RATE_ERROR_48K_PCT, at_48k.map_or(0.0, error_pct));
    record_microphone(audio, facts);
    if let Some(unprocessed) = audio.unprocessed.get() {
        facts.put(fact::AUDIO_UNPROCESSED_AGC, unprocessed.agc);
        // Under gain control a level depends on how it is measured.
        if !unprocessed.agc {
            facts.put(fact::AUDIO_UNPROCESSED_DELAY_FRAMES, unprocessed.delay_frames);
            record_unprocessed(audio, facts);
        }
    }
}

fn record_microphone(audio: &Audio, facts: &mut Facts) {
    let microphone = &audio.microphone;
    let down_samples = microphone.rates_hz.iter().any(|&rate| rate < microphone.converter_rate_hz);
    facts.put(fact::AUDIO_MICROPHONE_NATIVE_RATE_HZ, native_rate_hz(microphone));
    facts.put(fact::AUDIO_MICROPHONE_ALIASES, down_samples && !microphone.anti_alias);
    facts.put(
        fact::AUDIO_MICROPHONE_ULTRASOUND_DROP_DB,
        ULTRASOUND_HZ.map(|hz| drop_db(audio, 2000.0, hz)).iter().sum::<f64>() / 4.0,
    );
    let snr_db = -26.0 - noise_dbfs(microphone, ULTRASOUND_WIDTH_HZ);
    let carries = band_hz(audio) > ULTRASOUND_HZ[0];
    facts.put(fact::AUDIO_MICROPHONE_ULTRASOUND_SNR_DB, if carries { snr_db } else { 0.0 });
}

/// The response has its extremes at the ends of each band and at the centres of the dips.
fn record_unprocessed(audio: &Audio, facts: &mut Facts) {
    let microphone = &audio.microphone;
    let [bass_hz, mid_hz] = Audio::DIPS_HZ;
    let drops_db = |band: [f64; 3]| band.map(|hz| drop_db(audio, 1000.0, hz));
    let most = |drops: [f64; 3]| drops.into_iter().fold(f64::MIN, f64::max);
    let mid_db = drops_db([100.0, mid_hz, 7000.0]);
    let ripple_db = most(mid_db) - mid_db.into_iter().fold(0.0, f64::min);
    facts.put(fact::AUDIO_UNPROCESSED_BASS_DROP_DB, most(drops_db([5.0, bass_hz, 100.0])));
    facts.put(fact::AUDIO_UNPROCESSED_MID_RIPPLE_DB, ripple_db.min(LOST_DB));
    facts
        .put(fact::AUDIO_UNPROCESSED_TREBLE_DROP_DB, most(drops_db([7000.0, TREBLE_HZ, 22_000.0])));

    let level_dbfs = microphone.sensitivity_dbfs + response_db(microphone, 1000.0);
    let harmonic_gain = 10_f64.powf(-drop_db(audio, 1000.0, 2000.0) / 20.0);
    facts.put(fact::AUDIO_UNPROCESSED_SENSITIVITY_DBFS, level_dbfs);
    facts.put(fact::AUDIO_UNPROCESSED_SNR_DB, level_dbfs - noise_dbfs(microphone, A_WEIGHTED_HZ));
    facts.put(fact::AUDIO_UNPROCESSED_DISTORTION_PCT, microphone.distortion_pct * harmonic_gain);
}

fn native_rate_hz(microphone: &Microphone) -> u32 {
    let fastest = microphone.rates_hz.iter().copied().max().unwrap_or(0);
    fastest.min(microphone.converter_rate_hz)
}

/// Levels are taken at 48 kHz, or at the rate that best stands in for it.
fn usual_rate_hz(microphone: &Microphone) -> u32 {
    let rates_hz = || microphone.rates_hz.iter().copied();
    rates_hz().filter(|it| *it >= 48_000).min().or(rates_hz().max()).unwrap_or(0)
}

/// Nothing from here up gets through at that rate.
fn band_hz(audio: &Audio) -> f64 {
    let rate_hz = usual_rate_hz(&audio.microphone);
    let speed = 1.0 + f64::from(audio.capture_error_ppm(rate_hz)) / 1e6;
    f64::from(rate_hz.min(audio.microphone.converter_rate_hz)) * speed / 2.0
}

fn drop_db(audio: &Audio, reference_hz: f64, hz: f64) -> f64 {
    let microphone = &audio.microphone;
    if hz >= band_hz(audio) {
        return LOST_DB;
    }
    (response_db(microphone, reference_hz) - response_db(microphone, hz)).min(LOST_DB)
}

/// Not for 10 to 18 kHz, where a treble cut sets in.
fn response_db(microphone: &Microphone, hz: f64) -> f64 {
    let dips = Audio::DIPS_HZ.into_iter().zip([microphone.bass_cut_db, microphone.mid_cut_db]);
    let dips_db = dips.map(|(centre_hz, cut_db)| {
        let detuning = (Audio::DIP_Q * (hz / centre_hz - centre_hz / hz)).powi(2);
        let depth = 10_f64.powf(cut_db / 20.0);
        10.0 * ((detuning + 1.0 / depth) / (detuning + depth)).log10()
    });
    dips_db.sum::<f64>() - if hz >= TREBLE_HZ { microphone.treble_cut_db } else { 0.0 }
}

/// Self-noise in a band, with the rounding noise of the finest format.
fn noise_dbfs(microphone: &Microphone, width_hz: f64) -> f64 {
    let steps = microphone.formats.iter().map(|format| match format {
        SampleFormat::U8 => 2_f64.powi(-7),
        SampleFormat::S16 => 2_f64.powi(-15),
        SampleFormat::S24 => 2_f64.powi(-23),
        SampleFormat::S32 | SampleFormat::Float => 0.0,
    });
    let rounding_per_hz =
        steps.fold(1.0, f64::min).powi(2) / 6.0 / f64::from(usual_rate_hz(microphone));
    let own_dbfs = microphone.sensitivity_dbfs + microphone.noise_db_spl - 94.0;
    let own_per_hz = 10_f64.powf(own_dbfs / 10.0) / A_WEIGHTED_HZ;
    10.0 * ((own_per_hz + rounding_per_hz) * width_hz).log10()
}
