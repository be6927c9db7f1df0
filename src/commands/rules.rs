use std::process::ExitCode;

use etalon_cdd::Rule;
use serde_json::json;

use crate::args::Requirements;
use crate::failure::Failure;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    requirements: Requirements,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let catalogue = args.requirements.catalogue()?;
    let rules = catalogue.matching(&args.requirements.only)?;
    if args.json {
        output::print_json(&json!({ "format": 1, "cdd": catalogue.edition(), "rules": rules }))?;
    } else {
        let row = |rule: &&Rule| {
            [&rule.id, rule.level.as_str(), rule.status.as_str(), &rule.description()]
                .map(str::to_owned)
                .to_vec()
        };
        output::print_table(&rules.iter().map(row).collect::<Vec<_>>())?;
    }
    Ok(ExitCode::SUCCESS)
}
