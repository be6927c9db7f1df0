use std::path::PathBuf;
use std::process::ExitCode;

use etalon_images::android;

use super::image_test;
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
    /// Boot an image, check that it sees the profile's hardware, and collect its logs.
    Test(Box<image_test::Args>),
}

pub(crate) fn run(command: &Command) -> Result<ExitCode, Failure> {
    let (file, json) = match command {
        Command::Inspect { file, json } => (file, json),
        Command::Test(args) => return image_test::run(args),
    };
    let inspection = android::inspect(file)?;
    if *json { output::print_json(&inspection) } else { output::print(&inspection) }?;
    Ok(ExitCode::SUCCESS)
}
