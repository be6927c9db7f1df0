use std::path::PathBuf;
use std::process::ExitCode;

use etalon_images::android;

use crate::failure::Failure;
use crate::output;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Say what an image is, and whether it can boot.
    Inspect {
        /// An image zip or its folder, an ISO, a kernel, or a boot, vbmeta or sparse image.
        file: PathBuf,
        /// Print JSON.
        #[arg(long)]
        json: bool,
    },
}

pub(crate) fn run(command: &Command) -> Result<ExitCode, Failure> {
    let Command::Inspect { file, json } = command;
    let inspection = android::inspect(file)?;
    if *json { output::print_json(&inspection) } else { output::print(&inspection) }?;
    Ok(ExitCode::SUCCESS)
}
