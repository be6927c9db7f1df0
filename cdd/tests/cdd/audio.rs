//! Sound. Each expected verdict is worked out by hand from the CDD.

use etalon_cdd::Verdict::{self, Disputed, Fail, NotApplicable, Pass};

use crate::assert_verdicts;

/// `device` is a preset and settings under `audio.`, separated by semicolons.
#[track_caller]
fn assert_audio(rows: &[(u32, &str, &str, Verdict)]) {
    for &(edition, id, device, verdict) in rows {
        assert_verdicts(&[(edition, id, &device.replace("; ", "; audio."), verdict)]);
    }
}

#[test]
fn the_round_trip_is_both_latencies_and_one_period() {
    // The phone has 15 ms in and a period of 4; pro-audio has 3 and 2.
    assert_audio(&[
        (15, "5.6/RTL-low-latency", "phone; output_latency_ms=31", Pass),
        (15, "5.6/RTL-low-latency", "phone; output_latency_ms=31.1", Fail),
        (15, "5.6/RTL-low-latency", "phone; output_latency_ms=99; usb.output_latency_ms=31", Pass),
        (15, "5.6/RTL-low-latency", "phone; latency_mad_ms=10.5", Fail),
        (15, "5.6/RTL-handheld", "phone; usb.input_latency_ms=227", Fail),
        (15, "5.6/RTL-handheld", "watch; output_latency_ms=900", NotApplicable),
        (11, "5.10/C-1-2", "pro-audio; output_latency_ms=16", Fail),
        (15, "5.6/RTL-pro", "pro-audio; output_latency_ms=16", Pass),
        (15, "5.6/RTL-pro-analog", "pro-audio; output_latency_ms=16", Fail),
        (15, "5.6/RTL-pro-usb", "pro-audio; usb.output_latency_ms=21", NotApplicable),
        (15, "5.6/RTL-pro-usb", "pro-audio; usb.output_latency_ms=21; jack.conductors=3", Fail),
    ]);
}

#[test]
fn tap_to_tone_is_touch_a_period_and_the_way_out() {
    // The phone's touchscreen takes 12 ms.
    assert_audio(&[
        (15, "5.6/TTL-handheld", "phone; output_latency_ms=234", Pass),
        (15, "5.6/TTL-handheld", "phone; output_latency_ms=235", Fail),
        (9, "5.10/SHOULD#2", "pro-audio; output_latency_ms=27", Fail),
    ]);
}

#[test]
fn wording_that_was_probably_struck_out_is_scored_only_where_its_successor_agrees() {
    assert_audio(&[
        (15, "5.6/H-1-1", "phone; output_latency_ms=231", Pass),
        (15, "5.6/H-1-1", "phone; output_latency_ms=260", Disputed),
        (15, "5.6/H-1-1", "phone; output_latency_ms=282", Fail),
        (11, "5.6/C-1-1", "phone; claims.output_latency_ms=17", Fail),
        (15, "5.6/C-1-1", "phone; claims.output_latency_ms=17", Disputed),
        (11, "5.6/C-SR", "phone; cold_output_ms=101", Fail),
    ]);
}

#[test]
fn a_cold_start_is_never_quicker_than_a_warm_one() {
    assert_audio(&[
        (15, "5.6/C-1-2", "phone; output_latency_ms=501", Fail),
        (15, "5.6/C-3-2", "phone; input_latency_ms=496", Pass),
        (15, "5.6/C-3-2", "phone; input_latency_ms=497", Fail),
        (9, "5.6/C-1-1", "phone; cold_output_ms=101", Fail),
        (9, "5.6/C-1-1", "phone; output_latency_ms=150; jack.output_latency_ms=45", Pass),
    ]);
}

#[test]
fn editions_ask_for_different_capture_rates() {
    assert_audio(&[
        (9, "5.4.1/C-1-1", "phone; microphone.rates_hz=[8000, 11025, 16000, 44100]", Pass),
        (11, "5.4.1/C-1-1", "phone; microphone.rates_hz=[8000, 11025, 16000, 44100]", Fail),
        (9, "5.4.1/C-1-2", "phone; microphone.converter_rate_hz=44100", Pass),
        (11, "5.4.1/C-1-2", "phone; microphone.converter_rate_hz=44100", Fail),
        (11, "5.4.1/C-2-1", "phone; microphone.converter_rate_hz=44100", Pass),
        (11, "7.8.1/C-1-2", "phone; microphone.anti_alias=false", Fail),
    ]);
}

#[test]
fn the_unprocessed_source_is_judged_by_its_levels() {
    assert_audio(&[
        (15, "5.11/C-1-6", "phone; microphone.noise_db_spl=34", Pass),
        (15, "5.11/C-1-6", "phone; microphone.noise_db_spl=34.1", Fail),
        (15, "5.11/C-1-7", "phone; microphone.distortion_pct=1", Fail),
        (15, "5.11/C-1-2", "phone; microphone.mid_cut_db=15", Disputed),
        (15, "5.11/C-1-2", "phone; microphone.mid_cut_db=21", Fail),
        (15, "5.11/C-1-4", "phone; microphone.converter_rate_hz=32000", Fail),
        (15, "5.11/C-1-5", "phone; unprocessed.agc=true", Disputed),
        (15, "5.11/C-1-8", "phone; unprocessed.agc=true", Fail),
        (15, "5.11/C-2-1", "tablet; claims.unprocessed=true", Fail),
    ]);
}

#[test]
fn only_what_is_declared_is_held_to_near_ultrasound() {
    assert_audio(&[
        (11, "7.8.3/C-1-1", "phone; microphone.treble_cut_db=16", Fail),
        (11, "7.8.3/C-2-1", "phone; output.treble_cut_db=40", Pass),
        (11, "7.8.3/MUST", "phone; output.treble_cut_db=41", Fail),
        (11, "7.8.3/MUST", "phone; output.treble_cut_db=41; output.near_ultrasound=false", Pass),
    ]);
}

#[test]
fn what_the_text_leaves_open_is_disputed() {
    let late_stamps = "phone; cold_output_ms=450; claims.output_latency_ms=120";
    assert_audio(&[
        (11, "5.5.1/C-1-1", "phone", Pass),
        (15, "5.5.1/C-1-1", "phone; output.max_channels=2", Fail),
        (15, "5.6/RTL-low-latency", "phone; latency_mad_ms=10", Disputed),
        (11, "5.6/C-1-2", late_stamps, Pass),
        (15, "5.6/C-1-2", late_stamps, Disputed),
        (15, "5.10/C-1-2", "pro-audio; output_latency_ms=16", Fail),
    ]);
    let slow = |class| {
        format!(
            "phone; software.performance_class={class}; audio.output_latency_ms=70; audio.usb.output_latency_ms=70"
        )
    };
    assert_verdicts(&[
        (15, "5.6/RTL-mpc", &slow(31), NotApplicable),
        (15, "5.6/RTL-mpc", &slow(33), Fail),
    ]);
}

#[test]
fn a_declared_microphone_must_be_there() {
    let device =
        "phone; audio.microphone.present=false; features.add=['android.hardware.microphone']";
    assert_verdicts(&[(15, "5.4.1/C-1-1", device, Fail)]);
}
