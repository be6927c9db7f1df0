//! One suite for every engine: the same static facts, and timing within the engine's tolerance
//! unless the run says that it is void.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use etalon_cdd::{Fact, Timing};
use etalon_vmm::Engine;
use serde_json::Value;

use crate::support::{Ran, etalon};

/// Takes the engine's name, and needs `etalon` on the PATH.
pub(crate) const SCRIPT: &str = "tests/e2e/engines/conformance.sh";

/// What the script prints on this host.
pub(crate) fn transcript(engine: Engine) -> String {
    let folder = Path::new(env!("CARGO_BIN_EXE_etalon")).parent().unwrap();
    let mut script = Command::new("sh");
    script.args([SCRIPT, engine.name()]).current_dir(env!("CARGO_MANIFEST_DIR"));
    script.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    Ran::new(SCRIPT, script.output().unwrap()).text()
}

fn sections(transcript: &str) -> BTreeMap<&str, &str> {
    transcript.split("== ").filter_map(|section| section.split_once('\n')).collect()
}

fn numbers<const N: usize>(section: &str) -> [f64; N] {
    let numbers: Vec<f64> = section.lines().map(|line| line.parse().unwrap()).collect();
    numbers.try_into().unwrap()
}

/// Holds what the script printed, wherever it ran, against the truth and against lockstep.
pub(crate) fn judge(engine: Engine, printed: &str) {
    let found = sections(printed);
    assert_eq!(found["status"], "7\n", "{printed}");
    assert_eq!(found["input"], "from the host\n");
    assert!(found["errors"].starts_with("to standard error\n"), "{}", found["errors"]);
    assert!(found["drivers"].starts_with("1080x2400\n") && found["drivers"].contains("accel_3d"));
    assert_eq!(found["drivers"], sections(&transcript(Engine::Lockstep))["drivers"]);
    assert_eq!(found["sound"], "heard=false\nheard=true\n");

    let lateness = journalled_lateness(engine, found["journal"]);
    let is_void = found["errors"].contains("is void");
    assert!(is_void || lateness <= engine.allowed_lateness(), "{lateness:?} late, yet not void");
    assert!(!is_void || engine != Engine::Lockstep);
    assert!(is_void || found["errors"] == "to standard error\n", "{}", found["errors"]);
    eprintln!("{engine}: {lateness:?} late, void: {is_void}");

    // Even a void run is off by no more than its journal admits.
    let slack_s = engine.tolerance().max(2 * lateness).as_secs_f64() + 2e-6;
    let [before_s, rig_ns, after_s] = numbers(found["clock"]);
    let uptime_step_s = 0.01;
    let possible = before_s - slack_s..=after_s + uptime_step_s + slack_s;
    assert!(possible.contains(&(rig_ns / 1e9)), "the rig's clock: {}", found["clock"]);
    let ([first_ns, second_ns], [first_us, second_us]) =
        (numbers(found["taps"]), numbers(found["stamps"]));
    let error_s = (second_us - first_us).rem_euclid(1e11) / 1e6 - (second_ns - first_ns) / 1e9;
    assert!(error_s.abs() <= slack_s, "two taps are {error_s} s off, with {lateness:?} admitted");

    judge_facts(
        &serde_json::from_str(found["probe"]).unwrap(),
        (!is_void).then(|| engine.tolerance()),
    );
}

/// The worst since the program started.
fn journalled_lateness(engine: Engine, journal: &str) -> Duration {
    let events: Vec<Value> =
        journal.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let has_deadlines = events.iter().any(|event| event["event"] == "deadline");
    assert_eq!(has_deadlines, engine != Engine::Lockstep);
    let running = events.iter().skip_while(|event| event["source"] != "program");
    Duration::from_nanos(running.filter_map(|event| event["late_ns"].as_u64()).max().unwrap_or(0))
}

/// Without a `tolerance` the run is void, and only static facts count.
fn judge_facts(probe: &Value, tolerance: Option<Duration>) {
    let truth = etalon("truth phone --json").exits(0).json();
    let needed = [
        "display.width_mm",
        "audio.output.rates_hz",
        "touch.present",
        "sensors.accelerometer.present",
    ];
    let timed = ["display.refresh_hz", "touch.contacts", "sensors.accelerometer.max_rate_hz"];
    for name in needed.iter().chain(timed.iter().filter(|_| tolerance.is_some())) {
        assert!(!probe["facts"][name].is_null(), "{name} was not measured");
    }
    for fact in Fact::all().iter().filter(|it| tolerance.is_some() || it.timing() == Timing::Static)
    {
        let (expected, found) = (&truth["facts"][&fact.name], &probe["facts"][&fact.name]);
        let close = expected.as_f64().zip(found.as_f64()).is_some_and(|(expected, found)| {
            let [least, most] = fact.measured_range(expected, tolerance.unwrap_or_default());
            (least..=most).contains(&found)
        });
        assert!(
            found.is_null() || close || found == expected,
            "{}: {found}, not {expected}",
            fact.name
        );
    }
}

#[test]
fn lockstep_conforms() {
    judge(Engine::Lockstep, &transcript(Engine::Lockstep));
}

#[test]
fn qemu_conforms() {
    judge(Engine::Qemu, &transcript(Engine::Qemu));
}
