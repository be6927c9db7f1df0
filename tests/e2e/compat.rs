//! What release 0.1.0 offered is still offered, and what it stored still opens whole.
//!
//! The release's executable wrote the files in `compat/`, all but the scenario and its trace. Never
//! edit them. On the commit of a later release, `ETALON_RECORD=ITS_EXECUTABLE` adds to the lists.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use etalon_cdd::{Catalogue, Fact};
use etalon_harness::{CaseResult, KnownFailures, Report};
use serde_json::Value;

use crate::live::Live;
use crate::support::{Ran, Scratch, etalon};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/compat");
const EDITIONS: [&str; 3] = ["9", "11", "15"];
/// What the stored reports are of.
const VALIDATION: &str = "--preset watch --only 7.1.6/C-0-1 --timeout 120 -- true";

fn stored(name: &str) -> String {
    fs::read_to_string(Path::new(FOLDER).join(name)).unwrap()
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn is_recording() -> bool {
    std::env::var_os("ETALON_RECORD").is_some()
}

fn executable() -> Command {
    let path = std::env::var_os("ETALON_RECORD").unwrap_or(env!("CARGO_BIN_EXE_etalon").into());
    let mut command = Command::new(path);
    command.current_dir(FOLDER).stdin(Stdio::null());
    command
}

fn run(line: &str) -> Ran {
    Ran::new(line, executable().args(line.split_whitespace()).output().unwrap())
}

/// Names in groups. As a file it has a line `GROUP = NAME NAME ...` for each group.
#[derive(Default)]
struct Names(BTreeMap<String, BTreeSet<String>>);

impl Names {
    fn released(file: &str) -> Self {
        let mut names = Self::default();
        for line in stored(file).lines() {
            let (group, members) = line.split_once(" = ").unwrap();
            members.split(' ').for_each(|name| names.add(group, name));
        }
        names
    }

    fn add(&mut self, group: &str, name: &str) {
        self.0.entry(group.into()).or_default().insert(name.into());
    }

    fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().flat_map(|(group, names)| names.iter().map(|it| (&**group, &**it)))
    }

    fn record(&self, file: &str) {
        let mut all = Self::released(file);
        self.iter().for_each(|(group, name)| all.add(group, name));
        let line = |(group, names): (String, BTreeSet<String>)| {
            format!("{group} = {}\n", Vec::from_iter(names).join(" "))
        };
        fs::write(Path::new(FOLDER).join(file), String::from_iter(all.0.into_iter().map(line)))
            .unwrap();
    }

    #[track_caller]
    fn assert_covers(&self, released: &Self) {
        assert!(!released.0.is_empty());
        let is_gone = |(group, name): &(&str, &str)| {
            self.0.get(*group).is_none_or(|names| !names.contains(*name))
        };
        let gone = Vec::from_iter(released.iter().filter(is_gone));
        assert!(gone.is_empty(), "the release had {gone:?}");
    }

    #[track_caller]
    fn assert_covers_file(&self, file: &str) {
        if is_recording() {
            self.record(file);
        }
        self.assert_covers(&Self::released(file));
    }

    /// The flags of a command with the words that they take, and its subcommands with theirs.
    fn add_command(&mut self, command: &str, help_of: &dyn Fn(&str) -> String) {
        let (help, mut section) = (help_of(command), "");
        for line in help.lines().filter(|line| !line.is_empty()) {
            let mut words = line.split_whitespace().map(|word| word.trim_end_matches([',', '.']));
            if !line.starts_with(' ') {
                section = line;
            } else if section == "Commands:" && !line.starts_with("   ") {
                let name = words.next().unwrap();
                self.add(command, name);
                if !matches!(name, "help" | "probe" | "rig") {
                    self.add_command(&format!("{command} {name}"), help_of);
                }
            } else {
                let mut flag = "";
                for word in words.take_while(|word| word.starts_with('-')) {
                    flag = word;
                    self.add(command, flag);
                }
                let choices = line.split("[possible values: ").skip(1);
                for choice in choices.flat_map(|it| it.split(']').next().unwrap().split(", ")) {
                    self.add(command, &format!("{flag}={choice}"));
                }
            }
        }
    }

    /// Each field with its type. A null is a field of any type.
    fn add_fields(&mut self, path: &str, value: &Value) {
        for item in value.as_array().into_iter().flatten() {
            self.add_fields(&format!("{path}[]"), item);
        }
        for (name, field) in value.as_object().into_iter().flatten() {
            let kind = match field {
                Value::Null => "",
                Value::Bool(_) => ":flag",
                Value::Number(_) => ":number",
                Value::String(_) => ":text",
                Value::Array(_) => ":list",
                Value::Object(_) => ":object",
            };
            self.add(path, &format!("{name}{kind}"));
            // Facts have a list of their own.
            if name != "facts" {
                self.add_fields(&format!("{path}.{name}"), field);
            }
        }
    }

    /// The keys of a JSON Schema, and the words that they take.
    fn add_keys(&mut self, path: &str, schema: &Value) {
        for (name, key) in schema["properties"].as_object().into_iter().flatten() {
            self.add(path, name);
            self.add_keys(&format!("{path}.{name}"), key);
        }
        let words = schema["enum"].as_array().into_iter().flatten().chain(schema.get("const"));
        words.filter_map(Value::as_str).for_each(|word| self.add(path, word));
        for inner in schema["anyOf"].as_array().into_iter().flatten().chain(schema.get("items")) {
            self.add_keys(path, inner);
        }
    }
}

/// Whether `now` has all that `then` had, with the same values.
fn holds(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(name, then)| now.get(name).is_some_and(|now| holds(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| holds(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn commands_and_flags_are_still_offered() {
    let mut names = Names::default();
    names.add_command("etalon", &|command| run(&format!("{} -h", &command[6..])).text());
    let device = Live::start(executable(), "watch");
    names.add_command("rig", &|command| {
        Ran::new(command, device.try_ctl(&format!("{command} -h"))).text()
    });
    names.assert_covers_file("commands.txt");
}

#[test]
fn presets_keys_and_facts_are_still_offered() {
    let mut names = Names::default();
    for preset in run("presets --json").json()["presets"].as_array().unwrap() {
        names.add("presets", preset["name"].as_str().unwrap());
    }
    names.add_keys("profile", &run("schema").json());
    for Fact { name, .. } in Fact::all() {
        let (section, name) = name.rsplit_once('.').unwrap_or(("", name));
        names.add(format!("facts {section}").trim_end(), name);
    }
    names.assert_covers_file("names.txt");
}

#[test]
fn json_keeps_its_fields() {
    let mut names = Names::default();
    for (command, rest) in [
        ("presets", ""),
        ("rules", ""),
        ("truth", "phone"),
        ("cases", "--preset phone --only 7.1.6/C-0-3"),
        ("validate", VALIDATION),
        ("locate", "--preset watch 7.1.6/C-0-1 --timeout 120 -- true"),
    ] {
        names.add_fields(command, &run(&format!("{command} --json {rest}")).json());
    }
    let probe = run("run watch --only 7.1.6/C-0-1 --timeout 120 -- etalon probe --json");
    names.add_fields("probe", &probe.json());
    let device = Live::start(executable(), "phone");
    for request in [
        "status",
        "truth",
        "pause",
        "step 1",
        "set touch.latency_ms=9",
        "rig ruler",
        "rig colorimeter",
        "rig display list",
        "rig photodiode place",
        "rig photodiode read",
        "rig listen",
    ] {
        names.add_fields(&format!("ctl {request}"), &device.ctl(request));
    }
    names.assert_covers_file("fields.txt");
}

#[test]
fn requirements_can_still_be_selected() {
    let mut names = Names::default();
    for edition in EDITIONS.into_iter().filter(|_| is_recording()) {
        for rule in
            run(&format!("rules --json --cdd {edition}")).json()["rules"].as_array().unwrap()
        {
            names.add(edition, rule["id"].as_str().unwrap());
        }
        names.record("requirements.txt");
    }
    let released = Names::released("requirements.txt");
    for edition in EDITIONS {
        let catalogue = Catalogue::load(edition.parse().unwrap()).unwrap();
        for id in &released.0[edition] {
            let found = catalogue.matching(std::slice::from_ref(id));
            assert!(found.is_ok(), "--cdd {edition} --only {id}: {:?}", found.err());
        }
    }
}

#[test]
fn every_case_id_still_excuses_its_mistake() {
    let mut names = Names::default();
    for edition in EDITIONS.into_iter().filter(|_| is_recording()) {
        for case in
            run(&format!("cases --json --cdd {edition}")).json()["cases"].as_array().unwrap()
        {
            let (stem, hash) = case["case"].as_str().unwrap().rsplit_once(':').unwrap();
            names.add(stem, hash);
        }
        names.record("cases.txt");
    }
    let mut report: Report = serde_json::from_str(&stored("report.json")).unwrap();
    let mistake = report.results.drain(..).find(CaseResult::is_mistake).unwrap();
    let mut file = "format = 1\n".to_owned();
    for (stem, hash) in Names::released("cases.txt").iter() {
        let mut result = mistake.clone();
        result.case = format!("{stem}:{hash}");
        result.truth.id = stem.split_once('@').unwrap().0.into();
        file += &format!("missed {}\n", result.case);
        report.results.push(result);
    }
    let scratch = Scratch::new();
    report.mark(&KnownFailures::load(scratch.write("known.txt", file).as_ref()).unwrap());
    assert!(report.results.len() > 4000);
    assert_eq!(report.summary.known, report.results.len());
}

/// Unless its requirement was deleted, which gets a note.
#[test]
fn every_case_id_still_names_a_case() {
    let catalogues = EDITIONS.map(|edition| Catalogue::load(edition.parse().unwrap()).unwrap());
    let cases = catalogues
        .iter()
        .flat_map(|it| etalon_cdd::cases(it, &it.select(&[]).unwrap(), &[], &[]).unwrap());
    let ids = BTreeSet::from_iter(cases.flat_map(|it| it.former_ids.into_iter().chain([it.id])));
    let is_deleted = |stem: &str| {
        let rule = [stem.split_once('@').unwrap().0.to_owned()];
        catalogues.iter().any(|it| it.select(&rule).is_ok_and(|rules| rules.is_empty()))
    };
    let released = Names::released("cases.txt");
    let kept = released.iter().filter(|(stem, _)| !is_deleted(stem));
    let lost = kept.map(|(stem, hash)| format!("{stem}:{hash}")).filter(|id| !ids.contains(id));
    assert_eq!(Vec::from_iter(lost), [""; 0]);
}

#[test]
fn a_stored_profile_opens_whole() {
    let settings = |text: &str| {
        let (mut names, mut section) = (Names::default(), "");
        for line in text.lines() {
            if line.starts_with('[') { section = line } else { names.add(section, line) }
        }
        names
    };
    let opened = etalon(&format!("presets {FOLDER}/profile.toml")).text();
    settings(&opened).assert_covers(&settings(&stored("profile.toml")));
    etalon(&format!("truth {FOLDER}/profile.toml")).exits(0);
}

#[test]
fn a_stored_scenario_plays_as_its_stored_journal_says() {
    let scratch = Scratch::new();
    let journal = scratch.path("journal.jsonl");
    run(&format!(
        "run profile.toml --scenario scenario.toml --journal {journal} --timeout 120 -- sleep 1"
    ))
    .exits(0);
    let [now, then] = [fs::read_to_string(journal).unwrap(), stored("journal.jsonl")]
        .map(|text| json_lines(&text));
    assert!(holds(&now[0], &then[0]), "{}", now[0]);

    let [fields_now, fields_then] = [&now, &then].map(|lines| {
        let mut names = Names::default();
        for line in lines {
            names.add_fields(&format!("{} {}", line["source"], line["event"]), line);
        }
        names
    });
    fields_now.assert_covers(&fields_then);

    let [now, then] = [now, then].map(|lines| {
        let start = lines.iter().find(|line| line["source"] == "program").unwrap();
        let start_ns = start["time_ns"].as_u64().unwrap();
        let steps =
            lines.into_iter().filter(|it| it["source"] == "rig" || it["source"] == "profile");
        Value::from_iter(steps.map(|mut step| {
            step["time_ns"] = (step["time_ns"].as_u64().unwrap() - start_ns).into();
            step
        }))
    });
    assert!(holds(&now, &then), "{now}");
}

#[test]
fn a_stored_report_and_its_shards_open_whole() {
    let whole: Value = serde_json::from_str(&stored("report.json")).unwrap();
    for name in ["report.json", "shards"] {
        let scratch = Scratch::new();
        let line = format!("report {FOLDER}/{name} --json --report {}", scratch.path(""));
        let opened = etalon(&line).exits(1).json();
        assert!(holds(&opened, &whole), "{name}: {opened}");
    }
}

#[test]
fn stored_known_failures_excuse_the_stored_mistakes() {
    let line = format!("report {FOLDER}/report.json --json --known-failures {FOLDER}/known.txt");
    let summary = &etalon(&line).exits(0).json()["summary"];
    assert_eq!([&summary["missed"], &summary["known"]], [2, 2]);
}

/// Its name holds a hash of the release's own guest, so no other release can go on from it.
#[test]
fn a_stored_resume_file_is_read_whole_and_left_alone() {
    let name = fs::read_dir(format!("{FOLDER}/unfinished")).unwrap().next().unwrap().unwrap();
    let name = name.file_name().into_string().unwrap();
    let text = stored(&format!("unfinished/{name}"));
    let lines = json_lines(&text);
    assert_eq!(lines.len(), 3);
    for line in &lines[1..] {
        let result: CaseResult = serde_json::from_value(line.clone()).unwrap();
        assert!(holds(&serde_json::to_value(result).unwrap(), line), "{line}");
    }
    let scratch = Scratch::new();
    let copy = scratch.write(&name, &text);
    etalon(&format!("validate --report {} {VALIDATION}", scratch.path("")))
        .exits(1)
        .complains_of("the 2 finished cases");
    assert_eq!(fs::read_to_string(copy).unwrap(), text);
}
