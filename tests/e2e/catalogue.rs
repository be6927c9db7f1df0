//! `etalon rules` and `etalon cases` against the text of the CDD and its digest in ../shared.

use std::collections::{BTreeMap, BTreeSet};

use etalon_cdd::Catalogue;

use crate::support::{etalon, shared};

/// Those that the digest has.
const EDITIONS: [&str; 3] = ["9", "11", "15"];

fn catalogue(edition: &str) -> Catalogue {
    Catalogue::load(edition.parse().unwrap()).unwrap()
}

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
            .filter(|row| catalogue(edition).notes_on(&row.id).is_empty())
            .map(|row| row.id.as_str())
            .collect();
        assert_eq!(misplaced, [""; 0], "edition {edition}");
    }
}

#[test]
fn nine_in_ten_hardware_musts_and_every_undisputed_must_have_both_cases() {
    for edition in ["9", "10", "11", "12", "15"] {
        // One side of each of these is disputed.
        let one_sided =
            if edition == "11" { "7.1.1.2/C-0-2 7.8.2.1/C-2-1" } else { "7.8.2.1/C-2-1" };
        let (covered, rules) = (ids_with_a_passing_and_a_failing_case(edition), rules(edition));
        let lacking = rules.iter().filter(|(id, [level, status, _])| {
            level == "must" && status != "out_of_scope" && !covered.contains(*id)
        });
        let lacking: Vec<&str> = lacking.map(|(id, _)| id.as_str()).collect();
        assert_eq!(lacking.join(" "), one_sided, "edition {edition}");

        let Some(rows) = digest(edition).filter(|_| EDITIONS.contains(&edition)) else { continue };
        let musts = rows.iter().filter(|row| row.level == "must" && row.kind == "hardware");
        let (has, lacks): (Vec<&str>, Vec<&str>) =
            musts.map(|row| row.id.as_str()).partition(|id| covered.contains(*id));
        println!("edition {edition}: {} have both, and these do not: {lacks:?}", has.len());
        assert!(has.len() >= 9 * lacks.len());
    }
}

const HARDWARE_SECTIONS: [&str; 14] = [
    "3.8.15", "5.4", "5.5", "5.6", "5.8", "5.10", "5.11", "7.1", "7.2", "7.3", "7.6", "7.8", "7.9",
    "7.11",
];

fn is_of_hardware(id: &str) -> bool {
    HARDWARE_SECTIONS
        .iter()
        .any(|it| id.strip_prefix(it).is_some_and(|rest| rest.starts_with(['.', '/'])))
}

/// Whether it ends like `C-1-2`.
fn is_numbered(id: &str) -> bool {
    let parts = Vec::from_iter(id.rsplit('/').next().unwrap().split('-'));
    matches!(parts[..], ["C" | "H" | "T" | "W" | "A" | "Tab", a, b] if a.parse::<u8>().is_ok() && b.parse::<u8>().is_ok())
}

fn text_of(edition: &str) -> Option<String> {
    let read = |path: std::path::PathBuf| std::fs::read_to_string(path).unwrap();
    Some(match edition {
        "12" => read(shared("cdd/text/android-12-whole.txt")?),
        "15" => read(shared("cdd/text/android-15-up-to-7.3.txt")?),
        _ => {
            let folder = shared(&format!("cdd/text/android-{edition}-hardware"))?;
            std::fs::read_dir(folder).unwrap().map(|it| read(it.unwrap().path()) + "\n").collect()
        }
    })
}

/// The numbered requirements of the hardware sections. The texts put each id in brackets, with
/// links and stray spaces in it.
fn numbered_ids(text: &str) -> BTreeSet<String> {
    let (mut section, mut ids) = (String::new(), BTreeSet::new());
    for line in text.lines() {
        let word = line.trim_start_matches(['#', ' ']).split(' ').next().unwrap();
        let is_heading = line.starts_with('#')
            || line.starts_with(word) && word.ends_with('.') && word.len() > 3;
        if is_heading && word.starts_with(|it: char| it.is_ascii_digit()) {
            section = word.trim_end_matches(['.', '\\']).into();
        }
        let mut pieces = line.split("(#");
        let unlinked =
            pieces.next().into_iter().chain(pieces.filter_map(|it| Some(it.split_once(')')?.1)));
        let line = String::from_iter(unlinked).replace(" 0.", ".").replace([' ', '\\'], "");
        for (end, _) in line.match_indices(']') {
            let id = line[..end].rsplit('[').next().unwrap().replace(']', "");
            if is_numbered(&id) {
                ids.insert(if id.contains('/') { id } else { format!("{section}/{id}") });
            }
        }
    }
    ids.into_iter().filter(|id| is_of_hardware(id)).collect()
}

#[test]
fn every_numbered_requirement_of_the_text_is_judged_or_listed_and_none_is_made_up() {
    for edition in ["9", "10", "11", "12", "15"] {
        let (Some(text), catalogue) = (text_of(edition), catalogue(edition)) else { return };
        let in_text = numbered_ids(&text);
        assert!(in_text.len() > 280, "edition {edition}: only {} ids were read", in_text.len());
        let ids = || catalogue.rules().iter().map(|rule| rule.id.as_str());
        let is_listed = |id: &str| {
            ids().any(|it| {
                it == id || it.strip_suffix("/all").is_some_and(|all| id.starts_with(all))
            }) || !catalogue.notes_on(id).is_empty()
        };
        let unlisted = Vec::from_iter(in_text.iter().filter(|id| !is_listed(id)));
        assert_eq!(unlisted, [""; 0], "edition {edition}");

        // Our text of 15 ends early, and its translation garbles some ids.
        let numbered = ids().filter(|id| edition != "15" && is_of_hardware(id) && is_numbered(id));
        // An erratum took this one out of the text that we have, so it is disputed.
        let numbered = numbered.filter(|id| (edition, *id) != ("11", "7.1.1.2/C-0-2"));
        assert_eq!(
            Vec::from_iter(numbered.filter(|id| !in_text.contains(*id))),
            [""; 0],
            "edition {edition}"
        );
    }
}

#[test]
fn an_edition_whose_text_we_lack_is_refused_with_the_nearest() {
    for (edition, nearest) in [(13, 12), (14, 15), (16, 15)] {
        let cause = format!("lacks the text of edition {edition}, and the nearest is {nearest}");
        etalon(&format!("rules --cdd {edition}")).exits(2).complains_of(&cause);
    }
}

#[test]
fn an_id_that_moved_or_left_still_selects_with_a_note() {
    let moved = etalon("truth foldable --only 7.3.13/C-1-1 --json").exits(0);
    assert_eq!(moved.json()["verdicts"][0]["id"], "7.3.12/C-1-1");
    moved.complains_of("note: 7.3.13/C-1-1 is 7.3.12/C-1-1 in CDD 15");
    let gone = etalon("validate --only 5.6/C-2-1 --json -- true").exits(0);
    assert_eq!(gone.json()["summary"]["cases"], 0);
    gone.complains_of("note: 5.6/C-2-1 is not in CDD 15, and is not scored");
}

/// The lines are as release 0.1 saved them.
#[test]
fn known_failures_still_excuse_cases_whose_ids_changed() {
    let scratch = crate::support::Scratch::new();
    let validate = |lines: &str, options: &str| {
        let known = scratch.write("known", format!("format = 1\n{lines}"));
        etalon(&format!("validate --preset phone --known-failures {known} {options}"))
    };
    let hinge = "--only 7.3.12/C-1-3 -- true";
    validate("", hinge).exits(1);
    validate("missed 7.3.13/C-1-3", hinge)
        .exits(0)
        .complains_of("known:2: 7.3.13/C-1-3 is 7.3.12/C-1-3");
    validate("missed 7.3.13/C-1-3@phone:625fc132", hinge)
        .exits(0)
        .complains_of("this case is now 7.3.12/C-1-3@phone:");
    let rate = "--only 7.3.1/C-1-1 -- false";
    validate(
        "false_alarm 7.3.1/C-1-1@phone:469c63ee\nfalse_alarm 7.3.1/C-1-1@phone:89442baf",
        rate,
    )
    .exits(0)
    .complains_of("this case is now");
    validate("false_alarm 7.3.1/C-1-1@phone:00000000", rate).exits(1);
}
