//! The unprocessed source, against section 5.11.

use std::io;

use etalon_cdd::{Facts, fact};

use super::capture::Listener;
use super::pcm::Format;
use super::signal::{a_weighting, decibels, whole};
use super::{Card, LOST_DB, report};
use crate::probe::Wanted;

/// The preferred third-octave frequencies of ISO 266, and the ends of the CDD's bands.
const BASS_HZ: &[f64] =
    &[5.0, 6.3, 8.0, 10.0, 12.5, 16.0, 20.0, 25.0, 31.5, 40.0, 50.0, 63.0, 80.0, 100.0];
const MID_HZ: &[f64] = &[
    100.0, 125.0, 160.0, 200.0, 250.0, 315.0, 400.0, 500.0, 630.0, 800.0, 1250.0, 1600.0, 2000.0,
    2500.0, 3150.0, 4000.0, 5000.0, 6300.0, 7000.0,
];
const TREBLE_HZ: &[f64] = &[7000.0, 8000.0, 10_000.0, 12_500.0, 16_000.0, 20_000.0, 22_000.0];

pub(super) fn measure(card: &Card, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let Some(source) = &card.unprocessed else { return Ok(()) };
    if !wants!(wanted, AUDIO_UNPROCESSED_AGC, AUDIO_UNPROCESSED_SENSITIVITY_DBFS) {
        return Ok(());
    }
    let mut listener = Listener::new(source.open()?)?;
    let mut level_dbfs =
        |db_spl| listener.tone(1000.0, db_spl, 200.0).map(|it| decibels(it.power_at(1000.0)));
    let loud_dbfs = level_dbfs(94.0)?;
    // A quieter sound would be lost in the rounding of 8 bits.
    let step_db = if source.formats == [Format::U8] && loud_dbfs < -22.0 { 20.0 } else { -20.0 };
    let agc = (level_dbfs(94.0 + step_db)? - loud_dbfs - step_db).abs() > 3.0;
    facts.put(fact::AUDIO_UNPROCESSED_AGC, agc);
    if agc {
        return Ok(());
    }
    report(facts, fact::AUDIO_UNPROCESSED_SENSITIVITY_DBFS, loud_dbfs);
    if wants!(wanted, AUDIO_UNPROCESSED_SNR_DB) {
        // About 4000 independent values, which gives a standard deviation of 0.07 dB.
        let noise = listener.silence(250.0)?.noise_power([20.0, 20_000.0], a_weighting);
        report(facts, fact::AUDIO_UNPROCESSED_SNR_DB, loud_dbfs - decibels(noise));
    }
    if wants!(wanted, AUDIO_UNPROCESSED_DISTORTION_PCT) {
        let tone = listener.tone(1000.0, 90.0, 500.0)?;
        let harmonics_hz = [2000.0, 3000.0, 4000.0, 5000.0].into_iter();
        let harmonics = harmonics_hz.filter(|hz| 2.1 * hz < tone.hz).map(|hz| tone.power_at(hz));
        let share = (harmonics.sum::<f64>() / tone.power_at(1000.0)).sqrt();
        report(facts, fact::AUDIO_UNPROCESSED_DISTORTION_PCT, 100.0 * share);
    }
    response(&mut listener, wanted, facts)?;
    if let Some(main) =
        card.microphone.as_ref().filter(|_| wants!(wanted, AUDIO_UNPROCESSED_DELAY_FRAMES))
    {
        let Listener { latency_ms, timeline, .. } = listener;
        let delay_ms = latency_ms - Listener::new(main.open()?)?.latency_ms;
        facts.put(fact::AUDIO_UNPROCESSED_DELAY_FRAMES, whole(delay_ms * timeline.hz / 1e3));
    }
    Ok(())
}

fn response(listener: &mut Listener, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let most = |drops_db: &[f64]| drops_db.iter().copied().fold(f64::MIN, f64::max);
    for (key, band) in [
        (fact::AUDIO_UNPROCESSED_BASS_DROP_DB, BASS_HZ),
        (fact::AUDIO_UNPROCESSED_TREBLE_DROP_DB, TREBLE_HZ),
    ] {
        if wanted.has(key) {
            report(facts, key, most(&listener.drops_db(1000.0, band)?));
        }
    }
    if wants!(wanted, AUDIO_UNPROCESSED_MID_RIPPLE_DB) {
        let drops_db = listener.drops_db(1000.0, MID_HZ)?;
        let ripple_db = most(&drops_db) - drops_db.iter().copied().fold(0.0, f64::min);
        report(facts, fact::AUDIO_UNPROCESSED_MID_RIPPLE_DB, ripple_db.min(LOST_DB));
    }
    Ok(())
}
