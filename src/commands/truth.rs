use std::path::PathBuf;
use std::process::ExitCode;

use etalon_cdd::{Assessment, Failing, assess_for_image, truth};

use crate::args::Requirements;
use crate::case_options::DeviceOrCase;
use crate::failure::{CHECKER_WRONG, Failure};
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: DeviceOrCase,
    #[command(flatten)]
    requirements: Requirements,
    /// Only what Etalon controls when this Android image is the guest. The rest is `unknown`.
    #[arg(long, value_name = "PATH")]
    image: Vec<PathBuf>,
    /// Only the broken requirements, by level, and a summary. Exits 1 if a MUST is broken.
    #[arg(long)]
    failing: bool,
    /// Print JSON.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let catalogue = args.requirements.catalogue()?;
    let (profile, rules) = args.device.load(&args.requirements, &catalogue)?;
    etalon_vmm::check(&profile)?;
    for path in &args.image {
        etalon_images::android::inspect(path)?;
    }
    let assessment = if args.image.is_empty() {
        Assessment::new(catalogue.edition(), truth(&profile, &catalogue), &rules)
    } else {
        assess_for_image(&profile, &catalogue, &rules)
    };
    if args.failing {
        let failing = Failing::new(assessment, &catalogue, &profile);
        if args.json { output::print_json(&failing) } else { output::print(&failing) }?;
        return Ok(if failing.breaks_a_must() { CHECKER_WRONG.into() } else { ExitCode::SUCCESS });
    }
    if args.json { output::print_json(&assessment) } else { output::print(&assessment) }?;
    Ok(ExitCode::SUCCESS)
}
