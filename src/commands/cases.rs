use std::process::ExitCode;

use etalon_cdd::Case;
use serde_json::json;

use crate::args::Suite;
use crate::failure::Failure;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    suite: Suite,
    /// Print JSON, with each case's settings.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let catalogue = args.suite.requirements.catalogue()?;
    let cases = args.suite.cases(&catalogue)?;
    if args.json {
        let cases: Vec<_> = cases.iter().map(to_json).collect();
        output::print_json(&json!({ "format": 1, "cdd": catalogue.edition(), "cases": cases }))?;
    } else {
        output::print_table(&cases.iter().map(to_row).collect::<Vec<_>>())?;
    }
    Ok(ExitCode::SUCCESS)
}

fn to_json(case: &Case) -> serde_json::Value {
    json!({
        "case": case.id,
        "former_ids": case.former_ids,
        "preset": case.base,
        "set": case.settings.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "position": case.position,
        "measure": case.measure,
        "truth": case.expected,
        "also_fails": case.also_fails,
    })
}

fn to_row(case: &Case) -> Vec<String> {
    let also = if case.also_fails.is_empty() {
        String::new()
    } else {
        format!(" (also fails {})", case.also_fails.join(", "))
    };
    let description = format!("{}: {}{also}", case.position, case.expected.reason);
    vec![case.id.clone(), case.expected.verdict.as_str().into(), description]
}
