//! Sensors: verdicts and facts worked out by hand from the CDD's figures.

use etalon_cdd::Verdict::{self, Disputed, Fail, NotApplicable, Pass};
use etalon_cdd::truth;

use crate::{assert_verdicts, catalogue, profile};

/// As [`assert_verdicts`], with every override under `sensors`.
#[track_caller]
fn assert_sensors(rows: &[(u32, &str, &str, Verdict)]) {
    for &(edition, id, device, verdict) in rows {
        assert_verdicts(&[(edition, id, &device.replace("; ", "; sensors."), verdict)]);
    }
}

#[test]
fn rates_and_ranges_depend_on_the_device_type_and_the_edition() {
    assert_sensors(&[
        (11, "7.3.1/C-1-1", "phone; accelerometer.max_rate_hz=50", Pass),
        (
            11,
            "7.3.1/C-1-1",
            "phone; accelerometer.max_rate_hz=49; accelerometer.claims.max_rate_hz=200",
            Fail,
        ),
        (15, "7.3.1/H-1-1", "tablet; accelerometer.max_rate_hz=99", Fail),
        (15, "7.3.1/H-1-1", "watch; accelerometer.max_rate_hz=99", NotApplicable),
        (9, "7.3.4/C-1-3", "automotive; gyroscope.range_dps=250", Fail),
        (11, "7.3.4/A-2-3", "automotive; gyroscope.range_dps=250", Pass),
        // The range is rounded down: 32 steps of 1/8.1 g are 3.95 g.
        (9, "7.3.1/C-1-4", "phone; accelerometer.range_g=4.05; accelerometer.lsb_per_g=8.1", Fail),
        // ±4 g in steps of 1/512 g are 4097 values.
        (9, "7.3.1/C-1-5", "phone; accelerometer.range_g=4; accelerometer.lsb_per_g=512", Pass),
        (9, "7.3.1/C-1-5", "phone; accelerometer.range_g=4; accelerometer.lsb_per_g=511", Fail),
    ]);
}

#[test]
fn noise_is_judged_at_the_fastest_rate() {
    assert_sensors(&[
        // 0.05 m/s² is 5099 µg, or 510 µg/√Hz over the 100 Hz of band that 200 Hz has.
        (11, "7.3.1/C-1-6", "phone; accelerometer.noise_ug_per_rthz=509", Pass),
        (11, "7.3.1/C-1-6", "phone; accelerometer.noise_ug_per_rthz=511", Fail),
        (11, "7.3.1/C-1-6", "vr; accelerometer.noise_ug_per_rthz=300", Fail),
        // √(2 × 1e-7) rad is 0.02562°. Rounding adds about 1% to the variance at 25 Hz.
        (11, "7.3.4/C-1-7", "phone; gyroscope.noise_dps_per_rthz=0.0253", Pass),
        (11, "7.3.4/C-1-7", "phone; gyroscope.noise_dps_per_rthz=0.0257", Fail),
        (11, "7.3.9/C-2-1", "vr; accelerometer.noise_ug_per_rthz=399", Pass),
        (11, "7.3.9/C-2-1", "vr; accelerometer.noise_ug_per_rthz=500", Disputed),
        (11, "7.3.9/C-2-1", "vr; accelerometer.noise_ug_per_rthz=570", Fail),
    ]);
}

#[test]
fn delays_get_two_periods_of_grace() {
    assert_sensors(&[
        (11, "7.3/C-1-2", "phone; accelerometer.latency_ms=110", Pass),
        (11, "7.3/C-1-2", "phone; accelerometer.latency_ms=111", Fail),
        (11, "7.3/C-1-2", "phone; barometer.latency_ms=180", Pass),
        (9, "7.3/C-1-2", "phone; barometer.latency_ms=180", Disputed),
        (11, "7.3/C-1-3", "phone; light.startup_ms=598", Pass),
        (11, "7.3/C-1-3", "phone; light.startup_ms=600", Fail),
        (11, "7.3/C-1-3", "tv", NotApplicable),
    ]);
}

#[test]
fn faults_of_the_stream_and_the_list_fail_their_rules() {
    assert_sensors(&[
        (11, "7.3/C-1-1", "phone; gyroscope.gain=57.3", Fail),
        (11, "7.3/C-1-4", "phone; barometer.gap_every=10", Fail),
        (11, "7.3/C-1-6", "phone; gyroscope.disorder_every=50", Fail),
        (11, "7.3/C-1-6", "phone; light.timestamp_offset_ms=-500", Disputed),
        (11, "7.3.2/C-1-5", "phone; magnetometer.bias_ut=[420, 560, 0]", Fail),
        (
            11,
            "7.3.9/C-2-13",
            "vr; gyroscope.timestamp_offset_ms=-1; magnetometer.timestamp_offset_ms=2",
            Fail,
        ),
        (11, "7.3.9/C-1-1", "vr; hifi=false", Fail),
        (11, "7.3.9/C-1-1", "phone", NotApplicable),
        (11, "7.3.1/C-2-1", "phone; power.detector_moving_mw=1", Fail),
        (9, "7.3.9/C-2-8", "vr; composite_fifo_events=299", Fail),
        (11, "7.3.9/C-2-8", "vr; composite_fifo_events=299", Pass),
        (15, "7.3/C-0-2", r#"tv; add_types=["gyroscope"]"#, Fail),
    ]);
}

#[test]
fn rounding_and_gaps_count_in_the_deviations() {
    for (settings, fact, expected) in [
        // Halfway between two steps of 2 µT, a little noise gives each half the time.
        (
            "magnetometer.lsb_per_ut=0.5; magnetometer.bias_ut=[1,0,0]; magnetometer.noise_ut=0.1",
            "noise_ut",
            1.0,
        ),
        // √(0.3² + 0.1²/12)
        ("magnetometer.noise_ut=0.3", "noise_ut", 0.301_386),
        // Steps of 1, 1, 1 and 2 periods.
        ("magnetometer.gap_every=4", "timestamp_jitter_pct", 43.301_27),
        // Steps of 1, 2, -1 and 2 periods.
        ("magnetometer.disorder_every=4", "timestamp_jitter_pct", 122.474_49),
    ] {
        let device = format!("phone; {settings}").replace("; ", "; sensors.");
        let facts = truth(&profile(&device), &catalogue(15));
        let found = facts.number(&format!("sensors.magnetometer.{fact}")).unwrap();
        assert!((found - expected).abs() < 1e-5, "{settings}: {found}");
    }
}
