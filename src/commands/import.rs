use std::path::PathBuf;
use std::process::ExitCode;

use etalon_profile::import::{self, Options};

use crate::failure::Failure;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A devices.xml, a config.ini or an .avd folder.
    file: PathBuf,
    /// The name or id of the device, where the file has several.
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// A devices.xml in which to look up an AVD's physical size. Repeatable.
    #[arg(long, value_name = "FILE")]
    definitions: Vec<PathBuf>,
    /// List the devices in the file.
    #[arg(long, conflicts_with = "device")]
    list: bool,
}

pub(crate) fn run(Args { file, device, definitions, list }: Args) -> Result<ExitCode, Failure> {
    if list {
        output::print(import::device_names(&file)?.join("\n") + "\n")?;
    } else {
        let imported = import::import(&file, &Options { device, definitions })?;
        imported.notes.iter().for_each(|note| tracing::warn!("{note}"));
        output::print(imported.toml)?;
    }
    Ok(ExitCode::SUCCESS)
}
