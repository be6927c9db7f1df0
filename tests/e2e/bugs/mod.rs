//! Checkers with one realistic bug each.
//!
//! Each script here is a checker written from the CDD, apart from Etalon's rules and probe. A bug is
//! one edit to it. Etalon must find the script right on that requirement, and the edited one wrong.

use std::collections::BTreeSet;

use crate::support::{Scratch, etalon};

mod audio;
mod declarations;
mod display;
mod input;
mod sensors;

/// How a bug shows.
#[derive(Clone, Copy)]
enum Shows {
    Misses,
    FalseAlarms,
    Both,
}

struct Bug {
    /// What the author got wrong.
    mistake: &'static str,
    /// The requirement, then any other options of `validate`.
    at: &'static str,
    /// The right text, which stands once in the script, and what the author wrote.
    edit: [&'static str; 2],
    shows: Shows,
}

/// Asserts that `script` is right on each bug's requirement, and that each bug is caught there.
fn assert_caught(script: &str, bugs: &[Bug]) {
    let scratch = Scratch::new();
    let validate = |script: &str, at: &str| {
        let path = scratch.write("checker.sh", script);
        etalon(&format!("validate --json --timeout 120 --only {at} -- sh {path}"))
    };
    for at in bugs.iter().map(|bug| bug.at).collect::<BTreeSet<_>>() {
        validate(script, at).exits(0);
    }
    for Bug { mistake, at, edit: [right, wrong], shows } in bugs {
        assert_eq!(script.matches(right).count(), 1, "{mistake}: {right}");
        let report = validate(&script.replace(right, wrong), at).json();
        let found: BTreeSet<_> = report["results"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|result| result["outcome"] != "right")
            .map(|result| {
                [&result["truth"]["id"], &result["outcome"]].map(|it| it.as_str().unwrap())
            })
            .collect();
        let outcomes: &[&str] = match shows {
            Shows::Misses => &["missed"],
            Shows::FalseAlarms => &["false_alarm"],
            Shows::Both => &["missed", "false_alarm"],
        };
        let id = at.split(' ').next().unwrap();
        assert_eq!(found, outcomes.iter().map(|outcome| [id, outcome]).collect(), "{mistake}");
    }
}
