use std::path::PathBuf;
use std::process::ExitCode;

use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for the pages, such as ~/.local/share/man/man1.
    folder: PathBuf,
}

pub(crate) fn run(args: &Args, command: clap::Command) -> Result<ExitCode, Failure> {
    std::fs::create_dir_all(&args.folder)
        .and_then(|()| clap_mangen::generate_to(command, &args.folder))
        .map_err(|error| Failure::usage(format!("{}: {error}", args.folder.display())))?;
    Ok(ExitCode::SUCCESS)
}
