use std::path::PathBuf;
use std::process::ExitCode;

use etalon_images::{Cache, SetupOptions};

use crate::failure::Failure;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A Linux source tree, tarball or .deb to build, in place of the apt mirror's.
    #[arg(long, value_name = "PATH")]
    kernel_source: Option<PathBuf>,
}

pub(crate) fn run(Args { kernel_source }: Args) -> Result<ExitCode, Failure> {
    let cache = Cache::locate()?;
    let guest = etalon_images::setup(&cache, &SetupOptions { kernel_source }, &mut output::log)?;
    output::print(format!(
        "The guest is ready: Linux {} in {}\n",
        guest.kernel_version(),
        cache.path().display()
    ))?;
    Ok(ExitCode::SUCCESS)
}
