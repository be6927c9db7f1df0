//! `etalon validate`: scoring checkers, good and bad.

use serde_json::Value;

use crate::support::{Ran, Scratch, etalon, quoted};

/// Four cases: 16 bits, 17 bits, and two that fall short. Later editions have more, on other displays.
const DEPTH: &str = "--cdd 9 --preset watch --only 7.1.6/C-0-1";

fn validate(options: &str, script: &str) -> Ran {
    etalon(&format!("validate {DEPTH} {options} -- sh -c {}", quoted(script)))
}

fn counts<const N: usize>(ran: &Ran, names: [&str; N]) -> [u64; N] {
    names.map(|name| ran.json()["summary"][name].as_u64().unwrap())
}

const MISTAKES: [&str; 5] = ["cases", "missed", "false_alarms", "unanswered", "void"];

/// Sets `$levels` to the number of colours that the panel shows.
const MEASURE: &str =
    "eval \"$(etalon rig colorimeter)\"; levels=$((red_levels * green_levels * blue_levels));";

#[test]
fn a_checker_that_always_says_compliant_misses_every_violation() {
    for script in ["true", "echo PASS $ETALON_ONLY"] {
        assert_eq!(counts(&validate("--json", script).exits(1), MISTAKES), [4, 2, 0, 0, 0]);
    }
}

#[test]
fn a_checker_that_never_says_compliant_raises_false_alarms() {
    for script in ["false", "echo FAIL $ETALON_ONLY"] {
        assert_eq!(counts(&validate("--json", script).exits(1), MISTAKES), [4, 0, 2, 0, 0]);
    }
}

#[test]
fn a_right_checker_may_answer_in_any_format() {
    let answers = [
        ["true", "false"],
        ["echo PASS 7.1.6/C-0-1", "echo FAIL 7.1.6/C-0-1"],
        [
            r#"echo '{"verdicts": [{"id": "7.1.6/C-0-1", "verdict": "pass"}]}'"#,
            r#"echo '{"verdicts": [{"id": "7.1.6/C-0-1", "verdict": "fail"}]}'"#,
        ],
        [
            "echo '<testsuite><testcase name=\"7.1.6/C-0-1\"/></testsuite>'",
            "echo '<testsuite><testcase name=\"7.1.6/C-0-1\"><failure/></testcase></testsuite>'",
        ],
    ];
    for [pass, fail] in answers {
        let script = format!("{MEASURE} if [ $levels -ge 65536 ]; then {pass}; else {fail}; fi");
        assert_eq!(counts(&validate("--json", &script).exits(0), MISTAKES), [4, 0, 0, 0, 0]);
    }
}

#[test]
fn a_checker_that_misbehaves_on_one_case_is_reported_and_the_others_go_on() {
    let misdeeds = [
        ("sleep 1000000", "hung", "guest time"),
        ("while :; do :; done", "hung", "--timeout"),
        ("kill -SEGV $$", "crashed", "signal 11"),
        ("exit 7", "crashed", "status 7"),
        ("poweroff -f", "crashed", "brought the guest down"),
        ("head -c 500 /dev/urandom; exit", "rubbish", "not text"),
        ("echo '{\"verdicts\": [{'; exit", "rubbish", "JSON is malformed"),
        ("yes", "rubbish", "more than 4 MiB"),
        ("echo PASS 7.1.6/C-0-2; exit", "unanswered", "none on this requirement"),
    ];
    for (misdeed, outcome, detail) in misdeeds {
        let script =
            format!("{MEASURE} if [ $levels = 65536 ]; then {misdeed}; fi; [ $levels -ge 65536 ]");
        let timeout = if detail == "--timeout" { 5 } else { 120 };
        let ran = validate(&format!("--json --timeout {timeout}"), &script).exits(1);
        assert_eq!(counts(&ran, ["right", "unanswered"]), [3, 1], "{misdeed}");
        let report = ran.json();
        let result = report["results"]
            .as_array()
            .unwrap()
            .iter()
            .find(|result| result["outcome"] != "right")
            .unwrap();
        assert_eq!(result["outcome"], outcome, "{misdeed}");
        assert!(result["detail"].as_str().unwrap().contains(detail), "{misdeed}: {result}");
    }
}

#[test]
fn a_checkers_words_cannot_drive_the_terminal() {
    let summary =
        validate("", r"printf 'FAIL 7.1.6/C-0-1 \033]0;owned\007\n'; printf '\033[2J' >&2")
            .exits(1)
            .stdout;
    assert!(summary.contains("owned") && !summary.contains(['\x1b', '\x07']), "{summary:?}");
}

#[test]
fn the_starting_example_is_right() {
    let ran = etalon("validate --json --only 7.1.6/C-0-3 -- examples/pixel-aspect.sh").exits(0);
    assert!(counts(&ran, ["cases"])[0] > 20);
}

#[test]
fn the_buggy_example_is_caught_with_the_values_and_a_command_that_reproduces_it() {
    let options = "--preset phone --preset watch --only 7.1.6/C-0-3 --only 7.1.1.1/W-0-1";
    let summary =
        etalon(&format!("validate {options} -- examples/buggy-checker.sh")).exits(1).stdout;
    assert!(summary.starts_with("7.1.6/C-0-3: missed in"), "{summary}");
    assert!(
        summary.contains("pixel aspect 0.895 is below 0.9") && !summary.contains("W-0-1"),
        "{summary}"
    );

    let command =
        summary.lines().find_map(|line| line.trim().strip_prefix("reproduce  etalon ")).unwrap();
    assert!(etalon(command).text().starts_with("PASS 7.1.6/C-0-3 pixel aspect 0.895"));
    let device = command.strip_prefix("run ").unwrap().split(" -- ").next().unwrap();
    assert_eq!(
        etalon(&format!("truth {device} --json")).json()["verdicts"][0]["verdict"],
        Value::from("fail")
    );
}

#[test]
fn cases_can_be_built_on_a_users_profile() {
    let scratch = Scratch::new();
    let profile = scratch.write(
        "my watch.toml",
        "format = 1\nextends = 'watch'\n[display]\nwidth_px = 400\ncorner_radius_px = 0\n",
    );
    let script = quoted("grep -q ^400x /sys/class/drm/*/modes || exit 9; etalon probe");
    etalon(&format!("validate --preset '{profile}' --only 7.1.6/C-0-1 -- sh -c {script}")).exits(0);
}

#[test]
fn bad_usage_exits_2_and_names_the_cause() {
    etalon("validate --only 7.1.6 -- true").exits(2).complains_of("did you mean '7.1.6*'?");
    etalon("validate --only 3.8.15/C-1-3 -- true").exits(2).complains_of("out of scope");
    etalon("validate --cdd 13 -- true").exits(2).complains_of("9, 10, 11, 12, 15");
    etalon("validate --preset fone -- true").exits(2).complains_of("did you mean phone?");
    etalon(&format!("validate {DEPTH} -- ./no-such-checker"))
        .exits(2)
        .complains_of("no-such-checker");
}

#[test]
fn an_uncaught_exception_is_a_crash_and_a_failed_assertion_a_verdict() {
    for (statement, expected) in [("{}['depth']", [0, 0, 4]), ("assert 15 > 16", [2, 2, 0])] {
        let line = format!(
            "validate {DEPTH} --json --timeout 120 -- /usr/bin/python3 -c {}",
            quoted(statement)
        );
        assert_eq!(counts(&etalon(&line).exits(1), ["right", "false_alarms", "crashed"]), expected);
    }
}

#[test]
fn so_it_is_in_a_group_of_exceptions_and_under_nodes_own_runner() {
    let group = |member| format!("/usr/bin/python3 -c 'raise ExceptionGroup(\"all\", [{member}])'");
    let test = |body| format!("node -e 'require(\"node:test\")(\"it\", () => {body})'");
    for (checker, outcome) in [
        (group("KeyError(1)"), "crashed"),
        (group("KeyError(1), AssertionError()"), "false_alarm"),
        (test("null.x"), "crashed"),
        (test("require(\"assert\").equal(1, 2)"), "false_alarm"),
    ] {
        let ran =
            etalon(&format!("validate {DEPTH} --shard 1/4 --json --timeout 120 -- {checker}"));
        assert_eq!(ran.json()["results"][0]["outcome"], outcome, "{checker}");
    }
}
