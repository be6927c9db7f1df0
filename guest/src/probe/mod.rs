//! The probe: the reference checker. It measures through the drivers and the rig, reads the
//! declarations, and gives what it found to the same rules as the truth.

#[macro_use]
mod wanted;

mod audio;
pub(crate) mod declared;
pub(crate) mod display;
pub(crate) mod evdev;
mod iio;
mod input;
mod sensors;

use std::io;

use etalon_cdd::{Assessment, Catalogue, Edition, Facts};

use self::wanted::Wanted;
use crate::{Failure, USAGE};

/// Each records what it can of the wanted facts. A later one may use an earlier one's.
type Measurement = fn(&Wanted, &mut Facts) -> io::Result<()>;
const MEASUREMENTS: &[Measurement] = &[
    declared::read,
    display::measure,
    input::measure,
    sensors::measure,
    audio::measure,
    display::motion::measure,
    display::others::measure,
];

struct Options {
    json: bool,
    only: Vec<String>,
    /// Whether the command line names the requirements.
    is_asked: bool,
    /// Prefixes of the facts to measure, whatever requirements need.
    facts: Vec<String>,
    edition: Edition,
}

impl Options {
    /// What the command line leaves open comes from the environment that `validate` sets.
    fn parse(words: &[String]) -> Result<Self, Failure> {
        let (mut json, mut only, mut edition) =
            (false, Vec::new(), std::env::var("ETALON_CDD").ok());
        let mut facts = Vec::new();
        let mut words = words
            .iter()
            .flat_map(|word| word.splitn(if word.starts_with("--") { 2 } else { 1 }, '='));
        while let Some(word) = words.next() {
            let mut value = || {
                words
                    .next()
                    .map(str::to_owned)
                    .ok_or(Failure::Usage(format!("{word} needs a value")))
            };
            match word {
                "--json" => json = true,
                "--only" => only.push(value()?),
                "--facts" => facts.push(value()?),
                "--cdd" => edition = Some(value()?),
                _ => return Err(Failure::Usage(format!("unexpected argument '{word}'\n{USAGE}"))),
            }
        }
        let is_asked = !only.is_empty();
        if !is_asked {
            only.extend(
                std::env::var("ETALON_ONLY")
                    .unwrap_or_default()
                    .split_whitespace()
                    .map(str::to_owned),
            );
        }
        let edition = edition.map(|text| {
            text.parse().map_err(|error| Failure::Usage(format!("CDD {text}: {error}")))
        });
        Ok(Self { json, only, is_asked, facts, edition: edition.transpose()?.unwrap_or_default() })
    }
}

pub(crate) fn run(words: &[String]) -> Result<String, Failure> {
    if words.iter().any(|word| word == "--help" || word == "-h") {
        return Ok(format!("{USAGE}\n"));
    }
    let options = Options::parse(words)?;
    let catalogue = Catalogue::load(options.edition).map_err(io::Error::other)?;
    let mut rules =
        catalogue.select(&options.only).map_err(|error| Failure::Usage(error.to_string()))?;
    let mut wanted = Wanted::default();
    // `etalon run` names them all where it was given no `--only`.
    if rules.len() == catalogue.realised().count() {
        if options.is_asked || options.facts.is_empty() {
            wanted.add_prefix("")?;
        } else {
            rules.clear();
        }
    }
    rules.iter().flat_map(|rule| rule.facts()).for_each(|fact| wanted.add(fact));
    options.facts.iter().try_for_each(|prefix| wanted.add_prefix(prefix))?;

    let mut facts = Facts::measured();
    for measure in MEASUREMENTS {
        // What could not be measured stays unknown, and so do the verdicts that need it.
        if let Err(error) = measure(&wanted, &mut facts) {
            eprintln!("etalon probe: {error}");
        }
    }
    facts.derive(&catalogue);
    let assessment = Assessment::new(options.edition, facts, &rules);
    if options.json {
        return Ok(serde_json::to_string_pretty(&assessment).map_err(io::Error::from)? + "\n");
    }
    Ok(assessment.to_string())
}
