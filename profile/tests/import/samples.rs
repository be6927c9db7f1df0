//! Real files, which lie in `../shared/samples` beside the repository.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etalon_profile::DeviceType;
use etalon_profile::import::{Options, device_names};

use crate::{Outcome, device};

fn samples() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/samples");
    if !folder.is_dir() {
        // Unlike eprintln!, this gets past the test runner's capture.
        writeln!(io::stderr().lock(), "skipped: there is no {}", folder.display()).unwrap();
        return None;
    }
    Some(folder)
}

/// Each row of real-devices.tsv, which is an independent parse, with the import of that device.
fn table(samples: &Path) -> Vec<(Vec<String>, Outcome)> {
    let text = fs::read_to_string(samples.join("real-devices.tsv")).unwrap();
    let import_row = |line: &str| {
        let row: Vec<String> = line.split('\t').map(str::to_owned).collect();
        let file = samples.join("sdklib").join(row[9].rsplit('/').next().unwrap());
        let outcome = Outcome::of_file(&file, &device(&row[0])).unwrap();
        (row, outcome)
    };
    text.lines().skip(1).map(import_row).collect()
}

#[test]
fn every_sdk_device_matches_the_table() {
    let Some(samples) = samples() else { return };
    let files = fs::read_dir(samples.join("sdklib")).unwrap();
    let listed: usize = files.map(|file| device_names(&file.unwrap().path()).unwrap().len()).sum();
    let table = table(&samples);
    assert_eq!((table.len(), listed), (59, 59));
    for (row, outcome) in table {
        let (name, profile) = (&row[0], &outcome.profile);
        let device_type = match row[1].as_str() {
            "phone" | "foldable" | "resizable" => DeviceType::Handheld,
            "tablet" | "desktop" | "freeform" => DeviceType::Tablet,
            "watch" => DeviceType::Watch,
            "tv" => DeviceType::Tv,
            "automotive" => DeviceType::Automotive,
            other => panic!("{name} is a {other}"),
        };
        assert_eq!((&profile.name, profile.device_type), (name, device_type));
        assert_eq!(profile.display.foldable, row[1] == "foldable", "{name}");
        assert_eq!(outcome.pixels(), [2, 3].map(|at| row[at].parse::<u32>().unwrap()), "{name}");
        assert_eq!(outcome.dpi(), [5, 6].map(|at| row[at].parse::<f64>().unwrap()), "{name}");
        assert_eq!(profile.display.density.to_string(), row[7], "{name}");
        assert_eq!(profile.display.corner_radius_px > 0, name.ends_with("Round"), "{name}");
    }
}

#[test]
fn the_seven_devices_over_five_percent_off_say_so() {
    let Some(samples) = samples() else { return };
    let mut far_off = 0;
    for (row, outcome) in table(&samples) {
        let [width, height, stated, xdpi, ydpi] =
            [2, 3, 4, 5, 6].map(|at| row[at].parse::<f64>().unwrap());
        let off_in = ((width / xdpi).hypot(height / ydpi) - stated).abs();
        if off_in > 0.05 * stated {
            outcome.assert_note("disagree");
            far_off += 1;
        } else if off_in < 0.005 {
            assert!(!outcome.has_note("disagree"), "{}", row[0]);
        }
    }
    assert_eq!(far_off, 7);
}

#[test]
fn every_avd_imports_with_no_option() {
    let Some(samples) = samples() else { return };
    for (name, pixels, density) in [
        ("Nexus_5X_API_24", [1080, 1920], 420),
        ("Pixel_2_API_28", [1080, 1920], 420),
        ("Pixel_2_XL_API_28", [1440, 2880], 560),
        ("Pixel_API_25", [1080, 1920], 480),
        ("avdmanager_1", [320, 480], 160),
    ] {
        let file = samples.join(format!("avd/{name}.avd/config.ini"));
        let avd = Outcome::of_file(&file, &Options::default()).unwrap();
        assert_eq!((avd.pixels(), avd.profile.display.density), (pixels, density), "{name}");
        assert_eq!(avd.has_note("WARNING"), name == "avdmanager_1", "{name}");
    }
}

#[test]
fn the_pixel_avd_disagrees_with_its_definition() {
    let Some(samples) = samples() else { return };
    let definitions = ["tv.xml", "nexus.xml"].map(|name| samples.join("sdklib").join(name)).into();
    let options = Options { device: None, definitions };
    let avd = Outcome::of_file(&samples.join("avd/Pixel_API_25.avd"), &options).unwrap();
    assert_eq!((avd.dpi(), avd.profile.display.density), ([440.58, 440.58], 480));
    avd.assert_note("density 480 but its definition has 420");
}
