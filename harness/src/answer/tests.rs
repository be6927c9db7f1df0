use super::*;

const ID: &str = "7.1.6/C-0-3";

fn read(stdout: &[u8], id: &str) -> Answer {
    super::read(stdout, id, ["7.1.6/C-0-3+should", "5.6/RTL-pro", "5.6/RTL-pro-usb"])
}

fn verdict(stdout: &str) -> Verdict {
    match read(stdout.as_bytes(), ID) {
        Answer::Given(verdict, _) => verdict,
        other => panic!("{stdout}: {other:?}"),
    }
}

#[test]
fn lines_are_read_among_other_output() {
    let answer = read(b"measuring\r\nPASS 7.1.6/C-0-1\r\nFAIL 7.1.6/C-0-3 too wide\r\n", ID);
    assert_eq!(answer, Answer::Given(Verdict::Fail, "too wide".into()));
}

#[test]
fn lines_may_be_typed_loosely() {
    assert_eq!(verdict("\u{feff}  pass:\t[7.1.6/c-0-3]"), Verdict::Pass);
    assert_eq!(verdict("\x1b[31mFAIL\x1b[0m 7.1.6/C-0-3: why"), Verdict::Fail);
    assert_eq!(verdict("FAILED 7.1.6/C-0-3"), Verdict::Fail);
    assert_eq!(verdict("7.1.6/C-0-3: FAIL too wide"), Verdict::Fail);
    assert_eq!(verdict("N/A 7.1.6/C-0-3"), Verdict::NotApplicable);
}

#[test]
fn one_failing_part_fails_the_requirement() {
    assert_eq!(verdict("PASS 7.1.6/C-0-3\nFAIL 7.1.6/C-0-3\nPASS 7.1.6/C-0-3"), Verdict::Fail);
}

#[test]
fn json_is_read_after_log_lines() {
    let json = r#"{"verdicts": [{"id": "7.1.6/C-0-3", "verdict": "not_applicable"}]}"#;
    assert_eq!(verdict(&format!("starting\n{json}\ndone")), Verdict::NotApplicable);
}

#[test]
fn junit_names_hold_the_id() {
    let suite = |body: &str| {
        format!("<testsuite><testcase name='aspect [{ID}]'>{body}</testcase></testsuite>")
    };
    assert_eq!(verdict(&suite("")), Verdict::Pass);
    assert_eq!(verdict(&suite("<failure message='wide'/>")), Verdict::Fail);
    assert_eq!(verdict(&suite("<skipped/>")), Verdict::NotApplicable);
    assert_eq!(verdict(&suite("<error/>")), Verdict::Unknown);
    assert_eq!(verdict(&suite("").replace("]'", "]' status='notrun'")), Verdict::Unknown);
}

#[test]
fn a_longer_id_is_another_requirement() {
    for other in
        ["7.1.6/C-0-3#2", "7.1.6/C-0-30", "7.1.6/C-0-3+should", "17.1.6/C-0-3", "2.7.1.6/C-0-3"]
    {
        assert_eq!(read(format!("FAIL {other}").as_bytes(), ID), Answer::Omitted, "{other}");
    }
}

#[test]
fn plain_talk_is_no_answer() {
    assert_eq!(read(b"pass the salt\nall good\n", ID), Answer::Nothing);
    assert_eq!(read(b"{\"width\": 3}", ID), Answer::Nothing);
    assert_eq!(read(b"", ID), Answer::Nothing);
}

#[test]
fn a_broken_answer_is_rubbish() {
    let maybe = br#"{"verdicts": [{"id": "7.1.6/C-0-3", "verdict": "maybe"}]}"#;
    for stdout in
        [&b"{\"verdicts\": ["[..], b"{{{", b"<testsuite><testcase", b"\x80\x01\x02\xff", maybe]
    {
        assert!(matches!(read(stdout, ID), Answer::Rubbish(_)), "{stdout:?}");
    }
}

#[test]
fn xml_that_would_be_slow_to_parse_is_refused() {
    let attributes: String = (0..65_000).map(|number| format!(" a{number}=''")).collect();
    let answer = read(format!("<testsuite{attributes}/>").as_bytes(), ID);
    assert!(
        matches!(&answer, Answer::Rubbish(why) if why.contains("200 attributes")),
        "{answer:?}"
    );
}

/// The verdict's word, or else what kind of answer it is.
fn gist(stdout: &str) -> &'static str {
    match read(stdout.as_bytes(), ID) {
        Answer::Given(verdict, _) => verdict.as_str(),
        Answer::Crashed(_) => "crashed",
        Answer::Omitted => "omitted",
        Answer::Nothing => "nothing",
        Answer::Rubbish(_) => "rubbish",
    }
}

fn junit(name: &str, body: &str) -> String {
    format!("<testsuite><testcase name='{name}'>{body}</testcase></testsuite>")
}

#[test]
fn junit_is_read_amid_other_output_and_from_several_files() {
    let (fails, passes) = (junit(ID, "<failure/>"), junit(ID, ""));
    for (stdout, expected) in [
        (format!("F [100%]<?xml version='1.0'?>{fails}\n>   assert 1 == 2\n1 failed"), "fail"),
        (format!("writing <testsuite> to stdout\n{passes}\n<done>"), "pass"),
        (format!("<?xml version='1.0'?>\n{passes}\n<?xml version='1.0'?>\n{fails}"), "fail"),
        (junit(ID, "<system-out><![CDATA[</testsuite>]]></system-out><failure/>"), "fail"),
        (format!("{passes}\n<testsuite><testcase name='{ID}'><fail"), "rubbish"),
        (format!("log: <testsuite><testcase name='{ID}'><fail"), "rubbish"),
        (format!("{}\nFAIL {ID}", junit("other", "")), "fail"),
    ] {
        assert_eq!(gist(&stdout), expected, "{stdout}");
    }
}

#[test]
fn an_id_may_be_spelt_as_a_method() {
    let is_named = |name: &str, id| read(junit(name, "").as_bytes(), id) != Answer::Omitted;
    for (name, id, expected) in [
        ("test_7_1_6_C_0_3", ID, true),
        ("test7_1_6_c_0_3_pixel_aspect[phone]", ID, true),
        ("test_7_1_6_C_0_3_should_be_square", ID, true),
        ("test_7_1_6_C_0_3_should_be_square", "7.1.6/C-0-3+should", false),
        ("test_7_1_6_C_0_3_should", "7.1.6/C-0-3+should", true),
        ("test_7_1_6_C_0_3_should", ID, false),
        ("test_7_1_6_C_0_3_2", "7.1.6/C-0-3#2", true),
        ("test_7_1_6_C_0_3_2", ID, false),
        ("test_7_1_6_C_0_3__2", ID, true),
        ("test_7_1_6_C_0_30", ID, false),
        ("test_17_1_6_C_0_3", ID, false),
        ("test_2_7_1_6_C_0_3", ID, false),
        ("test_5_6_RTL_pro_usb", "5.6/RTL-pro", false),
        ("test[5.6/RTL-pro-usb]", "5.6/RTL-pro", false),
        ("test[5.6/RTL-pro-phone]", "5.6/RTL-pro", true),
    ] {
        assert_eq!(is_named(name, id), expected, "{id} in {name}");
    }
}

#[test]
fn a_test_that_throws_has_crashed_unless_it_is_an_assertion() {
    for (trace, expected) in [
        (">   assert 1 == 2\nE   assert 1 == 2\n\nt.py:3: AssertionError", "fail"),
        ("E       AssertionError: wide\nE       KeyError: is part of the message", "fail"),
        ("E   KeyError: 'x'\n\nDuring handling\n\nE   Failed: no sensor", "fail"),
        (">   {}['x']\nE   KeyError: 'x'\n\nt.py:5: KeyError", "crashed"),
        ("E   t.Mine", "crashed"),
        (
            "Traceback (most recent call last):\n  File \"t.py\", line 2, in f\n    1/0\nOSError",
            "crashed",
        ),
        ("org.junit.ComparisonFailure: wide\n\tat T.f(T.java:4)", "fail"),
        ("org.opentest4j.AssertionFailedError: wide\n\tat T.f(T.java:4)", "fail"),
        ("expected: 1\nbut was : 2\n\tat T.f(T.java:4)", "fail"),
        ("java.lang.NullPointerException\n\tat T.f(T.java:5)", "crashed"),
        ("org.junit.AssumptionViolatedException: got: false", "not_applicable"),
        (
            "Error [ERR_TEST_FAILURE]: 1 == 2\n  cause: AssertionError [ERR_ASSERTION]: 1 == 2",
            "fail",
        ),
        ("[Error [ERR_TEST_FAILURE]: x] {\n  cause: TypeError [Error]: x", "crashed"),
        ("Error: expect(received).toBe(expected)\n    at f (t.js:1:1)", "fail"),
        ("Error: the panel is too wide", "fail"),
        ("display.width_px: too wide", "fail"),
    ] {
        let stdout = junit(ID, &format!("<failure><![CDATA[{trace}]]></failure>"));
        assert_eq!(gist(&stdout), expected, "{trace}");
    }
}

#[test]
fn tradefed_results_are_read() {
    let thrown = |class: &str| {
        format!(
            "<Failure message='no'>\n<StackTrace>{class}: no\nat T.f(T.java:1)</StackTrace></Failure>"
        )
    };
    for (result, body, expected) in [
        ("pass", String::new(), "pass"),
        ("fail", String::new(), "fail"),
        ("fail", thrown("junit.framework.AssertionFailedError"), "fail"),
        ("fail", thrown("java.lang.SecurityException"), "crashed"),
        ("ASSUMPTION_FAILURE", thrown("org.junit.AssumptionViolatedException"), "not_applicable"),
        ("IGNORED", String::new(), "not_applicable"),
        ("INCOMPLETE", String::new(), "unknown"),
    ] {
        let stdout = format!(
            "<?xml version='1.0'?><?xml-stylesheet href='a.xsl'?>\n<Result><Module name='M'>\
             <TestCase name='a.T'><Test result='{result}' name='test_7_1_6_C_0_3'>{body}</Test>\
             <Test result='fail' name='test_7_1_6_C_0_1'/></TestCase></Module></Result>\n> done"
        );
        assert_eq!(gist(&stdout), expected, "{stdout}");
    }
    assert_eq!(gist("<Result>42"), "nothing");
}

const OURS: &str = "test_7_1_6_C_0_3";
const OTHER: &str = "test_7_1_6_C_0_1";
const ASSERTION: &str = "java.lang.AssertionError: wide\n\tat a.T.f(T.java:4)";
const NULL: &str = "java.lang.NullPointerException\n\tat a.T.f(T.java:4)";
const DIED: &str = "INSTRUMENTATION_RESULT: shortMsg=Process crashed.\nINSTRUMENTATION_CODE: 0\n";

#[test]
fn raw_instrumentation_is_read() {
    let report = |test: &str, code: i32, stack: &str| {
        format!(
            "INSTRUMENTATION_STATUS: class=a.T\r\nINSTRUMENTATION_STATUS: stack={stack}\r\n\
             INSTRUMENTATION_STATUS: test={test}\r\nINSTRUMENTATION_STATUS_CODE: {code}\r\n"
        )
    };
    let ran = |test: &str, code, stack: &str| report(test, 1, "") + &report(test, code, stack);
    for (stdout, expected) in [
        (ran(OTHER, -2, ASSERTION) + &ran(OURS, 0, ""), "pass"),
        (ran(OURS, -2, ASSERTION) + &ran(OTHER, 0, ""), "fail"),
        (ran(OURS, -2, NULL), "crashed"),
        (ran(OURS, -3, ""), "not_applicable"),
        (ran(OURS, -4, "org.junit.AssumptionViolatedException"), "not_applicable"),
        (ran(OTHER, -2, ASSERTION) + &ran("testWidth", -2, ASSERTION), "omitted"),
        (ran("testHeight", 0, "") + &ran("testWidth", -2, ASSERTION), "fail"),
        (report(OURS, 1, "") + &report(OURS, 2, ""), "crashed"),
        (report(OTHER, 1, "") + DIED, "crashed"),
        (ran(OURS, 0, "") + &report(OTHER, 1, "") + DIED, "pass"),
    ] {
        assert_eq!(gist(&stdout), expected, "{stdout}");
    }
}

#[test]
fn plain_instrumentation_is_read() {
    let failed = |test: &str, trace: &str| {
        format!(
            "\na.T:.\nError in {test}(a.T):\n{trace}\n\nTime: 0.1\nThere was 1 failure:\n\
             1) {test}(a.T)\n{trace}\n\nFAILURES!!!\nTests run: 2,  Failures: 1\n"
        )
    };
    for (stdout, expected) in [
        ("\na.T:..\n\nTime: 0.1\n\nOK (2 tests)\n".into(), "pass"),
        ("\nTime: 0\n\nOK (0 tests)\n".into(), "unknown"),
        (failed(OURS, ASSERTION), "fail"),
        (failed(OURS, NULL), "crashed"),
        (failed(OTHER, ASSERTION), "pass"),
        (failed("testWidth", ASSERTION), "fail"),
        (format!("\na.T:.{DIED}"), "crashed"),
        ("INSTRUMENTATION_FAILED: a/b.Runner\n".into(), "crashed"),
        (failed("testWidth", ASSERTION) + "PASS 7.1.6/C-0-3", "pass"),
        ("Tests run: 2, Failures: 0, Errors: 0".into(), "nothing"),
    ] {
        assert_eq!(gist(&stdout), expected, "{stdout}");
    }
}

#[test]
fn only_an_exception_that_ended_the_checker_is_fatal() {
    let python = |function: &str, end: &str| {
        format!(
            "Traceback (most recent call last):\n  File \"c.py\", line 1, in {function}\n    f()\n{end}\n"
        )
    };
    let java = |thread: &str, trace: &str| format!("Exception in thread \"{thread}\" {trace}\n");
    let node =
        |end: &str| format!("c.js:1\nf()\n^\n\n{end}\n    at f (c.js:1:1)\n\nNode.js v20.20.2\n");
    for (stderr, expected) in [
        (python("<module>", "KeyError: 'x'"), Some("KeyError: 'x'")),
        (python("<module>", "ImportError: a\nb"), Some("ImportError: a")),
        (python("<module>", "AssertionError: a\nb"), None),
        (
            python("f", "OSError")
                + "\nDuring handling\n\n"
                + &python("<module>", "AssertionError"),
            None,
        ),
        (python("read", "OSError") + "too wide\n", None),
        (format!("Exception ignored in: <f>\n{}", python("__del__", "OSError")), None),
        (python("test", "OSError") + "\n---\nRan 1 test\n\nFAILED (errors=1)\n", Some("OSError")),
        (
            "  File \"c.py\", line 1\n    (\n    ^\nSyntaxError: no\n".into(),
            Some("SyntaxError: no"),
        ),
        ("/bin/python3: No module named a\n".into(), Some("/bin/python3: No module named a")),
        ("warning: No module named a\n".into(), None),
        (java("main", NULL), Some("java.lang.NullPointerException")),
        (java("main", ASSERTION), None),
        (java("pool-1", NULL) + "too wide\n", None),
        (node("TypeError: x"), Some("TypeError: x")),
        (node("AssertionError [ERR_ASSERTION]: 1 == 2"), None),
        ("ValueError: too wide\n".into(), None),
    ] {
        assert_eq!(fatal_exception(b"", stderr.as_bytes()).as_deref(), expected, "{stderr}");
    }
}
