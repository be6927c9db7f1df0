//! The example checker, scored over adb.

use std::process::Command;

use crate::support::{Ran, Scratch, etalon};

const CHECKER: &str = "examples/adb-checker.py";

fn validate(options: &str, checker: &str) -> Ran {
    etalon(&format!("validate --adb --timeout 300 --json {options} -- python3 {checker}"))
}

fn assert_right_everywhere(options: &str) {
    let mut list = Command::new(CHECKER);
    let only = list.current_dir(env!("CARGO_MANIFEST_DIR")).arg("--only-options").output().unwrap();
    let options = format!("{options} {}", String::from_utf8(only.stdout).unwrap());
    let summary = &validate(&options, CHECKER).exits(0).json()["summary"];
    println!("{summary}");
    assert!(summary["cases"].as_u64().unwrap() >= 30, "{summary}");
}

#[test]
fn it_is_right_on_a_fifth_of_its_cases() {
    assert_right_everywhere("--shard 1/5");
}

#[test]
#[ignore = "make soak"]
fn soak_it_is_right_on_every_case_of_every_edition() {
    for edition in etalon_cdd::Edition::ALL {
        assert_right_everywhere(&format!("--cdd {edition}"));
    }
}

#[test]
fn a_wrong_limit_in_it_is_caught() {
    let source = std::fs::read_to_string(format!("{}/{CHECKER}", env!("CARGO_MANIFEST_DIR")));
    let scratch = Scratch::new();
    let wrong = source.unwrap().replace("\"accel_3d\", 50", "\"accel_3d\", 40");
    let ran = validate("--preset watch --only 7.3.1/C-1-1", &scratch.write("wrong.py", wrong));
    assert!(ran.exits(1).json()["summary"]["missed"].as_u64().unwrap() >= 1);
}
