//! Fuzz targets: the files that people write, and what checkers print. What is accepted is also
//! used, as a value that passes its parser may still break what comes after.

mod profiles;
mod results;
mod scenarios;

use std::fs;
use std::path::Path;

use etalon_dice::{Part, Target};

/// Profiles, `--set`, and the importers.
pub const PROFILE: Target = Target(&[
    Part::parser("profile", profiles::toml, profiles::presets),
    Part::driven("--set", profiles::settings),
    Part::parser("import", profiles::import, profiles::devices),
]);
/// Scenarios, and the files that they name.
pub const SCENARIO: Target = Target(&[
    Part::parser("scenario", scenarios::scenario, scenarios::scenarios),
    Part::parser("trace", scenarios::trace, scenarios::traces),
    Part::parser("WAV", scenarios::wav, scenarios::wavs),
]);
/// A checker's output.
pub const ANSWER: Part = Part::parser("answer", results::answer, results::answers);
/// Files of known failures.
pub const KNOWN: Part = Part::parser("known failures", results::known, results::known_files);
/// Reports, which are merged and written out again.
pub const REPORT: Part = Part::parser("report", results::report, results::reports);

/// Puts files in a new folder, and hands over the path of the first.
fn on_disk<T>(files: &[(&str, &[u8])], read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().expect("a folder");
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).expect("room for it");
    }
    read(&folder.path().join(files[0].0))
}

/// Keeps a file that names other files within its own folder.
fn without_slashes(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|&byte| if byte == b'/' { b'_' } else { byte }).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn damaged_profiles_never_panic() {
        super::PROFILE.check(100);
    }

    #[test]
    fn damaged_scenarios_never_panic() {
        super::SCENARIO.check(200);
    }

    #[test]
    fn damaged_results_never_panic() {
        super::ANSWER.check(2000);
        super::KNOWN.check(300);
        super::REPORT.check(150);
    }
}
