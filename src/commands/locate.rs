use std::process::ExitCode;

use serde_json::json;

use crate::args::{Bases, Checker, Requirements};
use crate::failure::{CHECKER_WRONG, Failure};
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The requirement's id, as in 7.1.6/C-0-3.
    #[arg(required_unless_present = "only")]
    requirement: Option<String>,
    #[command(flatten)]
    requirements: Requirements,
    #[command(flatten)]
    bases: Bases,
    /// Print JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    checker: Checker,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    if args.checker.has_image()? {
        return Err(Failure::usage("`locate` does not boot images; use `validate --adb --image`"));
    }
    let catalogue = args.requirements.catalogue()?;
    let patterns: Vec<String> =
        args.requirement.iter().chain(&args.requirements.only).cloned().collect();
    let rules = catalogue.select(&patterns)?;
    let notes: Vec<String> = patterns.iter().flat_map(|it| catalogue.notes_on(it)).collect();
    if rules.is_empty() {
        return Err(Failure::usage(notes.join("; ")));
    }
    let [rule] = rules[..] else {
        return Err(Failure::usage(format!(
            "`{}` matches several requirements; name one",
            patterns.join(" ")
        )));
    };
    let axes = etalon_cdd::axes(&catalogue, rule, &args.bases.preset, args.bases.overrides())?;
    if axes.is_empty() {
        return Err(Failure::usage(format!(
            "{} has no numeric bound on these devices; try `etalon validate --only`",
            rule.id
        )));
    }
    let locations = args.checker.examine(&catalogue, Default::default(), |examiner| {
        let mut locations = Vec::new();
        for axis in &axes {
            let location = examiner.locate(axis)?;
            if !args.json {
                output::print(format!("{} {location}\n", rule.id))?;
            }
            locations.push(location);
        }
        Ok(locations)
    })?;
    if args.json {
        output::print_json(
            &json!({ "format": 1, "cdd": catalogue.edition(), "id": rule.id, "locations": locations }),
        )?;
    }
    Ok(if locations.iter().all(|location| location.agrees) {
        ExitCode::SUCCESS
    } else {
        CHECKER_WRONG.into()
    })
}
