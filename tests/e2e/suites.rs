//! The probe against the truth, on every case of every edition.

use crate::support::etalon;

fn assert_the_probe_is_right(options: &str) {
    let summary =
        etalon(&format!("validate {options} --timeout 120 -- etalon probe --json")).text();
    assert!(summary.contains(" 0 missed, 0 false alarms, 0 unanswered, 0 void"), "{summary}");
}

#[test]
fn edition_9() {
    assert_the_probe_is_right("--cdd 9");
}

#[test]
fn edition_11() {
    assert_the_probe_is_right("--cdd 11");
}

#[test]
fn edition_15() {
    assert_the_probe_is_right("--cdd 15");
}

#[test]
fn devices_with_several_faults() {
    assert_the_probe_is_right("--random 150");
}
