//! Android's shell tools, imitated. They answer from the drivers and the declarations, in the
//! format of the declared release, and leave out whatever they have no source for.

mod config;
mod dumpsys;
mod features;
mod getevent;
mod getprop;
mod input;
mod input_device;
mod labels;
mod screencap;
mod settings;
mod vulkan;
mod wm;

use etalon_android_hal::Declared;
use etalon_android_hal::display::Display;

use crate::Failure;

/// What a tool prints.
type Reply = Result<String, Failure>;

pub(crate) fn is_tool(name: &str) -> bool {
    etalon_link::ANDROID_TOOLS.split(' ').any(|tool| tool == name)
}

pub(crate) fn run(name: &str, words: &[String]) -> Reply {
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let declared = &Declared::load()?;
    match (name, &words[..]) {
        ("getprop", words) => getprop::run(declared, words),
        ("dumpsys", words) => dumpsys::run(declared, words),
        ("screencap", words) => screencap::run(declared, words),
        ("getevent", words) => getevent::run(words),
        ("wm", words) | ("cmd", ["window", words @ ..]) => wm::run(declared, words),
        ("pm", words) | ("cmd", ["package", words @ ..]) => features::run(declared, words),
        ("am", words) | ("cmd", ["activity", words @ ..]) => config::run(declared, words),
        ("settings", words) | ("cmd", ["settings", words @ ..]) => settings::run(words),
        ("input", words) | ("cmd", ["input", words @ ..]) => input::run(declared, words),
        ("cmd", ["gpu", "vkjson"]) => vulkan::run(declared),
        ("cmd", words) => Err(not_provided(
            "cmd",
            words,
            "cmd activity, cmd gpu vkjson, cmd input, cmd package, cmd settings and cmd window",
        )),
        (name, words) => Err(not_provided(
            name,
            words,
            "am, cmd, dumpsys, getevent, getprop, input, pm, screencap, settings and wm",
        )),
    }
}

/// The display that `-d ID` names, or else the default one. The option is taken out of `words`.
fn chosen_display(declared: &Declared, words: &mut Vec<&str>) -> Result<Display, Failure> {
    let id = take_option(words, "-d")?.map_or(Ok(0), number)?;
    let found = Display::all(declared)?.into_iter().find(|display| display.id() == id);
    found.ok_or_else(|| Failure::Usage(format!("Error: display {id} is not connected")))
}

fn not_provided(tool: &str, words: &[&str], provided: &str) -> Failure {
    let line = [&[tool], words].concat().join(" ");
    Failure::Usage(format!(
        "`{line}` is not provided: Etalon's reference guest is Linux, with some of Android's tools \
         imitated.\nIt has {provided}."
    ))
}

fn bad(what: &str, text: &str) -> Failure {
    Failure::Usage(format!("Error: bad {what} {text}"))
}

fn number<T: std::str::FromStr>(text: &str) -> Result<T, Failure> {
    text.parse().map_err(|_| bad("number", text))
}

/// Takes `NAME VALUE` out of `words`, wherever it stands.
fn take_option<'a>(words: &mut Vec<&'a str>, name: &str) -> Result<Option<&'a str>, Failure> {
    let Some(place) = words.iter().position(|word| *word == name) else { return Ok(None) };
    let value = words.get(place + 1).copied();
    let value = value.ok_or_else(|| Failure::Usage(format!("Error: {name} needs a value")))?;
    words.drain(place..place + 2);
    Ok(Some(value))
}

/// Splits bundled options such as `-lt` into `-l` and `-t`.
fn unbundle(words: &[&str]) -> Vec<String> {
    let split = |word: &&str| -> Vec<String> {
        let letters = word.strip_prefix('-').filter(|rest| !rest.is_empty());
        match letters.filter(|rest| rest.chars().all(|letter| letter.is_ascii_alphabetic())) {
            Some(letters) => letters.chars().map(|letter| format!("-{letter}")).collect(),
            None => vec![(*word).to_owned()],
        }
    };
    words.iter().flat_map(split).collect()
}
