//! The rules against the CDD's own figures, and the cases against the rules.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod audio;
mod cases;
mod catalogue;
mod display;
mod editions;
mod facts;
mod graphics;
mod input;
mod platform;
mod scope;
mod sensors;

use etalon_cdd::{Catalogue, Edition, Verdict, truth};
use etalon_profile::{Profile, Setting};

fn catalogue(edition: u32) -> Catalogue {
    Catalogue::load(edition.to_string().parse().unwrap()).unwrap()
}

fn catalogues() -> impl Iterator<Item = Catalogue> {
    Edition::ALL.into_iter().map(|edition| Catalogue::load(edition).unwrap())
}

/// `device` is a preset and its overrides, separated by semicolons.
fn profile(device: &str) -> Profile {
    let mut parts = device.split(';').map(str::trim);
    let preset = parts.next().unwrap();
    Profile::load(preset, &parts.map(|part| part.parse().unwrap()).collect::<Vec<Setting>>())
        .unwrap()
}

/// Checks rows of edition, requirement, device and the verdict worked out by hand.
#[track_caller]
fn assert_verdicts(rows: &[(u32, &str, &str, Verdict)]) {
    for &(edition, id, device, expected) in rows {
        let catalogue = catalogue(edition);
        let rule = catalogue.select(&[id.into()]).unwrap()[0];
        let judgement = rule.judge(&truth(&profile(device), &catalogue));
        assert_eq!(
            judgement.verdict, expected,
            "CDD {edition} {id} on {device}: {}",
            judgement.reason
        );
    }
}
