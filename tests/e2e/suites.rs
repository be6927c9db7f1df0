//! The probe against the truth. `make soak` tries every case of every edition, which takes longer
//! than all other tests together, and `make test` a sample of them.

use crate::support::etalon;

fn assert_the_probe_is_right(options: &str) {
    let summary =
        etalon(&format!("validate {options} --timeout 120 -- etalon probe --json")).text();
    print!("{summary}");
    assert!(summary.contains(" 0 missed, 0 false alarms, 0 unanswered, 0 void"), "{summary}");
}

#[test]
fn on_a_sample_of_each_edition() {
    for options in ["--cdd 9 --shard 1/29", "--cdd 11 --shard 2/29", "--cdd 15 --shard 3/11"] {
        assert_the_probe_is_right(options);
    }
}

#[test]
fn on_devices_with_several_faults() {
    assert_the_probe_is_right("--random 100");
}

#[test]
fn on_the_timing_of_sensors_when_one_never_changes() {
    let stuck_hinge = "--set sensors.hinge.present=true --set sensors.hinge.lsb_per_deg=0.002";
    assert_the_probe_is_right(&format!("--preset phone {stuck_hinge} --only 7.3/*"));
}

#[test]
#[ignore = "make soak"]
fn soak_on_every_case_of_every_edition() {
    for edition in [9, 11, 15] {
        assert_the_probe_is_right(&format!("--cdd {edition}"));
    }
}
