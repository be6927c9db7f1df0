use std::process::ExitCode;

use etalon_cdd::{Catalogue, Edition, suggest};
use serde_json::json;

use crate::args::Device;
use crate::failure::{CHECKER_WRONG, Failure};
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: Device,
    /// The edition of the CDD: 9, 10, 11, 12 or 15.
    #[arg(long, value_name = "N", default_value_t)]
    cdd: Edition,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let profile = args.device.load()?;
    etalon_vmm::check(&profile)?;
    let is_realisable = |profile: &_| etalon_vmm::check(profile).is_ok();
    let settings = suggest(&Catalogue::load(args.cdd)?, &profile, &is_realisable)
        .map_err(|error| Failure { status: CHECKER_WRONG, message: error.to_string() })?;
    let settings: Vec<String> = settings.iter().map(ToString::to_string).collect();
    if args.json {
        output::print_json(&json!({ "format": 1, "set": settings }))?;
    } else if settings.is_empty() {
        tracing::info!("This device breaks no MUST of CDD {} that Etalon judges.", args.cdd);
    } else {
        for setting in &settings {
            output::print(format!(
                "--set {}\n",
                shlex::try_quote(setting).map_err(Failure::usage)?
            ))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
