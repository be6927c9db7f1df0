//! The panel's timing, as the probe, modetest and a program of its own see it.

use etalon_profile::Random;
use rand::{RngExt, SeedableRng};

use crate::support::{Scratch, assert_probe_finds_truth, etalon, in_guest};

#[test]
fn the_probe_times_random_panels_and_gyroscopes() {
    let mut random = Random::seed_from_u64(7);
    for seed in 0..8 {
        let refresh_hz: f64 = random.random_range(15.0..240.0);
        let mut device = format!(
            "watch --set seed={seed} --set display.refresh_hz={refresh_hz:.3} \
             --set display.timing.scanout_ms={:.3} --set display.timing.persistence_ms={:.3} \
             --set display.timing.first_frame_pct={:.2} --set display.timing.dropped_pct={} \
             --set sensors.gyroscope.max_rate_hz={:.1} --set sensors.gyroscope.latency_ms={:.3}",
            random.random_range(0.0..60.0),
            random.random_range(0.1..1000.0 / refresh_hz - 0.01),
            random.random_range(40.0..100.0),
            random.random_range(0..15),
            random.random_range(50.0..1600.0),
            random.random_range(0.0..30.0),
        );
        if seed % 2 == 1 {
            device += &format!(
                " --set display.claims.refresh_hz={} --set sensors.gyroscope.gap_every={} \
                 --set sensors.gyroscope.gap_samples={}",
                random.random_range(30..144),
                random.random_range(4..=200),
                random.random_range(1..10),
            );
        }
        assert_probe_finds_truth(&device, "--facts display.", "display.");
    }
}

#[test]
fn turns_at_any_moment_reach_the_photodiode_between_the_least_and_the_worst_latency() {
    // 1 ms from the gyroscope and 5 ms of scan-out, after waits of up to 2 ms and 11.11 ms.
    let device = "watch --set display.refresh_hz=90 --set display.timing.scanout_ms=5 \
        --set display.corner_radius_px=0 \
        --set sensors.gyroscope.max_rate_hz=500 --set sensors.gyroscope.latency_ms=1";
    let printed = etalon(&format!("run {device} -- python3 tests/e2e/motion_to_photon.py")).text();
    let latencies_ms: Vec<f64> = printed.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(latencies_ms.len(), 100);
    assert!(latencies_ms.iter().all(|ms| (6.0..19.2).contains(ms)), "{latencies_ms:?}");
    // The waits have a deviation of 3.3 ms, so this is three standard errors.
    let mean_ms = latencies_ms.iter().sum::<f64>() / 100.0;
    assert!((mean_ms - 12.56).abs() < 1.0, "{mean_ms}");
}

#[test]
fn modetest_lists_the_advertised_rate_and_flips_at_the_true_one() {
    let device = "watch --set display.refresh_hz=50 --set display.claims.refresh_hz=60";
    let script =
        "modetest -M virtio_gpu -c; sleep 4 | modetest -M virtio_gpu -s Virtual-1:454x454 -v";
    let ran = in_guest(&format!("{device} --with modetest"), script).exits(0);
    assert!(ran.stdout.contains("454x454 60.00"), "{}", ran.stdout);
    let rates: Vec<f64> = (ran.stderr.lines())
        .filter_map(|line| line.strip_prefix("freq: ")?.strip_suffix("Hz")?.parse().ok())
        .collect();
    // Its 60 flips are timed on ticks of 1/60 s.
    assert!(rates.len() == 3 && rates.iter().all(|hz| (hz - 50.0).abs() < 0.8), "{rates:?}");
}

#[test]
fn the_journal_has_each_frame_and_each_drop() {
    let scratch = Scratch::new();
    let path = scratch.path("journal");
    let device = "watch --set display.timing.dropped_pct=12 --set display.timing.scanout_ms=7";
    let script = "sleep 2 | modetest -M virtio_gpu -s Virtual-1:454x454 -v";
    in_guest(&format!("{device} --with modetest --journal {path}"), script).exits(0);
    let journal = std::fs::read_to_string(path).unwrap();
    let lines = journal.lines().map(|line| line.parse::<serde_json::Value>().unwrap());
    // After the scan-out's start and the mode-set's own frame.
    let flips: Vec<_> = lines.filter(|it| it["source"] == "display").skip(2).take(100).collect();
    let frames: Vec<_> = flips.iter().filter(|it| it["event"] == "frame").collect();
    assert_eq!((flips.len(), frames.len()), (100, 88));
    for frame in frames {
        assert_eq!(frame["light_ns"], frame["time_ns"].as_u64().unwrap() + 7_000_000);
    }
}
