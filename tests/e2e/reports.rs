//! Reports, shards, known failures and resuming.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::{Scratch, command, etalon, quoted};

/// Eight cases, four of which a checker that passes everything misses.
const SUITE: &str = "--cdd 9 --preset watch --only 7.1.6/C-0-1 --only 7.1.6/SHOULD --timeout 120";

fn read(folder: &str, name: &str) -> String {
    fs::read_to_string(Path::new(folder).join(name)).unwrap()
}

fn xpath(file: &str, query: &str) -> String {
    let output = Command::new("xmllint").args(["--xpath", query, file]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim_end().to_owned()
}

#[test]
fn merged_shards_equal_the_unsharded_run() {
    let scratch = Scratch::new();
    let [whole, parts, merged] = ["whole", "parts", "merged"].map(|name| scratch.path(name));
    let unsharded = etalon(&format!("validate {SUITE} --jobs 1 --report {whole} -- true")).exits(1);
    let sizes = [1, 2, 3].map(|shard| {
        let ran =
            etalon(&format!("validate {SUITE} --json --shard {shard}/3 --report {parts} -- true"));
        ran.json()["summary"]["cases"].as_u64().unwrap()
    });
    assert_eq!(sizes, [3, 3, 2]);
    assert_eq!(
        etalon(&format!("report {parts} --report {merged}")).exits(1).stdout,
        unsharded.stdout
    );
    for name in ["report.json", "report.xml", "report.html"] {
        assert_eq!(read(&merged, name), read(&whole, name), "{name}");
    }
}

#[test]
fn shards_that_do_not_make_a_whole_are_refused() {
    let scratch = Scratch::new();
    let shard = |name: &str, options: &str| {
        scratch.write(name, etalon(&format!("validate --preset watch --json {options}")).stdout)
    };
    let first = shard("a.json", "--only 7.1.6/C-0-1 --shard 1/2 -- true");
    let other_checker = shard("b.json", "--only 7.1.6/C-0-1 --shard 2/2 -- false");
    let other_suite = shard("c.json", "--only 7.1.6/SHOULD --shard 2/2 -- true");
    etalon(&format!("report {first}")).exits(2).complains_of("shard 2/2 is missing");
    etalon(&format!("report {first} {first}")).exits(2).complains_of("more than once");
    etalon(&format!("report {first} {other_checker}")).exits(2).complains_of("different checkers");
    etalon(&format!("report {first} {other_suite}")).exits(2).complains_of("different suites");
    etalon("report Cargo.toml").exits(2).complains_of("not a report");
    etalon("validate --shard 0/2 -- true").exits(2).complains_of("from 1 to N");
}

#[test]
fn junit_counts_the_mistakes_and_keeps_output_as_text() {
    let scratch = Scratch::new();
    let checker = quoted(r"printf 'PASS %s ]]></failure>&\033\n' $ETALON_ONLY");
    etalon(&format!("validate {SUITE} --report {} -- sh -c {checker}", scratch.path(""))).exits(1);
    let file = scratch.path("report.xml");
    assert_eq!(
        xpath(
            &file,
            "concat(count(//testcase), ' ', count(//failure), ' ', /testsuites/@failures)"
        ),
        "8 4 4"
    );
    assert_eq!(xpath(&file, "string(//system-out)"), "PASS 7.1.6/C-0-1 ]]></failure>&\u{fffd}");
}

#[test]
fn known_failures_fail_ci_only_when_they_are_new() {
    let scratch = Scratch::new();
    let file = scratch.path("known.txt");
    etalon(&format!("validate {SUITE} --save-known-failures {file} -- true")).exits(1);
    let again =
        etalon(&format!("validate {SUITE} --json --known-failures {file} -- true")).exits(0).json();
    assert_eq!([&again["summary"]["missed"], &again["summary"]["known"]], [4, 4]);

    let text = fs::read_to_string(&file).unwrap();
    let (all_but_last, last) = text.trim_end().rsplit_once('\n').unwrap();
    scratch.write("known.txt", all_but_last);
    let summary =
        etalon(&format!("validate {SUITE} --known-failures {file} -- true")).exits(1).stdout;
    assert!(
        summary.contains(last.split(' ').nth(1).unwrap())
            && summary.contains("1 new mistake, and 3 known"),
        "{summary}"
    );

    scratch.write("known.txt", "# by hand\r\nformat = 1\r\n* 7.1.6/*\r\n");
    etalon(&format!("validate {SUITE} --known-failures {file} -- false")).exits(0);
    etalon(&format!("validate {SUITE} --known-failures {file} -- etalon probe"))
        .exits(0)
        .complains_of("known.txt:3: this failure no longer happens");
    scratch.write("known.txt", "format = 1\nmised 7.1.6/*\n");
    etalon(&format!("validate {SUITE} --known-failures {file} -- true"))
        .exits(2)
        .complains_of("known.txt:2");
}

#[test]
fn an_interrupted_run_resumes_and_gives_the_same_report() {
    let scratch = Scratch::new();
    let [whole, cut] = ["whole", "cut"].map(|name| scratch.path(name));
    let line = |folder: &str| {
        format!(
            "validate --cdd 9 --only 7.1.6/C-0-3 --jobs 1 --timeout 120 --report {folder} -- true"
        )
    };
    etalon(&line(&whole)).exits(1);

    let checkpoint = || {
        let mut paths = fs::read_dir(&cut).ok()?.map(|entry| entry.unwrap().path());
        paths.find(|path| path.file_name().unwrap().to_str().unwrap().starts_with("unfinished"))
    };
    let finished = |text: &str| {
        text.split_inclusive('\n').filter(|it| it.contains("outcome") && it.ends_with('\n')).count()
    };
    let mut child = command(&line(&cut)).stdout(Stdio::null()).spawn().unwrap();
    while checkpoint().is_none_or(|path| finished(&fs::read_to_string(path).unwrap()) < 3) {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    // As a power cut might leave it.
    let mut text = fs::read_to_string(checkpoint().unwrap()).unwrap();
    let finished = finished(&text);
    text.push_str("{\"index\": 2");
    fs::write(checkpoint().unwrap(), text).unwrap();

    etalon(&line(&cut)).exits(1).complains_of(&format!("resuming: {finished} of"));
    assert_eq!(read(&cut, "report.json"), read(&whole, "report.json"));
    assert_eq!(fs::read_dir(&cut).unwrap().count(), 3);
}

#[test]
fn a_users_own_profiles_are_scored_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("good.toml", "format = 1\nextends = 'watch'\n");
    scratch
        .write("bad one.toml", "format = 1\nextends = 'watch'\n[display]\ncolor_depth_bits = 12\n");
    let report = etalon(&format!(
        "validate --json --profiles {} --only 7.1.6/C-0-1 -- true",
        scratch.path("")
    ))
    .exits(1)
    .json();
    assert_eq!([&report["summary"]["cases"], &report["summary"]["missed"]], [2, 1]);
    scratch.write("broken.toml", "format = 1\nextends = 'wach'\n");
    etalon(&format!("cases --profiles {}", scratch.path("")))
        .exits(2)
        .complains_of("broken.toml:2");
}

#[test]
fn random_cases_repeat_with_their_seed_and_have_several_faults() {
    let cases = |seed: u32| {
        etalon(&format!("cases --json --random 30 --seed {seed}")).exits(0).json()["cases"].clone()
    };
    let first = cases(1);
    assert!(first == cases(1) && first != cases(2));
    let faults = |case: &serde_json::Value| {
        case["also_fails"].as_array().unwrap().len()
            + usize::from(case["truth"]["verdict"] == "fail")
    };
    assert_eq!(first.as_array().unwrap().iter().filter(|case| faults(case) >= 2).count(), 30);
}

#[test]
fn an_old_report_does_not_hide_an_unfinished_run() {
    let scratch = Scratch::new();
    let folder = scratch.path("");
    etalon(&format!("validate --preset phone --only 7.1.1.1/W-0-1 --report {folder} -- true"))
        .exits(0)
        .complains_of("no case fails");
    let later = fs::File::create(scratch.path("unfinished-0.jsonl")).unwrap();
    later.set_modified(std::time::SystemTime::now() + Duration::from_secs(5)).unwrap();
    etalon(&format!("report {folder}")).exits(2).complains_of("unfinished");
}
