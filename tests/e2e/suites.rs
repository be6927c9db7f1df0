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
    for (edition, shard) in [(9, "1/53"), (10, "2/53"), (11, "3/53"), (12, "4/53"), (15, "3/13")] {
        assert_the_probe_is_right(&format!("--cdd {edition} --shard {shard}"));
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
    for edition in etalon_cdd::Edition::ALL {
        assert_the_probe_is_right(&format!("--cdd {edition}"));
    }
}
