//! The example checker that uses only the NDK, on the cases of the sensors and of sound.

use serde_json::Value;

use super::built;
use crate::support::etalon;

/// What the NDK and the rig cannot decide on every device: it has no input events here, no 8-bit
/// samples, no way to tell the unprocessed source from a stand-in, and no sight of a sensor that is
/// not listed. The last three requirements refer to the others.
const UNDECIDABLE: &str = "5.6/TTL- 5.6/H-1-1#2 5.6/H-1-2 5.10/C-1-2 7.8.2.2/ 5.8/ 5.5.1/C-1-1 \
    5.11/C-1-1 5.11/C-2-1 7.3/C-0- 7.3.5/C-1-1 7.3.6/C-1-1 7.3.12/C-1-1 \
    7.8.1/C-1-3 7.8.2/C-1-2 7.8.2/C-1-3";

fn validate(options: &str) -> Value {
    let suite = "--only 5.* --only 7.3* --only 7.8* --timeout 300 --json";
    etalon(&format!("validate {suite} {options} -- {}", built("ndk-checker"))).json()
}

fn assert_right_where_it_can_be(report: &Value) {
    let results = report["results"].as_array().unwrap();
    let is_excused = |result: &Value| {
        let id = result["truth"]["id"].as_str().unwrap();
        let names_it = |it: &str| id == it || it.ends_with(['-', '/']) && id.starts_with(it);
        result["answer"] == "unknown" && UNDECIDABLE.split_whitespace().any(names_it)
    };
    let wrong = results.iter().filter(|it| it["outcome"] != "right" && !is_excused(it));
    let wrong = Vec::from_iter(
        wrong.map(|it| format!("{} {} {}", it["case"], it["outcome"], it["detail"])),
    );
    println!("{}", report["summary"]);
    assert_eq!(wrong, [""; 0]);
    assert!(10 * report["summary"]["right"].as_u64().unwrap() > 8 * results.len() as u64);
}

#[test]
fn it_is_right_on_a_sample_and_repeats_to_the_byte() {
    let report = validate("--shard 1/29");
    assert_right_where_it_can_be(&report);
    assert_eq!(validate("--shard 1/29 --jobs 3"), report);
}

#[test]
#[ignore = "make soak"]
fn soak_it_is_right_on_every_case() {
    assert_right_where_it_can_be(&validate(""));
}
