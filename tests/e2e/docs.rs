//! The manual's commands work, and its links lead somewhere.
//!
//! A block marked `sh` is run, `sh in-guest` is run in a phone, `console` is run and its output
//! compared, and a `toml` profile is loaded. `text` is for what needs a user's own files or desktop.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::{Ran, Scratch, etalon, in_guest};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(PathBuf, String)> {
    let docs =
        std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let paths = paths.chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// Each fenced block's label and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn shell(scratch: &Scratch, script: &str) -> Ran {
    let folder = Path::new(env!("CARGO_BIN_EXE_etalon")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("sh");
    command
        .args(["-ec", script])
        .env("PATH", path)
        .current_dir(scratch.path(""))
        .stdin(Stdio::null());
    Ran::new(script, command.output().unwrap())
}

/// Whether `output` is `shown`, in which a line `...` stands for any lines.
fn is_shown(shown: &[&str], output: &[&str]) -> bool {
    match shown.split_first() {
        None => output.is_empty(),
        Some((&"...", rest)) => {
            (0..=output.len()).any(|skipped| is_shown(rest, &output[skipped..]))
        }
        Some((line, rest)) => output.first() == Some(line) && is_shown(rest, &output[1..]),
    }
}

fn check_transcript(scratch: &Scratch, transcript: &str) {
    for step in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
        let output = shell(scratch, command).stdout;
        let [shown, lines] =
            [shown, &output].map(|text| text.trim().lines().map(str::trim_end).collect::<Vec<_>>());
        assert!(is_shown(&shown, &lines), "{command} printed\n{output}");
    }
}

#[test]
fn commands_run_as_written() {
    let mut checked = 0;
    for (_, page) in pages() {
        let scratch = Scratch::new();
        std::os::unix::fs::symlink(format!("{ROOT}/examples"), scratch.path("examples")).unwrap();
        for (label, text) in blocks(&page) {
            match label {
                "sh" => drop(shell(&scratch, text).exits(0)),
                "sh in-guest" => drop(in_guest("phone", text).exits(0)),
                "console" => check_transcript(&scratch, text),
                "toml" if text.contains("\nextends = ") => {
                    etalon(&format!("truth {}", scratch.write("shown.toml", text))).exits(0);
                }
                _ => continue,
            }
            checked += 1;
        }
    }
    assert!(checked >= 20, "only {checked} blocks were found");
}

#[test]
fn links_lead_to_files() {
    for (path, page) in pages() {
        for target in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let exists = target.contains("://") || path.parent().unwrap().join(target).exists();
            assert!(exists, "{} links to {target}", path.display());
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let pages = pages();
    let ((_, readme), docs) = pages.split_last().unwrap();
    for (path, _) in docs {
        let link = format!("({})", path.strip_prefix(ROOT).unwrap().display());
        assert!(readme.contains(&link), "the README lacks {link}");
    }
}
