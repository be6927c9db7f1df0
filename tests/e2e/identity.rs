//! Results of different checkers, or of different devices, never mix.

use std::fs;

use crate::support::{Ran, Scratch, sh};

const SUITE: &str = "--preset watch --only '7.1.6/*' --jobs 1 --timeout 120";

/// A checker whose verdict comes from a module that it imports.
fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("check.py", "import sys, verdict\nsys.exit(verdict.STATUS)\n");
    scratch.write("verdict.py", "STATUS = 0\n");
    scratch
}

fn validate(options: &str) -> String {
    format!("etalon validate {SUITE} {options} -- /usr/bin/python3 -B check.py")
}

/// Starts a validation, runs `meanwhile` once it has finished a case, and waits for it.
fn during(scratch: &Scratch, validation: &str, meanwhile: &str) -> Ran {
    let script = format!(
        "{validation} &
        until grep -qs outcome out/unfinished-*; do kill -0 $!; sleep 0.01; done
        {meanwhile}; wait $!"
    );
    sh(scratch, &script)
}

fn interrupt(scratch: &Scratch, validation: &str) {
    during(scratch, validation, "kill $!").exits(128 + 15);
}

#[test]
fn shards_from_before_and_after_an_edit_do_not_merge() {
    for place in ["", "--adb"] {
        let scratch = project();
        let shard = |index: u32| {
            sh(&scratch, &validate(&format!("{place} --shard {index}/2 --report out"))).exits(1);
        };
        shard(1);
        scratch.write("verdict.py", "STATUS = 1\n");
        shard(2);
        sh(&scratch, "etalon report out").exits(2).complains_of("verdict.py");
        shard(1);
        sh(&scratch, "etalon report out").exits(1);
    }
}

#[test]
fn a_run_starts_afresh_after_an_imported_module_has_changed() {
    for place in ["", "--adb"] {
        let scratch = project();
        let validation = validate(&format!("{place} --json --report out"));
        interrupt(&scratch, &validation);
        scratch.write("verdict.py", "STATUS = 1\n");
        let ran = sh(&scratch, &validation).exits(1).complains_of("verdict.py has changed");
        let results = ran.json()["results"].as_array().unwrap().clone();
        assert!(results.iter().all(|it| it["answer"] == "fail"), "{results:?}");
    }
}

#[test]
fn a_checker_on_the_host_cannot_be_known_to_be_unchanged() {
    let (scratch, validation) = (project(), validate("--adb --report out"));
    interrupt(&scratch, &validation);
    sh(&scratch, &validation).exits(1).complains_of("starting afresh").complains_of("--adb");
}

#[test]
fn an_edit_during_a_run_ends_it() {
    let edit = "echo 'STATUS = 1 ' >verdict.py";
    during(&project(), &validate("--report out"), edit)
        .exits(2)
        .complains_of("verdict.py has changed");
}

#[test]
fn a_report_inside_the_shared_folder_is_unseen_and_still_resumes() {
    let scratch = project();
    scratch.write("verdict.py", "import os\nSTATUS = 9 if 'out' in os.listdir() else 0\n");
    let validation = validate("--with . --json --report out");
    interrupt(&scratch, &validation);
    let ran = sh(&scratch, &validation).exits(1).complains_of("resuming");
    assert_eq!(ran.json()["summary"]["crashed"], 0);
}

#[test]
fn a_case_is_judged_on_the_profile_that_it_ran_with() {
    let scratch = Scratch::new();
    let profile = |bits: u32| {
        format!("format = 1\nextends = 'watch'\n[display]\ncolor_depth_bits = {bits}\n")
    };
    fs::create_dir(scratch.path("devices")).unwrap();
    (0..12).for_each(|name| drop(scratch.write(&format!("devices/{name}.toml"), profile(24))));
    scratch.write("shallow", profile(12));
    let validation = "etalon validate --profiles devices --only 7.1.6/C-0-1 --jobs 1 --timeout 120 \
        --report out -- etalon probe";
    during(&scratch, validation, "for file in devices/*; do cp shallow $file; done").exits(0);
}
