//! The unprocessed source, against section 5.11.

use std::io;

use etalon_cdd::Facts;

use super::capture::Listener;
use super::signal::{a_weighting, decibels, whole};
use super::{Card, LOST_DB, asks, report};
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
    // Every other fact of this source is asked for together with this one.
    if !asks(wanted, "unprocessed.agc") {
        return Ok(());
    }
    let mut listener = Listener::new(source.open()?)?;
    let mut level_dbfs =
        |db_spl| listener.tone(1000.0, db_spl, 200.0).map(|it| decibels(it.power_at(1000.0)));
    let (quiet_dbfs, loud_dbfs) = (level_dbfs(74.0)?, level_dbfs(94.0)?);
    let agc = (loud_dbfs - quiet_dbfs - 20.0).abs() > 3.0;
    facts.set("audio.unprocessed.agc", agc);
    if agc {
        return Ok(());
    }
    report(facts, "unprocessed.sensitivity_dbfs", loud_dbfs);
    if asks(wanted, "unprocessed.snr") {
        // About 4000 independent values, which gives a standard deviation of 0.07 dB.
        let noise = listener.silence(250.0)?.noise_power([20.0, 20_000.0], a_weighting);
        report(facts, "unprocessed.snr_db", loud_dbfs - decibels(noise));
    }
    if asks(wanted, "unprocessed.distortion") {
        let tone = listener.tone(1000.0, 90.0, 500.0)?;
        let harmonics_hz = [2000.0, 3000.0, 4000.0, 5000.0].into_iter();
        let harmonics = harmonics_hz.filter(|hz| 2.1 * hz < tone.hz).map(|hz| tone.power_at(hz));
        let share = (harmonics.sum::<f64>() / tone.power_at(1000.0)).sqrt();
        report(facts, "unprocessed.distortion_pct", 100.0 * share);
    }
    response(&mut listener, wanted, facts)?;
    if let Some(main) = card.microphone.as_ref().filter(|_| asks(wanted, "unprocessed.delay")) {
        let Listener { latency_ms, timeline, .. } = listener;
        let delay_ms = latency_ms - Listener::new(main.open()?)?.latency_ms;
        facts.set("audio.unprocessed.delay_frames", whole(delay_ms * timeline.hz / 1e3));
    }
    Ok(())
}

fn response(listener: &mut Listener, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let most = |drops_db: &[f64]| drops_db.iter().copied().fold(f64::MIN, f64::max);
    for (name, band) in
        [("unprocessed.bass_drop_db", BASS_HZ), ("unprocessed.treble_drop_db", TREBLE_HZ)]
    {
        if asks(wanted, name) {
            report(facts, name, most(&listener.drops_db(1000.0, band)?));
        }
    }
    if asks(wanted, "unprocessed.mid_ripple") {
        let drops_db = listener.drops_db(1000.0, MID_HZ)?;
        let ripple_db = most(&drops_db) - drops_db.iter().copied().fold(0.0, f64::min);
        report(facts, "unprocessed.mid_ripple_db", ripple_db.min(LOST_DB));
    }
    Ok(())
}
