use std::process::ExitCode;

use etalon_cdd::{Assessment, truth};

use crate::args::{Device, Requirements};
use crate::failure::Failure;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: Device,
    #[command(flatten)]
    requirements: Requirements,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let profile = args.device.load()?;
    etalon_vmm::check(&profile)?;
    let catalogue = args.requirements.catalogue()?;
    let rules = args.requirements.select(&catalogue)?;
    let assessment = Assessment::new(catalogue.edition(), truth(&profile, &catalogue), &rules);
    if args.json { output::print_json(&assessment) } else { output::print(&assessment) }?;
    Ok(ExitCode::SUCCESS)
}
