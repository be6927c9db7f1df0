//! `etalon import`: real SDK devices and AVDs boot, and probe to their truth.

use std::path::PathBuf;

use crate::support::{Scratch, assert_probe_finds_truth, etalon, quoted, shared};

fn entries(folder: PathBuf) -> Vec<String> {
    std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| quoted(entry.unwrap().path().to_str().unwrap()))
        .collect()
}

fn assert_imports_and_probes_true(arguments: &str) {
    let scratch = Scratch::new();
    let imported = etalon(&format!("import {arguments}")).exits(0).complains_of("note: ");
    assert_probe_finds_truth(
        &scratch.write("device.toml", imported.stdout),
        "--facts display.",
        "display.",
    );
}

#[test]
fn every_sdk_device() {
    let Some(folder) = shared("samples/sdklib") else { return };
    let mut count = 0;
    for file in entries(folder).iter().filter(|file| file.contains(".xml")) {
        for name in etalon(&format!("import {file} --list")).text().lines() {
            assert_imports_and_probes_true(&format!("{file} --device {}", quoted(name)));
            count += 1;
        }
    }
    assert_eq!(count, 59);
}

#[test]
fn every_avd() {
    let Some(folder) = shared("samples/avd") else { return };
    let avds = entries(folder);
    assert_eq!(avds.len(), 5);
    avds.iter().for_each(|avd| assert_imports_and_probes_true(&format!("{avd}/config.ini")));
}

#[test]
fn a_config_of_our_own() {
    let scratch = Scratch::new();
    assert_imports_and_probes_true(
        &scratch.write("config.ini", "hw.lcd.width=720\nhw.lcd.height=1280\nhw.lcd.density=320\n"),
    );
}

#[test]
fn a_file_of_another_kind_is_refused() {
    etalon("import Makefile").exits(2).complains_of("Makefile");
}
