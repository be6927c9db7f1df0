//! Sensors, through Linux's own drivers.

use etalon_profile::Random;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::support::{Scratch, assert_probe_finds_truth, etalon, in_guest};

const LIBIIO: &str =
    "--with /usr/bin/iio_attr --with /usr/bin/iio_info --with /usr/bin/iio_readdev";

/// A watch with one continuous sensor and one that reports on change, both drawn at random.
fn random_device(seed: usize) -> String {
    let mut random = Random::seed_from_u64(seed as u64);
    let mut between = |low: f64, high: f64| (random.random_range(low..high) * 1e4).round() / 1e4;
    let (continuous, range, lsb, noise) = [
        ("accelerometer", ("range_g", 16.0), ("lsb_per_g", 4000.0), ("noise_ug_per_rthz", 300.0)),
        ("gyroscope", ("range_dps", 2000.0), ("lsb_per_dps", 30.0), ("noise_dps_per_rthz", 0.02)),
        ("magnetometer", ("range_ut", 2000.0), ("lsb_per_ut", 10.0), ("noise_ut", 1.0)),
        ("barometer", ("min_hpa", 400.0), ("lsb_per_hpa", 200.0), ("noise_pa_per_rthz", 1.0)),
    ][seed % 4];
    let on_change = ["light", "proximity", "temperature", "hinge"][seed % 4];
    let mut device = format!("watch --set seed={seed}");
    for sensor in ["accelerometer", "gyroscope", "light"] {
        device += &format!(" --set sensors.{sensor}.present=false");
    }
    let mut set =
        |sensor, key: &str, value| device += &format!(" --set sensors.{sensor}.{key}={value}");
    for (key, most) in [range, lsb, noise] {
        set(continuous, key, between(most / 4.0, most));
    }
    set(continuous, "timestamp_offset_ms", between(-200.0, 200.0));
    set(continuous, "timestamp_jitter_pct", between(0.0, 1.0));
    set(continuous, ["gap_every", "disorder_every"][seed / 4 % 2], between(4.0, 60.0).round());
    for (sensor, fastest_hz) in [(continuous, 500.0), (on_change, 50.0)] {
        set(sensor, "max_rate_hz", between(fastest_hz / 10.0, fastest_hz));
        set(sensor, "startup_ms", between(0.0, 500.0));
        set(sensor, "latency_ms", between(0.0, 60.0));
        set(sensor, "fifo_events", between(0.0, 100.0).round());
    }
    device
}

#[test]
fn the_probe_finds_every_figure_of_random_sensors() {
    for seed in 0..8 {
        assert_probe_finds_truth(&random_device(seed), "", "sensors.");
    }
}

#[test]
fn the_probe_sees_through_wrong_axes_units_and_claims() {
    let device = r#"foldable --set 'sensors.accelerometer.axes=["-y","z","x"]'
        --set sensors.gyroscope.gain=57.3 --set sensors.gyroscope.claims.max_rate_hz=400
        --set sensors.gyroscope.noise_dps_per_rthz=0 --set sensors.gyroscope.bias_dps=[0,1,0]
        --set sensors.magnetometer.bias_ut=[300,-400,0] --set sensors.magnetometer.noise_ut=0
        --set sensors.barometer.bias_hpa=1.5 --set sensors.hinge.timestamp_offset_ms=-70"#;
    assert_probe_finds_truth(device, "", "sensors.");
}

#[test]
fn libiio_lists_every_sensor_and_reads_the_rigs_values() {
    let options = format!("foldable --set sensors.temperature.present=true {LIBIIO}");
    let script =
        "iio_info | sed -n 's/^\tiio:device[0-9]*: \\([a-z_0-9]*\\).*/\\1/p' | sort | xargs
        etalon rig temperature -12.5 >/dev/null
        iio_attr -c temperature temp raw; iio_attr -c temperature temp scale
        iio_attr -c accel_3d accel_x sampling_frequency 60 | tail -n 1";
    let text = in_guest(&options, script).text();
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(lines[0], "accel_3d als gyro_3d hinge magn_3d press prox temperature");
    let number = |line: usize| lines[line].parse::<f64>().unwrap();
    // IIO has millidegrees. Of the default rates, 100 Hz is the slowest that is at least 60 Hz.
    assert_eq!((number(1) * number(2), number(3)), (-12_500.0, 100.0));
}

#[test]
fn iio_readdev_shows_the_profiles_rate_and_noise() {
    let options = format!(
        "watch --set sensors.accelerometer.max_rate_hz=312.5 --set sensors.accelerometer.noise_ug_per_rthz=400 {LIBIIO}"
    );
    let script = "iio_readdev -b 100 -s 1000 accel_3d | od -An -v -td4 -w24";
    let text = in_guest(&options, script).text();
    let rows: Vec<Vec<i64>> = text
        .lines()
        .map(|line| line.split_whitespace().map(|it| it.parse().unwrap()).collect())
        .collect();
    assert_eq!(rows.len(), 1000);
    let stamp = |row: &[i64]| (row[5] << 32) + (row[4] & 0xffff_ffff);
    assert!(rows.windows(2).all(|pair| stamp(&pair[1]) - stamp(&pair[0]) == 3_200_000));
    // 400 µg/√Hz over 156.25 Hz is 5 mg, or 49,033 µm/s². Four standard errors are 9%.
    let squares: f64 = rows.iter().map(|row| (row[2] as f64 - 9_806_650.0).powi(2)).sum();
    let deviation = (squares / 1000.0).sqrt();
    assert!((deviation / 49_033.0 - 1.0).abs() < 0.09, "{deviation}");
}

#[test]
fn a_seed_repeats_its_journal_and_another_has_other_noise() {
    let scratch = Scratch::new();
    let journal = |seed: u32| {
        let path = scratch.path("journal");
        etalon(&format!(
            "run watch --set seed={seed} --journal {path} -- etalon probe --only 7.3.1/C-1-6"
        ))
        .exits(0);
        std::fs::read_to_string(path).unwrap()
    };
    let field = |journal: &str, name: &str| -> Vec<Value> {
        let records = journal.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        records
            .filter(|record| record["event"] == "sample")
            .map(|record| record[name].clone())
            .collect()
    };
    let (first, other) = (journal(1), journal(2));
    assert!(first == journal(1));
    assert!(field(&first, "values").len() >= 1000);
    assert!(field(&first, "values") != field(&other, "values"));
    assert!(field(&first, "taken_ns") == field(&other, "taken_ns"));
}

#[test]
fn a_trace_is_replayed_however_it_was_saved() {
    let scratch = Scratch::new();
    let plain = include_str!("../../examples/pick-up.csv");
    let german = format!("Aufnahme\r\n\r\n{}", plain.replace(',', ";").replace('.', ","));
    let utf16 = format!("\u{feff}{german}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let scenario = scratch.write("s.toml", "format = 1\n[[trace]]\nfile = 't.csv'\nat_ms = 1000");
    let options =
        format!("watch --set sensors.accelerometer.noise_ug_per_rthz=0 --scenario {scenario}");
    let script = "sleep 1.45; cat /sys/bus/iio/devices/*/in_accel_y_raw; sleep 1; cat /sys/bus/iio/devices/*/in_illuminance_raw";
    for bytes in [plain.as_bytes().to_vec(), utf16] {
        scratch.write("t.csv", bytes);
        // 4.9 m/s² is nearest to 2047 steps of 1/4096 g, which are 4.900931 m/s².
        assert_eq!(in_guest(&options, script).text(), "4900931\n1400000\n");
    }
    scratch.write("t.csv", "time_s,light_lux\n0,5\n1,-5\n");
    in_guest(&options, "true").exits(125).complains_of("t.csv:3:").complains_of("from 0 to");
}

#[test]
fn an_import_has_the_sensors_that_its_file_names() {
    let scratch = Scratch::new();
    let avd = "hw.lcd.width=1080\nhw.lcd.height=2400\nhw.lcd.density=420\nhw.gyroscope=no\nhw.sensors.temperature=yes";
    let sdk = "<device><name>Slab</name><hardware><screen><diagonal-length>6</diagonal-length>
        <pixel-density>420dpi</pixel-density><dimensions><x-dimension>1080</x-dimension>
        <y-dimension>2400</y-dimension></dimensions></screen>
        <sensors>Accelerometer\n GPS Compass</sensors></hardware></device>";
    for (name, text, expected) in [
        ("config.ini", avd, [true, false, true, true, true]),
        ("devices.xml", sdk, [true, false, true, false, false]),
    ] {
        let profile = etalon(&format!("import {}", scratch.write(name, text))).text();
        let truth = etalon(&format!("truth {} --json", scratch.write("p.toml", profile))).json();
        let sensors = ["accelerometer", "gyroscope", "magnetometer", "barometer", "temperature"];
        assert_eq!(
            sensors.map(|it| truth["facts"][format!("sensors.{it}.present")] == true),
            expected
        );
    }
}
