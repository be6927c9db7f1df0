//! `etalon calibrate`, and the facts that `validate` compares.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, etalon, quoted};

const SWEEP: &str = "audio.round_trip_ms --from 20 --to 500 --timeout 120";

/// A tool that has the probe measure the round trip as `ms`, and prints an expression of that.
fn tool(expression: &str) -> String {
    let print = format!(
        r#"$1 == "audio.round_trip_ms" {{ ms = $3; print "latency:", {expression}, "ms" }}"#
    );
    let script = format!("etalon probe --facts audio.round_trip_ms | awk {}", quoted(&print));
    format!(r"--match 'latency: (\S+) ms' -- sh -c {}", quoted(&script))
}

/// A tool that takes the device's word for its density, as `$dpi`.
fn density(options: &str, script: &str) -> Ran {
    let script = quoted(&format!("dpi=$(getprop ro.sf.lcd_density); {script}"));
    etalon(&format!(
        "calibrate display.density --from 200 --to 400 --steps 3 {options} -- sh -c {script}"
    ))
}

/// The probe is good to a frame of 48 kHz.
#[track_caller]
fn assert_near(found: &Value, expected: f64, within: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= within, "{found} is not {expected}");
}

#[test]
fn an_offset_of_3_ms_is_found_and_is_beyond_a_tolerance_of_1() {
    let line =
        format!("calibrate {SWEEP} --steps 3 --seeds 1 --tolerance 1 --json {}", tool("ms + 3"));
    let found = etalon(&line).exits(1).json();
    assert_eq!((&found["format"], &found["fact"]), (&json!(1), &json!("audio.round_trip_ms")));
    for (point, truth) in found["points"].as_array().unwrap().iter().zip([20.0, 260.0, 500.0]) {
        assert_eq!(point["truth"], truth);
        assert_near(&point["measured"], truth + 3.0, 0.03);
    }
    assert_near(&found["bias"], 3.0, 0.03);
    assert_near(&found["slope"], 1.0, 0.0002);
    assert_near(&found["worst_error"], 3.0, 0.03);
    assert!(found["wrap"].is_null());
}

#[test]
fn a_gain_of_2_percent_is_found_and_is_within_a_tolerance_of_3() {
    let line = format!(
        "calibrate {SWEEP} --steps 3 --seeds 1 --tolerance 3% --json {}",
        tool("ms * 1.02")
    );
    let found = etalon(&line).exits(0).json();
    assert_near(&found["slope"], 1.02, 0.0002);
    assert_near(&found["offset"], 0.0, 0.03);
    assert_near(&found["worst_error"], 10.0, 0.03);
}

#[test]
fn a_wrap_around_at_200_ms_is_found_and_plotted() {
    let scratch = Scratch::new();
    let line =
        format!("calibrate {SWEEP} --seeds 1 --report {} {}", scratch.path(""), tool("ms % 200"));
    let said = etalon(&line).text();
    assert!(said.contains("The readings wrap around at 200 ms."), "{said}");
    let read = |name| std::fs::read_to_string(scratch.path(name)).unwrap();
    let found: Value = serde_json::from_str(&read("calibration.json")).unwrap();
    assert_near(&found["wrap"]["at"], 200.0, 0.03);
    assert_near(&found["wrap"]["slope"], 1.0, 0.0003);
    assert_near(&found["worst_error"], 400.0, 0.03);
    assert_eq!(read("calibration.html").matches("<circle").count(), 2 * 9);
}

#[test]
fn the_spread_is_that_over_seeds_and_a_run_can_be_made_again() {
    let script = "echo $((dpi + $(od -An -N1 -tu1 /dev/urandom)))";
    let found = density("--json", script).exits(0).json();
    let readings = found["points"][1]["readings"].as_array().unwrap();
    let numbers = Vec::from_iter(readings.iter().map(|it| it["measured"].as_f64().unwrap()));
    let spread =
        numbers.iter().flat_map(|a| numbers.iter().map(move |b| a - b)).fold(0.0, f64::max);
    assert!(numbers.len() == 3 && spread > 0.0, "{numbers:?}");
    assert_eq!(found["points"][1]["spread"], spread);
    let again = readings[2]["reproduce"].as_str().unwrap().strip_prefix("etalon ").unwrap();
    assert_eq!(etalon(again).text().trim().parse(), Ok(numbers[2]));
    assert_eq!(density("--json --jobs 1", script).json(), found);
}

#[test]
fn the_number_may_be_a_fact_in_json_or_come_over_adb_in_another_unit() {
    let options = "--steps 2 --seeds 1 --timeout 120";
    let line = format!(
        "calibrate display.refresh_hz {options} --tolerance 0.01 --json -- etalon probe --json"
    );
    let found = etalon(&line).exits(0).json();
    assert_near(&found["points"][0]["measured"], 30.0, 0.01);
    assert_near(&found["points"][1]["measured"], 120.0, 0.01);
    let tool = r"--adb --match 'density: (\d+)' -- adb shell wm density";
    let found = etalon(&format!("calibrate display.density {options} --scale 0.5 --json {tool}"));
    assert_eq!(found.exits(0).json()["slope"], 0.5);
}

#[test]
fn a_run_with_no_number_is_the_tools_failure_and_its_words_stay_text() {
    let scratch = Scratch::new();
    let script =
        "case $dpi in 200) echo 200;; 300) echo '<b>no</b>' >&2; exit 4;; *) sleep 999;; esac";
    let said = density(&format!("--seeds 1 --report {}", scratch.path("")), script).exits(1).stdout;
    assert!(said.contains("No number in 2 of 3 runs. At 300"), "{said}");
    assert!(said.contains(r#"status 4; its last line is "<b>no</b>""#), "{said}");
    let page = std::fs::read_to_string(scratch.path("calibration.html")).unwrap();
    assert!(
        page.contains("--guest-timeout") && page.contains("&lt;b&gt;no") && !page.contains("<b>no")
    );
}

#[test]
fn a_sweep_that_cannot_be_made_is_refused_with_the_cause() {
    for (options, cause) in [
        ("audio.roundtrip_ms", "did you mean audio.round_trip_ms?"),
        ("touch.direct", "not a quantity"),
        ("touch.latency_ms --from 0 --to 5000", "from 0 to 1000"),
        ("touch.latency_ms --from 5 --to 5", "does not move"),
        ("touch.latency_ms --from 5", "--to"),
        ("touch.latency_ms --from nan --to 5", "give a number"),
        ("touch.latency_ms --steps 1", "--steps"),
        ("touch.latency_ms --match '('", "not a regular expression"),
        ("touch.latency_ms --tolerance -1", "from 0 up"),
        ("touch.latency_ms --report Cargo.toml", "not a folder"),
        ("audio.latency_mad_ms", "--from and --to"),
    ] {
        etalon(&format!("calibrate {options} -- true")).exits(2).complains_of(cause);
    }
}

#[test]
fn validate_names_a_fact_that_is_misreported_beside_a_right_verdict() {
    let scratch = Scratch::new();
    scratch.write("slow.toml", "format = 1\nextends = \"phone\"\naudio.output_latency_ms = 231\n");
    let validate = |options: &str, ms: &str| {
        let facts =
            format!(r#"{{"facts": {{"audio.round_trip_ms": {ms}, "display.width_px": 1080}}}}"#);
        let suite = format!("--profiles {} --only 7.1.6/C-0-3", scratch.path(""));
        etalon(&format!("validate {suite} {options} -- echo {}", quoted(&facts)))
    };
    assert!(validate("--strict-facts", "250.01").text().contains("right everywhere"));
    let said = validate(&format!("--report {}", scratch.path("out")), "46").text();
    assert!(said.contains("audio.round_trip_ms: misreported in 1 case"), "{said}");
    let merged =
        etalon(&format!("report --json --strict-facts {}", scratch.path("out"))).exits(1).json();
    let wrong = json!([{ "fact": "audio.round_trip_ms", "truth": 250.0, "reported": 46 }]);
    assert_eq!(
        (&merged["results"][0]["wrong_facts"], &merged["summary"]["right"]),
        (&wrong, &json!(1))
    );
    let page = std::fs::read_to_string(scratch.path("out/report.html")).unwrap();
    assert!(page.contains("audio.round_trip_ms is 250.0, not 46"));
}
