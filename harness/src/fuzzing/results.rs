//! Checkers' answers, known failures and reports.

use etalon_dice::texts;

use super::on_disk;
use crate::answer::{self, Answer};
use crate::{KnownFailures, Report};

const REPORT: &str = r#"{"format": 1, "cdd": 15, "checker": ["./check", "a b"],
"suite": {"id": "0123", "cases": 1}, "shard": {"index": 1, "count": 1},
"summary": {"cases": 1, "right": 0, "missed": 1, "false_alarms": 0, "unanswered": 0, "hung": 0,
  "crashed": 0, "rubbish": 0, "void": 0, "known": 0},
"results": [{"index": 0, "case": "7.1.6/C-0-3@phone:a56037a1", "position": "just outside",
  "measure": {"fact": "touch.latency_ms", "value": 0.895, "bound": 0.9},
  "truth": {"id": "7.1.6/C-0-3", "level": "must", "verdict": "fail", "reason": "too narrow"},
  "also_fails": ["7.1.1.1/C-1-1"], "outcome": "missed", "known": false, "answer": "pass",
  "detail": "fine", "stdout": "PASS\n", "stderr": "<&>\u001b", "reproduce": "etalon run phone",
  "device": {"size_px": [1080, 2400], "size_mm": [65, 145], "claimed_size_mm": [60, 145],
    "density": 420, "corner_radius_px": 8, "cutouts_px": [[1, 2, 3, 4]], "refresh_hz": 60,
    "times_ms": {"touch.latency_ms": 12.5}}}]}"#;

pub(super) fn answer(stdout: &[u8]) -> bool {
    let answer = answer::read(stdout, "7.1.6/C-0-3", ["7.1.6/C-0-3+should"]);
    answer::fatal_exception(b"", stdout).is_some()
        || matches!(answer, Answer::Given(..) | Answer::Crashed(_))
}

pub(super) fn answers() -> Vec<Vec<u8>> {
    texts(&[
        "measuring\r\n\x1b[31mFAIL\x1b[0m [7.1.6/C-0-3]: too wide\nN/A 7.1.6/C-0-3#2\n",
        "log\n{\"verdicts\": [{\"id\": \"7.1.6/C-0-3\", \"verdict\": \"pass\", \"reason\": \"\"}]}",
        "<?xml version='1.0'?><testsuite><!-- a --><testcase classname='a' name='7.1.6/C-0-3'>\
         <failure message='&lt;'><![CDATA[why]]></failure><skipped/></testcase></testsuite>",
        "F<?xml version='1.0'?><testsuites><testcase name='test_7_1_6_C_0_3_é'><failure>&gt; f()\n\
         E   KeyError: 'é'</failure></testcase></testsuites>\n> <testsuite/>",
        "<Result><Module><TestCase name='T'><Test result='fail' name='test_7_1_6_C_0_3'><Failure>\
         <StackTrace>a.Error\nat T.f</StackTrace></Failure></Test></TestCase></Module></Result>",
        "INSTRUMENTATION_STATUS: test=t\nINSTRUMENTATION_STATUS_CODE: 1\nINSTRUMENTATION_STATUS: \
         stack=a.AssertionError\nINSTRUMENTATION_STATUS: test=t\nINSTRUMENTATION_STATUS_CODE: -2\n",
        "Error in t(T):\nError\n\tat T.t\n1) t(T)\nError\nTests run: 1,  Failures: 1\nOK (1 test)\n",
        "Traceback (most recent call last):\n  File \"é\", line 1, in <module>\n    f()\nOSError: é\n",
        "Exception in thread \"main\" java.lang.Error: é\n\tat T.main(T.java:1)\n",
        "a.js:1\nf()\n^\n\nTypeError: é\n    at f (a.js:1:1)\n\nNode.js v20.0.0\n",
    ])
}

pub(super) fn known(file: &[u8]) -> bool {
    let Ok(known) = on_disk(&[("known", file)], KnownFailures::load) else { return false };
    let mut report: Report = serde_json::from_str(REPORT).expect("a report");
    report.shard = None;
    report.mark(&known);
    known.outdated(&report).for_each(drop);
    true
}

pub(super) fn known_files() -> Vec<Vec<u8>> {
    texts(&["format = 1\n# old\nmissed 7.1.6/C-0-3@*  # why\n* 7.?.6/*\nfalse_alarm 5.6/C-1-1#2\n"])
}

pub(super) fn report(file: &[u8]) -> bool {
    on_disk(&[("report.json", file)], |path| {
        let Ok(reports) = Report::load(path) else { return false };
        for report in reports.iter().chain(&Report::merge(reports.clone())) {
            assert!(!report.to_string().is_empty());
            report.save(&path.with_file_name("out")).expect("any report can be saved");
        }
        true
    })
}

pub(super) fn reports() -> Vec<Vec<u8>> {
    texts(&[REPORT])
}
