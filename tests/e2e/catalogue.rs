//! `etalon rules` and `etalon cases` against the digest of the CDD in ../shared.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{etalon, shared};

const EDITIONS: [&str; 3] = ["9", "11", "15"];

struct Row {
    id: String,
    level: String,
    kind: String,
}

fn digest(edition: &str) -> Option<Vec<Row>> {
    let text = std::fs::read_to_string(shared("cdd/requirements.tsv")?).unwrap();
    let rows = text
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>())
        .filter(|cells| cells[0] == edition);
    Some(
        rows.map(|cells| Row {
            id: cells[1].into(),
            level: cells[2].to_lowercase(),
            kind: cells[5].into(),
        })
        .collect(),
    )
}

/// Each rule's level, status and reason, by its id.
fn rules(edition: &str) -> BTreeMap<String, [String; 3]> {
    let listing = etalon(&format!("rules --cdd {edition} --json")).exits(0).json();
    let entry = |rule: &serde_json::Value| {
        let text = |field: &str| rule[field].as_str().unwrap().to_owned();
        (text("id"), ["level", "status", "reason"].map(text))
    };
    listing["rules"].as_array().unwrap().iter().map(entry).collect()
}

fn ids_with_a_passing_and_a_failing_case(edition: &str) -> BTreeSet<String> {
    let listing = etalon(&format!("cases --cdd {edition} --json")).exits(0).json();
    let ids = |verdict: &str| -> BTreeSet<String> {
        let truths = listing["cases"].as_array().unwrap().iter().map(|case| &case["truth"]);
        truths
            .filter(|truth| truth["verdict"] == verdict)
            .map(|truth| truth["id"].as_str().unwrap().into())
            .collect()
    };
    &ids("pass") & &ids("fail")
}

#[test]
fn every_row_has_a_place_at_its_level() {
    for edition in EDITIONS {
        let (Some(rows), rules) = (digest(edition), rules(edition)) else { return };
        assert!(rows.len() > 250);
        let misplaced: Vec<&str> = rows
            .iter()
            .filter(|row| rules.get(&row.id).is_none_or(|rule| rule[0] != row.level))
            .map(|row| row.id.as_str())
            .collect();
        assert_eq!(misplaced, [""; 0], "edition {edition}");
    }
}

#[test]
fn nine_in_ten_hardware_musts_and_every_undisputed_must_have_both_cases() {
    // One side of each of these is disputed.
    let one_sided = [
        "5.11/C-1-9 7.8.2.1/C-2-1",
        "5.11/C-1-9 7.1.1.2/C-0-2 7.8.2.1/C-2-1",
        "5.11/C-1-10 5.5.1/C-1-1 5.6/TTL-mpc-s 7.8.2.1/C-2-1 7.8.2/C-1-2",
    ];
    for (edition, one_sided) in EDITIONS.into_iter().zip(one_sided) {
        let (covered, rules) = (ids_with_a_passing_and_a_failing_case(edition), rules(edition));
        let lacking = rules.iter().filter(|(id, [level, status, _])| {
            level == "must" && status != "out_of_scope" && !covered.contains(*id)
        });
        let lacking: Vec<&str> = lacking.map(|(id, _)| id.as_str()).collect();
        assert_eq!(lacking.join(" "), one_sided, "edition {edition}");

        let Some(rows) = digest(edition) else { continue };
        let musts = rows.iter().filter(|row| row.level == "must" && row.kind == "hardware");
        let (has, lacks): (Vec<&str>, Vec<&str>) =
            musts.map(|row| row.id.as_str()).partition(|id| covered.contains(*id));
        println!("edition {edition}: {} have both, and these do not: {lacks:?}", has.len());
        assert!(has.len() >= 9 * lacks.len());
    }
}
