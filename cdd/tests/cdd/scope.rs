//! What a requirement binds: which displays, paths, axes and devices. Each verdict is worked out
//! by hand from the CDD.

use etalon_cdd::Verdict::{Disputed, Fail, NotApplicable, Pass};

use crate::assert_verdicts;

/// 1280 × 720 pixels on 203 × 114 mm are square to 0.2%.
fn second(preset: &str, height_mm: u32, more: &str) -> String {
    let size = format!("width_px=1280, height_px=720, width_mm=203, height_mm={height_mm}");
    format!("{preset}; secondary_displays=[{{ {size}, density=160{more} }}]")
}

#[test]
fn screen_technology_binds_every_display_from_edition_10() {
    // A pixel of 203/1280 by 77/720 mm is 1.48 times as wide as it is tall.
    let squashed = second("automotive", 77, "");
    assert_verdicts(&[
        (15, "7.1.6/C-0-3", &second("automotive", 114, ""), Pass),
        (15, "7.1.6/C-0-3", &squashed, Fail),
        (10, "7.1.6/C-0-3", &squashed, Fail),
        (9, "7.1.6/C-0-3", &squashed, Disputed),
        (15, "7.1.6/C-0-3", &second("automotive", 130, ""), Fail),
        (15, "7.1.6/C-0-1", &second("automotive", 114, ", color_depth_bits=15"), Fail),
        (9, "7.1.6/C-0-1", &second("automotive", 114, ", color_depth_bits=15"), Pass),
        (15, "7.1.6/C-0-2", &second("automotive", 114, ", refresh_hz=1"), Fail),
        // Edition 10 wants each of a handheld's displays to be fit, and 11 only one of them.
        (10, "7.1.1.1/H-0-1", &second("phone", 77, ""), Fail),
        (11, "7.1.1.1/H-0-1", &second("phone", 77, ""), Pass),
    ]);
}

#[test]
fn a_cover_is_a_built_in_display() {
    let tall =
        |px: u32| format!("foldable; graphics.max_buffer_px=2300; display.cover.height_px={px}");
    assert_verdicts(&[
        (15, "7.1.1.1/H-0-2", &tall(2300), Pass),
        (15, "7.1.1.1/H-0-2", &tall(2301), Fail),
        (12, "7.1.1.1/H-0-2", &tall(2301), Fail),
        // 800 px at 374 dpi are 2.14 in. One large screen is enough for H-0-1, but not for H-0-3.
        (15, "7.1.1.1/H-0-3", "foldable; display.cover.width_px=800", Fail),
        (15, "7.1.1.1/H-0-1", "foldable; display.cover.width_px=800", Pass),
    ]);
}

#[test]
fn hdmi_is_an_external_display() {
    assert_verdicts(&[
        (15, "7.1.7/C-1-1", "tv; software.display_service=false", NotApplicable),
        (15, "7.1.7/C-1-1", "tv; software.display_service=false; hdmi.present=true", Fail),
    ]);
}

#[test]
fn a_limit_that_names_no_path_binds_the_ports() {
    assert_verdicts(&[
        (11, "5.6/C-1-2", "phone; audio.jack.output_latency_ms=501", Fail),
        (15, "5.6/C-1-2", "phone; audio.usb.cold_output_ms=501", Fail),
        (15, "5.6/C-3-2", "phone; audio.jack.cold_input_ms=501", Fail),
        (15, "5.6/C-3-2", "phone; audio.jack.cold_input_ms=501; audio.jack.conductors=3", Pass),
        (11, "5.6/C-1-1", "phone; audio.usb.claims.output_latency_ms=23", Fail),
        (15, "5.6/C-1-4", "phone; audio.jack.claims.input_latency_ms=216", Fail),
        (15, "5.10/C-1-6", "pro-audio; audio.jack.cold_output_ms=201", Fail),
        // Edition 12 names the speaker, where 11 names no path.
        (11, "5.6/C-SR", "phone; audio.usb.cold_output_ms=101", Fail),
        (12, "5.6/C-SR", "phone; audio.usb.cold_output_ms=101", Pass),
    ]);
}

#[test]
fn low_latency_needs_one_path_that_is_quick_both_to_start_and_to_run() {
    // The speaker and USB start in 80 ms and run in 60. The jack runs in 20.
    let jack_starts_in = |ms: u32| {
        format!(
            "phone; features.add=['android.hardware.audio.low_latency']; audio.output_latency_ms=60; \
             audio.jack.output_latency_ms=20; audio.usb.output_latency_ms=60; audio.jack.cold_output_ms={ms}"
        )
    };
    assert_verdicts(&[
        (11, "5.6/C-2-1", &jack_starts_in(100), Pass),
        (11, "5.6/C-2-1", &jack_starts_in(101), Fail),
    ]);
}

#[test]
fn lacking_the_hardware_frees_no_device_of_what_it_declares() {
    let mute = "tv; audio.output.present=false";
    let class_u = "phone; software.performance_class=34";
    assert_verdicts(&[
        (9, "5.6/C-1-1", mute, NotApplicable),
        (
            9,
            "5.6/C-1-1",
            &format!("{mute}; features.add=['android.hardware.audio.low_latency']"),
            Fail,
        ),
        (11, "5.6/C-1-2", &format!("{mute}; features.add=['android.hardware.audio.output']"), Fail),
        (11, "5.10/C-1-2", "pro-audio; audio.microphone.present=false", Fail),
        (15, "5.10/C-1-2", "pro-audio; audio.microphone.present=false", Fail),
        (11, "5.10/C-2-1", "pro-audio; audio.jack.detects_microphone=false", Fail),
        (11, "7.9.2/C-1-22", "vr; sensors.gyroscope.present=false", Fail),
        (15, "7.11/C-1-3", class_u, Pass),
        (
            15,
            "7.11/C-1-3",
            &format!("{class_u}; memory.available_mib=1800; memory.physical_mib=2048"),
            Fail,
        ),
        (15, "7.11/C-1-3", "phone; software.performance_class=31; touch.latency_ms=76", Fail),
    ]);
}

#[test]
fn a_gain_moves_neither_the_range_nor_the_step() {
    assert_verdicts(&[
        (
            15,
            "7.3.1/C-1-4",
            "phone; sensors.accelerometer.range_g=3.9; sensors.accelerometer.gain=1.04",
            Fail,
        ),
        (
            15,
            "7.3.1/C-1-4",
            "phone; sensors.accelerometer.range_g=4.1; sensors.accelerometer.gain=0.96",
            Pass,
        ),
        // Steps of 0.625 µT read as 0.594.
        (
            15,
            "7.3.2/C-1-6",
            "phone; sensors.magnetometer.lsb_per_ut=1.6; sensors.magnetometer.gain=0.95",
            Fail,
        ),
    ]);
}

#[test]
fn a_round_watch_is_disputed_where_its_circle_and_its_square_differ() {
    // The circle is as far across as the square is wide, and the square's diagonal √2 times that.
    let round = |mm: u32| {
        format!(
            "watch; display.width_px={mm}0; display.height_px={mm}0; display.xdpi=254; display.ydpi=254; display.corner_radius_px={}",
            5 * mm
        )
    };
    assert_verdicts(&[
        (15, "7.1.1.1/W-0-1", &round(19), Fail), // 0.75 and 1.06 in
        (15, "7.1.1.1/W-0-1", &round(27), Disputed), // 1.06 and 1.50
        (15, "7.1.1.1/W-0-1", &round(28), Pass), // 1.10 and 1.56
        (15, "7.1.1.1/W-0-1", &round(58), Disputed), // 2.28 and 3.23
        (15, "7.1.1.1/W-0-1", &round(64), Fail), // 2.52 and 3.56
    ]);
}

#[test]
fn what_every_reading_fails_is_a_failure() {
    // 12 ms of touch, a period of 4 and 158 ms out.
    let slow = "phone; software.performance_class=33; audio.output_latency_ms=158; audio.usb.output_latency_ms=20";
    // The sound takes 501 ms on the jack, and 80 ms by its timestamps; the speaker has it the other
    // way round. Each reading passes one path and fails the other.
    let crossed = "phone; audio.jack.output_latency_ms=501; audio.jack.claims.output_latency_ms=80; audio.claims.output_latency_ms=450";
    assert_verdicts(&[(15, "7.8.2/C-1-3", slow, Fail), (12, "5.6/C-1-2", crossed, Fail)]);
}

#[test]
fn a_limit_of_our_own_is_no_dispute() {
    assert_verdicts(&[
        (15, "5.5.1/C-1-1", "phone", Pass),
        (15, "7.8.2/C-1-2", "phone", Pass),
        (15, "5.11/C-1-10", "phone; audio.unprocessed.delay_frames=48", Fail),
    ]);
}

#[test]
fn a_false_figure_makes_the_sensor_list_inaccurate() {
    for (claim, verdict) in [
        ("accelerometer.claims.max_rate_hz=203", Pass),
        ("accelerometer.claims.max_rate_hz=210", Disputed),
        ("accelerometer.claims.max_rate_hz=400", Fail),
        // 2000 °/s are 34.9 rad/s.
        ("gyroscope.claims.range=34.9", Pass),
        ("gyroscope.claims.range=2000", Fail),
        ("barometer.claims.resolution=0.001", Fail),
        ("light.claims.fifo_events=300", Fail),
    ] {
        assert_verdicts(&[
            (9, "7.3/C-0-2", &format!("phone; sensors.{claim}"), verdict),
            (15, "7.3/C-0-2", &format!("phone; sensors.{claim}"), verdict),
        ]);
    }
}

#[test]
fn one_axis_or_one_rate_is_enough_to_fail() {
    assert_verdicts(&[
        // 120 µg/√Hz × 4.3 over 100 Hz of band are 0.0506 m/s².
        (15, "7.3.1/C-1-6", "phone; sensors.accelerometer.noise_factors=[1, 4.3, 1]", Fail),
        (15, "7.3.1/C-1-6", "phone; sensors.accelerometer.noise_factors=[1, 4.2, 1]", Pass),
        (15, "7.3.1/C-1-4", "phone; sensors.accelerometer.range_factors=[1, 1, 0.24]", Fail),
        (
            15,
            "7.3/C-1-4",
            "phone; sensors.gyroscope.gap_every=10; sensors.gyroscope.gap_at_hz=50",
            Fail,
        ),
        // The accelerometer is judged at its fastest rate only, and the gyroscope at each.
        (
            15,
            "7.3.1/C-1-6",
            "phone; sensors.accelerometer.noise_factors=[9, 9, 9]; sensors.accelerometer.noise_at_hz=50",
            Pass,
        ),
        (
            15,
            "7.3.4/C-1-7",
            "phone; sensors.gyroscope.noise_factors=[6, 6, 6]; sensors.gyroscope.noise_at_hz=50",
            Fail,
        ),
    ]);
}

#[test]
fn faults_of_real_devices_fail_their_requirements() {
    let pitch =
        "phone; audio.microphone.rate_error_pct=-8.125; audio.microphone.rate_error_at_hz=48000";
    assert_verdicts(&[
        (15, "7.3.4/C-1-5", "phone; sensors.gyroscope.drift_dps_per_c=[0, 0.04, 0]", Pass),
        (15, "7.3.4/C-1-5", "phone; sensors.gyroscope.drift_dps_per_c=[0, -0.5, 0]", Fail),
        // 18 degrees from calibration, 0.007 °/s a degree are 0.0022 rad/s.
        (12, "7.3.9/C-2-3+should", "vr; sensors.gyroscope.drift_dps_per_c=[0, 0.006, 0]", Pass),
        (12, "7.3.9/C-2-3+should", "vr; sensors.gyroscope.drift_dps_per_c=[0, 0.007, 0]", Fail),
        (15, "7.3.5/C-1-3", "phone; sensors.barometer.drift_hpa_per_c=0.4", Fail),
        (15, "7.3.2/C-1-8", "phone; sensors.magnetometer.soft_iron=[1, 1.2, 0.9]", Fail),
        (15, "7.2.5/C-1-1", "phone; touch.faults.mirrored_y=true", Fail),
        (15, "7.2.5/C-1-1", "phone; touch.faults.quarter_turns=1", Fail),
        // Two mirrors are half a turn, and another half undoes it.
        (
            15,
            "7.2.5/C-1-1",
            "phone; touch.faults.mirrored_x=true; touch.faults.mirrored_y=true; touch.faults.quarter_turns=2",
            Pass,
        ),
        (15, "5.4.1/C-1-1", pitch, Fail),
        (9, "5.4.1/C-1-1", pitch, Pass),
        (15, "7.3/C-1-6", "phone; sensors.accelerometer.timestamp_offset_ms=1.7e12", Fail),
        (15, "7.9.2/C-1-15", "vr; display.timing.refreshes_per_frame=2", Fail),
        (15, "7.1.2/C-1-1", "phone; display.claims.xdpi=0.18; display.claims.ydpi=0.18", Fail),
    ]);
}

#[test]
fn what_is_listed_or_declared_has_its_hardware() {
    let no_gyroscope = "phone; sensors.gyroscope.present=false";
    let direct = "vr; sensors.accelerometer.max_rate_hz=";
    assert_verdicts(&[
        (12, "7.3/C-0-2", no_gyroscope, Pass),
        (12, "7.3/C-0-2", &format!("{no_gyroscope}; sensors.add_types=['rotation_vector']"), Fail),
        (12, "7.3/C-0-1", "watch; sensors.add_types=['heart_rate']", Pass),
        (12, "7.3/C-0-1", "phone; features.add=['android.hardware.sensor.heartrate']", Fail),
        (10, "7.3.4/C-SR", no_gyroscope, Disputed),
        (11, "7.3.4/C-SR", no_gyroscope, Fail),
        // A rate level is met by 55% of 50 Hz, or of 800 Hz.
        (12, "7.3.9/C-3-1", &format!("{direct}27"), Fail),
        (12, "7.3.9/C-3-1", &format!("{direct}28"), Pass),
        (12, "7.3.9/C-2-1+should", &format!("{direct}439"), Fail),
        (12, "7.3.9/C-2-1+should", &format!("{direct}440"), Pass),
        (15, "7.11/C-1-3", "phone; software.performance_class=32", Disputed),
    ]);
}
