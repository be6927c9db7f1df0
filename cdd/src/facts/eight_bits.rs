//! What a device that has only 8-bit samples cannot show.

use super::Facts;
use super::fact::*;

/// The rounding of 8 bits is some 40 dB below a loud sound, and hides what is not well above that.
const CLEAR_OF_ROUNDING_DB: f64 = 30.0;

pub(super) fn derive(facts: &mut Facts) {
    let is_all = |key| facts.read(key).is_some_and(|formats: &[_]| formats == ["u8".into()]);
    let (plays_so, records_so) = (is_all(AUDIO_OUTPUT_FORMATS), is_all(AUDIO_MICROPHONE_FORMATS));
    if plays_so && facts.read(AUDIO_OUTPUT_ULTRASOUND_DROP_DB) > Some(CLEAR_OF_ROUNDING_DB) {
        facts.put_error(AUDIO_OUTPUT_ULTRASOUND_DROP_DB, f64::INFINITY);
    }
    // The CDD's sounds move a microphone by a few steps at most, and its noise by none.
    let levels = [
        AUDIO_MICROPHONE_ULTRASOUND_DROP_DB,
        AUDIO_MICROPHONE_ULTRASOUND_SNR_DB,
        AUDIO_UNPROCESSED_SENSITIVITY_DBFS,
        AUDIO_UNPROCESSED_SNR_DB,
        AUDIO_UNPROCESSED_DISTORTION_PCT,
        AUDIO_UNPROCESSED_BASS_DROP_DB,
        AUDIO_UNPROCESSED_MID_RIPPLE_DB,
        AUDIO_UNPROCESSED_TREBLE_DROP_DB,
    ];
    for key in levels.into_iter().filter(|_| records_so) {
        facts.put_error(key, f64::INFINITY);
    }
}
