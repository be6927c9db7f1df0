//! What a run leaves is kept, and replaces nothing that it should not.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Scratch, command, etalon, quoted, sh, skip};

const DEPTH: &str = "--preset watch --only 7.1.6/C-0-1 --timeout 120";

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let scratch = Scratch::new();
    let inputs = "printf '#!/bin/sh\\n' >ck.sh; chmod +x ck.sh; ln -s ck.sh link; ln ck.sh twin
        etalon presets watch >mine.toml; printf 'format = 1\\nextends = \"mine.toml\"' >heir.toml
        echo 1,2 >table; etalon run phone --wav-out x -- true";
    sh(&scratch, inputs).exits(0);
    let state = || sh(&scratch, "ls; md5sum *").text();
    let before = state();
    let slips = [
        ("run phone --journal ck.sh -- ./ck.sh", "would overwrite"),
        ("run phone --screenshot link -- ./ck.sh", "would overwrite"),
        ("run phone --wav-out twin --adb -- ./ck.sh", "would overwrite"),
        ("run phone --journal table --with table -- true", "would overwrite"),
        ("run heir.toml --journal mine.toml -- true", "would overwrite"),
        ("run phone --wav-in x --wav-out x -- true", "would overwrite"),
        ("run phone --journal new --wav-out ./new -- true", "would both write"),
        ("run phone --journal no/such -- true", "no such folder"),
        ("run phone --artifacts table -- true", "not a folder"),
        ("serve mine.toml --journal mine.toml", "would overwrite"),
        ("start mine.toml --journal mine.toml", "would overwrite"),
        ("validate --only 7.1.6/C-0-1 --save-known-failures ck.sh -- ./ck.sh", "would overwrite"),
        (
            "validate --only 7.1.6/C-0-1 --report r --save-known-failures r/report.json -- true",
            "would both write",
        ),
    ];
    for (slip, cause) in slips {
        let ran = sh(&scratch, &format!("timeout 60 etalon {slip}")).complains_of(cause);
        assert!(matches!(ran.status, Some(2 | 125)), "{slip}");
        assert_eq!(state(), before, "{slip}");
    }
}

#[test]
fn outputs_are_written_through_links_and_pipes() {
    let scratch = Scratch::new();
    let script = format!(
        "ln -s target link; touch plain; ln plain twin; mkfifo pipe; cat pipe >piped &
        for name in link twin pipe; do
            etalon validate {DEPTH} --save-known-failures $name -- true >summary || [ $? = 1 ]
        done
        wait; test -L link; test -p pipe; cmp target plain; cmp target piped; grep -c missed target"
    );
    assert_eq!(sh(&scratch, &script).text(), "4\n");
}

#[test]
fn a_device_node_stays_one() {
    let scratch = Scratch::new();
    // Our own nodes, with the numbers of `null` and `full`.
    if sh(&scratch, "mknod null c 1 3; mknod full c 1 7; echo >null").status != Some(0) {
        return skip("this host allows no device node in a scratch folder");
    }
    let save = |node: &str| {
        sh(&scratch, &format!("etalon validate {DEPTH} --save-known-failures {node} -- true"))
    };
    save("null").exits(1);
    save("full").exits(3).complains_of("No space left on device");
    for option in ["--journal", "--wav-out"] {
        let line = format!("etalon run phone {option} full -- etalon rig tap 5 5");
        sh(&scratch, &line).exits(125).complains_of("No space left on device");
    }
    sh(&scratch, "test -c null; test -c full").exits(0);
}

#[test]
fn outputs_survive_ctrl_c() {
    let scratch = Scratch::new();
    let script = quoted(
        "echo kept >$ETALON_ARTIFACTS/note; speaker-test -D hw:0,0 -t sine -l 1 >log; echo ready; cat",
    );
    let outputs = "--journal journal --wav-out sound --artifacts left";
    let mut run = command(&format!("run phone {outputs} --with speaker-test -- sh -c {script}"));
    run.current_dir(scratch.path("")).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut run = run.spawn().unwrap();
    let _open = run.stdin.take();
    let said = BufReader::new(run.stdout.take().unwrap()).lines().next();
    assert_eq!(said.unwrap().unwrap(), "ready");
    kill_process(Pid::from_child(&run), Signal::INT).unwrap();
    assert_eq!(run.wait().unwrap().code(), None);
    assert_eq!(fs::read_to_string(scratch.path("left/note")).unwrap(), "kept\n");
    assert!(fs::read_to_string(scratch.path("journal")).unwrap().contains("\"audio\""));
    // A second of stereo at 48 kHz.
    assert!(fs::metadata(scratch.path("sound")).unwrap().len() > 192_000);
}

#[test]
fn artifacts_are_kept_from_the_guest_and_from_the_host() {
    let script = "cd $ETALON_ARTIFACTS; mkdir 'a b'; seq 100000 >'a b/big'; touch empty; exit 3";
    for place in ["", "--adb"] {
        let scratch = Scratch::new();
        let run = format!("etalon run watch {place} --artifacts out -- sh -c {}", quoted(script));
        sh(&scratch, &run).exits(3);
        let check = "seq 100000 | cmp - 'out/a b/big'; find out -type f | sort";
        assert_eq!(sh(&scratch, check).text(), "out/a b/big\nout/empty\n");
    }
}

#[test]
fn an_artifact_replaces_an_earlier_one_but_no_file_that_the_program_was_given() {
    let script = "mkdir given; echo old >given/data
        for folder in given given/out given/out; do
            etalon run watch --with given --artifacts $folder -- sh -c 'echo new >$ETALON_ARTIFACTS/data'
        done
        grep -r . given | sort";
    let ran = sh(&Scratch::new(), script).complains_of("is left as it is");
    assert_eq!(ran.text(), "given/data.artifact:new\ngiven/data:old\ngiven/out/data:new\n");
}

#[test]
fn a_wrong_case_keeps_its_whole_output_and_runs_again_by_its_id() {
    let script = quoted("seq 5000; seq 3000 >&2; echo $ETALON_ONLY >$ETALON_ARTIFACTS/asked");
    for place in ["", "--adb"] {
        let scratch = Scratch::new();
        let validate =
            format!("etalon validate {DEPTH} {place} --json --report out -- sh -c {script}");
        let report = sh(&scratch, &validate).exits(1).json();
        let check = "cd out/artifacts; for case in *; do
            seq 5000 | cmp - $case/stdout.txt; seq 3000 | cmp - $case/stderr.txt; cat $case/asked
            grep -q \"href=\\\"artifacts/$case/asked\" ../report.html; done";
        assert_eq!(sh(&scratch, check).text(), "7.1.6/C-0-1\n".repeat(4));

        let results = report["results"].as_array().unwrap();
        let missed = results.iter().find(|it| it["measure"]["value"] == 15.0).unwrap();
        let case = format!("--case {}", missed["case"].as_str().unwrap());
        let again = etalon(&format!("validate {case} {place} --json -- true")).exits(1).json();
        assert_eq!(again["summary"]["cases"], 1);
        assert_eq!(again["results"][0]["truth"], missed["truth"]);
        assert_eq!(etalon(&format!("truth {case} --json")).json()["verdicts"][0], missed["truth"]);
        let probed = etalon(&format!("run {case} -- etalon probe --json")).exits(0).json();
        assert_eq!(probed["verdicts"][0], missed["truth"]);
    }
    etalon("truth --case 7.1.6/C-0-1@watch:00000000").exits(2).complains_of("has no case");
}
