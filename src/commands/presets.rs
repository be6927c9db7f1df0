use std::process::ExitCode;

use etalon_profile::{PRESETS, Profile};
use serde_json::json;

use crate::failure::Failure;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print this preset or profile file whole, with all that it extends.
    profile: Option<String>,
    /// Print the list as JSON.
    #[arg(long, conflicts_with = "profile")]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    if let Some(name) = &args.profile {
        output::print(Profile::load(name, &[])?.to_toml())?;
    } else if args.json {
        let presets: Vec<_> = PRESETS
            .iter()
            .map(|preset| json!({ "name": preset.name, "summary": preset.summary() }))
            .collect();
        output::print_json(&json!({ "format": 1, "presets": presets }))?;
    } else {
        output::print_table(
            &PRESETS
                .iter()
                .map(|preset| vec![preset.name.into(), preset.summary().into()])
                .collect::<Vec<_>>(),
        )?;
    }
    Ok(ExitCode::SUCCESS)
}
